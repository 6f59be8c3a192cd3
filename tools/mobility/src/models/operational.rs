//! Seven models of operations. The Fixed Wireless report names them; the definitions are ours.

use manyhop_core::{Meters, Random, Vector};

use super::walker::{Made, Walker};
use super::{Scene, beside, pick};
use crate::{Field, Grid, Trace, Track, Waypoint};

/// The checkpoints of a patrol.
const CHECKPOINTS: usize = 4;
/// One in so many of a base's nodes walks its fence.
const GUARDS: u32 = 5;

impl Scene {
    fn loosely(&self, centre: &Track, random: Random) -> Made {
        self.around(centre, self.group_radius.0, random)
    }

    fn in_file(&self, leader: &Track, rank: u32) -> Made {
        Ok(self.behind(leader, rank, 2.0 * self.group_radius.0))
    }

    /// A random place in a part of the field, by its shares of the width and of the height.
    fn within(
        &self,
        random: &mut Random,
        [west, east]: [f64; 2],
        [south, north]: [f64; 2],
    ) -> Vector {
        self.at(random.between(west, east), random.between(south, north))
    }

    /// One line abreast, which crosses the field and comes back.
    pub fn sweep(&self) -> Made<Trace> {
        let mut side = 0.0;
        let line = Walker::new(self, self.random(), 0.0, Vector::ZERO).repeat(|walker| {
            side = 1.0 - side;
            walker.visit(self.at(side, 0.0));
        })?;
        self.each(|node, random| {
            let lane = self.at(0.0, (f64::from(node) + 0.5) / f64::from(self.field.nodes));
            let shifted =
                |waypoint: &Waypoint| Waypoint { position: waypoint.position + lane, ..*waypoint };
            self.loosely(&Track::new(line.waypoints().iter().map(shifted).collect()), random)
        })
    }

    /// Every other squad holds the depot or an outpost, and the rest are convoys between them.
    pub fn supply_logistics(&self) -> Made<Trace> {
        let (depot, mut random) = (self.at(0.5, 0.5), self.random());
        let outposts = self.squads().div_ceil(2).max(2) - 1;
        let outposts: Vec<_> =
            (0..outposts).map(|_| self.within(&mut random, [0.1, 0.9], [0.1, 0.9])).collect();
        let lead = |squad: u32, random| match (squad % 2, squad / 2) {
            (0, 0) => Ok(Walker::new(self, random, 0.0, depot).finish()),
            (0, post) => Ok(Walker::new(self, random, 0.0, outposts[post as usize - 1]).finish()),
            _ => Walker::new(self, random, 0.0, depot).repeat(|walker| {
                let outpost = pick(&mut walker.random, &outposts).unwrap_or(depot);
                walker.visit(outpost);
                walker.visit(depot);
            }),
        };
        self.in_squads(lead, |leader, squad, rank, random| match squad % 2 {
            0 => self.loosely(leader, random),
            _ => self.in_file(leader, rank),
        })
    }

    /// Squads go in file from room to room, through the doors.
    pub fn indoor_combat(&self) -> Made<Trace> {
        let rooms = self.cells();
        let spot = |room: [u32; 2], [x, y]: [f64; 2]| {
            self.at(
                (f64::from(room[0]) + x) / f64::from(rooms[0]),
                (f64::from(room[1]) + y) / f64::from(rooms[1]),
            )
        };
        let lead = |_, mut random: Random| {
            let mut room = [random.below(rooms[0]), 0];
            let mut last = room;
            Walker::new(self, random, 0.0, spot(room, [0.5, 0.0])).repeat(|walker| {
                let inside = [(); 2].map(|()| walker.random.between(0.15, 0.85));
                walker.visit(spot(room, inside));
                let mut doors = beside(room, rooms);
                doors.retain(|&door| door != last);
                (last, room) = (room, pick(&mut walker.random, &doors).unwrap_or(last));
                walker.go((spot(last, [0.5; 2]) + spot(room, [0.5; 2])) * 0.5);
            })
        };
        let length = (2.0 * self.group_radius.0).min(self.field.width.0 / f64::from(rooms[0]));
        self.in_squads(lead, |leader, _, rank, _| Ok(self.behind(leader, rank, length)))
    }

    /// Guards walk the fence, and the others go between their quarters and the buildings.
    pub fn base_routine(&self) -> Made<Trace> {
        let inner = |random: &mut Random| self.within(random, [0.15, 0.85], [0.15, 0.85]);
        let mut random = self.random();
        let buildings: Vec<Vector> = (0..self.blocks).map(|_| inner(&mut random)).collect();
        let corner = |turn: u32| self.at(f64::from((turn + 1) % 4 / 2), f64::from(turn % 4 / 2));
        self.each(|node, mut random| {
            if node % GUARDS == 0 {
                let round =
                    4.0 * f64::from(node / GUARDS) / f64::from(self.field.nodes.div_ceil(GUARDS));
                let mut turn = round as u32;
                let post = corner(turn) + (corner(turn + 1) - corner(turn)) * round.fract();
                return Walker::new(self, random, 0.0, post).repeat(|walker| {
                    turn += 1;
                    walker.visit(corner(turn));
                });
            }
            let quarters = inner(&mut random);
            Walker::new(self, random, 0.0, quarters).repeat(|walker| {
                walker.pause();
                let building = pick(&mut walker.random, &buildings).unwrap_or(quarters);
                walker.visit(building);
                walker.go(quarters);
            })
        })
    }

    /// Squads gather, wait for the last, and deploy along a line.
    pub fn attack_preparation(&self) -> Made<Trace> {
        let gather = |squad| {
            let mut random = self.squad_random(squad);
            let start = self.within(&mut random, [0.0, 0.3], [0.0, 1.0]);
            let mut walker = Walker::new(self, random, 0.0, start);
            walker.go(self.at(0.45, 0.5));
            walker
        };
        let gathered =
            (0..self.squads()).map(|squad| gather(squad).last().time).fold(0.0, f64::max);
        let lead = |squad: u32, _| {
            let mut walker = gather(squad);
            walker.wait_until(gathered);
            walker.pause();
            walker.go(self.at(0.85, (f64::from(squad) + 0.5) / f64::from(self.squads())));
            Ok(walker.finish())
        };
        self.in_squads(lead, |centre, _, _, random| self.loosely(centre, random))
    }

    /// All start at the centre. Each squad goes to its sector, and each node on to its own post.
    pub fn fan_out_and_cover(&self) -> Made<Trace> {
        let (centre, Field { width, height, nodes }) = (self.at(0.5, 0.5), self.field);
        let inner = Field { nodes, width: Meters(0.8 * width.0), height: Meters(0.8 * height.0) };
        let grid = Grid { staggered: false, wander: Meters(0.0) }.places(inner);
        let mut posts: Vec<Vector> =
            grid.into_iter().map(|post| post + self.at(0.1, 0.1)).collect();
        let bearing = |post: &Vector| (post.y - centre.y).atan2(post.x - centre.x);
        posts.sort_by(|a, b| bearing(a).total_cmp(&bearing(b)));
        self.each(|node, random| {
            let squad = node / self.group_size;
            let sector =
                posts.chunks(self.group_size as usize).nth(squad as usize).unwrap_or_default();
            let mean = sector.iter().fold(Vector::ZERO, |sum, &post| sum + post)
                * (sector.len() as f64).recip();
            let mut walker = Walker::new(self, self.squad_random(squad), 0.0, centre);
            walker.visit((centre + mean) * 0.5);
            walker.go(posts[node as usize]);
            self.loosely(&walker.finish(), random)
        })
    }

    /// Each squad walks a round of its own from a common base, in file.
    pub fn patrol(&self) -> Made<Trace> {
        let base = self.at(0.5, 0.5);
        let lead = |squad: u32, mut random: Random| {
            let checkpoint = |index: usize| {
                let share = (index as f64 + random.between(0.0, 1.0)) / CHECKPOINTS as f64;
                let angle =
                    std::f64::consts::TAU * (f64::from(squad) + share) / f64::from(self.squads());
                let reach = random.between(0.2, 0.5);
                self.at(0.5 + reach * angle.cos(), 0.5 + reach * angle.sin())
            };
            let round: [Vector; CHECKPOINTS] = std::array::from_fn(checkpoint);
            let mut stops = round.into_iter().chain([base]).cycle();
            Walker::new(self, random, 0.0, base)
                .repeat(|walker| walker.visit(stops.next().unwrap_or(base)))
        };
        self.in_squads(lead, |leader, _, rank, _| self.in_file(leader, rank))
    }
}
