//! Nodes on a grid, that may wander round their places.

use manyhop_core::{Meters, Random, Vector};

use crate::{Field, Pauses, RandomWaypoint, TooManyWaypoints, Trace, Track, Waypoint};

/// Rows from the south-west, as near to square as fill the field to its edges.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    /// Whether the grid's cells have a node in the middle too. Those come last.
    pub staggered: bool,
    /// How far a node goes from its place in x and in y, within the field.
    pub wander: Meters,
}

impl Grid {
    /// Each node's place.
    pub fn places(self, field: Field) -> Vec<Vector> {
        let shape = |columns: u32| {
            let rows = (f64::from(columns - 1) * field.height.0 / field.width.0).round().min(1e6)
                as u64
                + 1;
            (u64::from(columns), rows)
        };
        let holds = |&(columns, rows): &(u64, u64)| {
            columns * rows + u64::from(self.staggered) * (columns - 1) * (rows - 1)
                >= field.nodes.into()
        };
        let (columns, rows) =
            (1..=u32::MAX).map(shape).find(holds).expect("one long row holds them all");
        let step = |length: Meters, count: u64| length.0 / (count - 1).max(1) as f64;
        let (dx, dy) = (step(field.width, columns), step(field.height, rows));
        let lattice = |columns: u64, rows: u64, offset: f64| {
            let place = move |i| ((i % columns) as f64 + offset, (i / columns) as f64 + offset);
            (0..columns * rows).map(place).map(move |(x, y)| Vector::planar(x * dx, y * dy))
        };
        lattice(columns, rows, 0.0)
            .chain(lattice(columns - 1, rows - 1, 0.5))
            .take(field.nodes as usize)
            .collect()
    }

    /// Movement that lasts `duration` seconds, at the speeds and pauses of `pace`.
    pub fn generate(
        self,
        (pace, pauses): (RandomWaypoint, Pauses),
        field: Field,
        duration: f64,
        seed: u64,
    ) -> Result<Trace, TooManyWaypoints> {
        let track = |(place, random): (Vector, Random)| {
            let near = |random: &mut Random| {
                let mut around = |own: f64, most: Meters| {
                    random
                        .between((own - self.wander.0).max(0.0), (own + self.wander.0).min(most.0))
                };
                Vector::planar(around(place.x, field.width), around(place.y, field.height))
            };
            match self.wander.0 > 0.0 {
                true => pace.track(pauses, field, duration, (place, near), random),
                false => Ok(Track::new(vec![Waypoint { time: 0.0, position: place }])),
            }
        };
        let tracks = self.places(field).into_iter().zip(field.generators(seed)).map(track);
        Ok(Trace { tracks: tracks.collect::<Result<_, _>>()?, duration: Some(duration) })
    }
}
