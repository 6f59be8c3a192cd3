//! The models beyond plain random waypoint and the grid. Their definitions are in docs/mobility.md.

mod academic;
mod operational;
mod walker;

use manyhop_core::{Meters, Random, Vector};

use crate::{Field, Pauses, RandomWaypoint, TooManyWaypoints, Trace, Track};
use walker::Made;

/// The streams of a model as a whole and of its squads, which are no node's and no traffic's.
const SCENE_STREAM: u64 = 1 << 31;

/// What the models have in common. Each of its public methods is one of them.
#[derive(Clone, Copy, Debug)]
pub struct Scene {
    /// The nodes and their field.
    pub field: Field,
    /// Their speeds and longest pause, and the head start of those models that have one.
    pub pace: RandomWaypoint,
    /// More about their pauses.
    pub pauses: Pauses,
    /// The nodes in a group or squad: at least one. The last may have fewer.
    pub group_size: u32,
    /// How far they stray from its centre.
    pub group_radius: Meters,
    /// The blocks or rooms along the field's longer side, or a base's buildings: at least one.
    pub blocks: u32,
    /// The chance of turning at a crossing.
    pub turn_probability: f64,
    /// In seconds.
    pub duration: f64,
    /// Decides all that is random.
    pub seed: u64,
}

impl Scene {
    fn speed(&self, random: &mut Random) -> f64 {
        random.between(self.pace.speed.0, self.pace.speed.1)
    }

    fn pause(&self, random: &mut Random) -> f64 {
        random.between(self.pauses.min, self.pace.max_pause)
    }

    /// A place by its shares of the field's width and height.
    fn at(&self, x: f64, y: f64) -> Vector {
        Vector::planar(x * self.field.width.0, y * self.field.height.0)
    }

    /// The columns and rows of cells, as near to square as fill the field.
    fn cells(&self) -> [u32; 2] {
        let side = self.field.width.0.max(self.field.height.0) / f64::from(self.blocks);
        [self.field.width, self.field.height]
            .map(|length| ((length.0 / side).round() as u32).max(1))
    }

    fn random(&self) -> Random {
        Random::new(self.seed, SCENE_STREAM)
    }

    fn squads(&self) -> u32 {
        self.field.nodes.div_ceil(self.group_size)
    }

    fn squad_random(&self, squad: u32) -> Random {
        Random::new(self.seed, SCENE_STREAM + 1 + u64::from(squad))
    }

    /// Each node's track, from its number and its own generator.
    fn each(&self, mut track: impl FnMut(u32, Random) -> Made) -> Result<Trace, TooManyWaypoints> {
        let tracks =
            (0..).zip(self.field.generators(self.seed)).map(|(node, random)| track(node, random));
        Ok(Trace { tracks: tracks.collect::<Made<_>>()?, duration: Some(self.duration) })
    }

    /// The same from a track for each squad, of which `member` is also told the node's place in it.
    fn in_squads(
        &self,
        lead: impl Fn(u32, Random) -> Made,
        member: impl Fn(&Track, u32, u32, Random) -> Made,
    ) -> Result<Trace, TooManyWaypoints> {
        let leads = (0..self.squads())
            .map(|squad| lead(squad, self.squad_random(squad)))
            .collect::<Made<Vec<_>>>()?;
        self.each(|node, random| {
            let squad = node / self.group_size;
            member(&leads[squad as usize], squad, node % self.group_size, random)
        })
    }
}

/// The cells or crossings beside one, of those from zero up to but not `ends`.
fn beside([x, y]: [u32; 2], ends: [u32; 2]) -> Vec<[u32; 2]> {
    let all = [[x.wrapping_sub(1), y], [x + 1, y], [x, y.wrapping_sub(1)], [x, y + 1]];
    all.into_iter().filter(|[x, y]| *x < ends[0] && *y < ends[1]).collect()
}

fn pick<T: Copy>(random: &mut Random, all: &[T]) -> Option<T> {
    (!all.is_empty()).then(|| all[random.below(all.len() as u32) as usize])
}
