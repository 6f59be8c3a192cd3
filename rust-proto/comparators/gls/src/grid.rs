//! The hierarchy of squares, and the ring of ids.

use manyhop_core::{NodeId, Vector, mix, wire_struct};

use crate::GlsParams;

/// Columns and rows of order 1 have 16 bits.
const MAX_ORDER: u8 = 17;

/// Four squares of one order make one of the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Square {
    pub order: u8,
    pub column: u16,
    pub row: u16,
}

wire_struct!(Square { order, column, row });

/// The squares of the field. A place outside the field counts as in the nearest.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    pub corner: Vector,
    extent: [f64; 2],
    side: f64,
}

impl Grid {
    pub fn new(params: &GlsParams) -> Self {
        Self {
            corner: Vector::planar(params.field_west.0, params.field_south.0),
            extent: [params.field_width.0, params.field_height.0],
            side: params.square_size.0,
        }
    }

    fn side(&self, order: u8) -> f64 {
        self.side * 2f64.powi(i32::from(order) - 1)
    }

    /// The last column and row of an order.
    fn last(&self, order: u8) -> [u16; 2] {
        self.extent.map(|length| ((length / self.side(order)).ceil() - 1.0) as u16)
    }

    /// The order of the one square that holds all the field.
    pub fn top(&self) -> u8 {
        (1..MAX_ORDER).find(|&order| self.last(order) == [0, 0]).unwrap_or(MAX_ORDER)
    }

    pub fn square(&self, order: u8, position: Vector) -> Square {
        let (offset, [east, north]) =
            ((position - self.corner) * self.side(order).recip(), self.last(order));
        Square { order, column: (offset.x as u16).min(east), row: (offset.y as u16).min(north) }
    }

    pub fn holds(&self, square: Square, position: Vector) -> bool {
        self.square(square.order, position) == square
    }

    /// The others in the field that make up a square of the next order with this one.
    pub fn siblings(&self, square: Square) -> impl Iterator<Item = Square> + use<> {
        let [east, north] = self.last(square.order);
        let flip =
            move |(x, y)| Square { column: square.column ^ x, row: square.row ^ y, ..square };
        let all = [(1, 0), (0, 1), (1, 1)].into_iter().map(flip);
        all.filter(move |other| other.column <= east && other.row <= north)
    }

    /// The middle of the part that is in the field.
    pub fn centre(&self, square: Square) -> Vector {
        let side = self.side(square.order);
        let middle = |index: u16, extent: f64| {
            let start = f64::from(index) * side;
            (start + (start + side).min(extent)) / 2.0
        };
        self.corner
            + Vector::planar(
                middle(square.column, self.extent[0]),
                middle(square.row, self.extent[1]),
            )
    }
}

/// How far `node` comes after `subject` on the ring of hashed ids. The least is the closest.
pub fn ring_distance(subject: NodeId, node: NodeId) -> u64 {
    mix(node.0.into()).wrapping_sub(mix(subject.0.into()))
}
