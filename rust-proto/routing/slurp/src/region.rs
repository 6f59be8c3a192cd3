//! Regions, and the hash from a node to its home (the thesis's section 3.1).

use manyhop_core::wire::Varint;
use manyhop_core::{Meters, NodeId, Shape, Vector, mix, wire_struct};
use manyhop_geo::Point;

/// A cell of the grid at all heights, by column and row. Those outside the field are no node's home.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Region(Varint, Varint);

wire_struct!(Region { 0, 1 });

impl Region {
    /// 0 for itself, 1 for the eight around it, and so on.
    pub fn ring(self, other: Self) -> u8 {
        let rings = self.0.0.abs_diff(other.0.0).max(self.1.0.abs_diff(other.1.0));
        rings.try_into().unwrap_or(u8::MAX)
    }

    /// A number that tells it from the others in a replay.
    pub fn number(self) -> u32 {
        (self.1.0 as u32).wrapping_mul(65_543).wrapping_add(self.0.0 as u32)
    }
}

/// A rectangle, by its south-west and north-east corners.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Bounds(pub Point, pub Point);

wire_struct!(Bounds { 0, 1 });

impl Bounds {
    pub fn at(place: Vector) -> Self {
        Self(place.flat().into(), place.flat().into())
    }

    pub fn corners(self) -> (Vector, Vector) {
        (self.0.into(), self.1.into())
    }

    pub fn union(self, other: Self) -> Self {
        let ((a, b), (c, d)) = (self.corners(), other.corners());
        let low = Vector::planar(a.x.min(c.x), a.y.min(c.y));
        Self(low.into(), Vector::planar(b.x.max(d.x), b.y.max(d.y)).into())
    }
}

/// A field, cut into regions. The grid goes on beyond it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub field: Bounds,
    origin: Vector,
    cell: Vector,
    columns: u32,
    rows: u32,
    /// The columns and the rows at each edge that have no homes.
    margin: [u32; 2],
}

impl Layout {
    pub fn new(field: Bounds, size: Meters) -> Self {
        let axis = |low: f64, high: f64| {
            let length = (high - low).max(size.0);
            let count = (length / size.0).round();
            ((low + high - length) / 2.0, length / count, count as u32)
        };
        let (low, high) = field.corners();
        let ((x, width, columns), (y, height, rows)) = (axis(low.x, high.x), axis(low.y, high.y));
        let (origin, cell) = (Vector::planar(x, y), Vector::planar(width, height));
        Self { field, origin, cell, columns, rows, margin: [0; 2] }
    }

    /// Keeps homes out of this share of the field at each edge, where there are often no nodes.
    pub fn with_margin(self, share: f64) -> Self {
        let cells = |count: u32| ((f64::from(count) * share).round() as u32).min((count - 1) / 2);
        Self { margin: [self.columns, self.rows].map(cells), ..self }
    }

    /// The position is rounded as on the air, so that a node and those who hear of it agree.
    pub fn region(&self, position: Vector) -> Region {
        let offset = Vector::from(Point::from(position)) - self.origin;
        let index = |offset: f64, side: f64| Varint((offset / side).floor() as i32);
        Region(index(offset.x, self.cell.x), index(offset.y, self.cell.y))
    }

    pub fn home(&self, node: NodeId) -> Region {
        let (hash, [west, south]) = (mix(node.0.into()), self.margin);
        let (columns, rows) =
            (u64::from(self.columns - 2 * west), u64::from(self.rows - 2 * south));
        Region(
            Varint((u64::from(west) + hash % columns) as i32),
            Varint((u64::from(south) + hash / columns % rows) as i32),
        )
    }

    pub fn centre(&self, region: Region) -> Vector {
        let (column, row) = (f64::from(region.0.0) + 0.5, f64::from(region.1.0) + 0.5);
        self.origin + Vector::planar(column * self.cell.x, row * self.cell.y)
    }

    /// The place in `region` that is nearest to `place`.
    pub fn clamp(&self, place: Vector, region: Region) -> Vector {
        let (centre, half) = (self.centre(region), self.cell * 0.5);
        let offset = place - centre;
        let (x, y) = (offset.x.clamp(-half.x, half.x), offset.y.clamp(-half.y, half.y));
        centre + Vector { x, y, z: place.z }
    }

    /// How many regions the field has.
    pub fn regions(&self) -> f64 {
        f64::from(self.columns) * f64::from(self.rows)
    }

    pub fn grid(&self) -> Shape {
        Shape::Grid { origin: self.origin, width: Meters(self.cell.x), height: Meters(self.cell.y) }
    }
}
