//! The geometry of strips.

use manyhop_core::{Meters, Vector};
use manyhop_geo::Fix;

/// A way along a strip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    North,
    South,
    West,
    East,
    Up,
    Down,
}

impl Direction {
    pub const ALL: [Self; 6] =
        [Self::North, Self::South, Self::West, Self::East, Self::Up, Self::Down];
    pub const LEVEL: [Self; 4] = [Self::North, Self::South, Self::West, Self::East];
    pub const VERTICAL: [Self; 2] = [Self::Up, Self::Down];

    pub fn is_vertical(self) -> bool {
        Self::VERTICAL.contains(&self)
    }

    pub fn opposite(self) -> Self {
        match self {
            Self::North => Self::South,
            Self::South => Self::North,
            Self::West => Self::East,
            Self::East => Self::West,
            Self::Up => Self::Down,
            Self::Down => Self::Up,
        }
    }

    /// How much further `to` lies in this direction than `from`.
    pub fn progress(self, from: Vector, to: Vector) -> f64 {
        self.split(to).0 - self.split(from).0
    }

    /// How far `position` lies in this direction, and its coordinate across it.
    fn split(self, position: Vector) -> (f64, f64) {
        match self {
            Self::North => (position.y, position.x),
            Self::South => (-position.y, position.x),
            Self::West => (-position.x, position.y),
            Self::East => (position.x, position.y),
            Self::Up => (position.z, position.x),
            Self::Down => (-position.z, position.x),
        }
    }
}

/// One strip, travelled one way. The direction gives the axis; the index can be negative. Up and
/// down it is that of a square, with the column in its low half and the row in its high one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Course {
    pub direction: Direction,
    pub strip: i32,
}

impl Course {
    pub fn reversed(self) -> Self {
        Self { direction: self.direction.opposite(), ..self }
    }
}

/// The division of the plane into strips of one width, from the origin.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid(pub Meters);

impl Grid {
    /// The course that runs through `position` in `direction`.
    pub fn course(self, position: Vector, direction: Direction) -> Course {
        let across = self.index(direction.split(position).1);
        let square = || self.index(position.y) << 16 | across & 0xffff;
        Course { direction, strip: if direction.is_vertical() { square() } else { across } }
    }

    pub fn contains(self, course: Course, position: Vector) -> bool {
        self.strips_off(course, position) == 0
    }

    /// Whether two positions lie in the same square of a strip, or in adjacent ones.
    pub fn within_a_square(self, course: Course, a: Vector, b: Vector) -> bool {
        let square = |position| self.index(course.direction.split(position).0);
        square(a).abs_diff(square(b)) <= 1
    }

    /// Those of `nodes` in the strip that are further along it than `from`. With `bypass`, if
    /// there are none, those of the two adjacent strips.
    pub fn ahead(
        self,
        course: Course,
        from: Vector,
        nodes: impl Iterator<Item = Fix>,
        bypass: bool,
    ) -> Vec<Fix> {
        let along = |position| course.direction.split(position).0;
        let (inside, beside): (Vec<Fix>, Vec<Fix>) = nodes
            .filter(|node| along(node.position) > along(from))
            .filter(|node| self.strips_off(course, node.position) <= u32::from(bypass))
            .partition(|node| self.contains(course, node.position));
        if inside.is_empty() { beside } else { inside }
    }

    fn strips_off(self, course: Course, position: Vector) -> u32 {
        let (a, b) = (self.course(position, course.direction).strip, course.strip);
        let apart =
            |shift: u8| ((a >> shift) as i16).wrapping_sub((b >> shift) as i16).unsigned_abs();
        if course.direction.is_vertical() { apart(0).max(apart(16)).into() } else { a.abs_diff(b) }
    }

    fn index(self, coordinate: f64) -> i32 {
        (coordinate / self.0.0).floor() as i32
    }
}
