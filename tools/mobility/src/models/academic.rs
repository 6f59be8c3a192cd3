//! The usual models of the literature.

use manyhop_core::{Meters, Random, Vector};

use super::walker::{Made, Walker};
use super::{Scene, beside, pick};
use crate::{Trace, Volume};

impl Scene {
    fn roam(&self, volume: Volume, walker: Walker<'_>) -> Made {
        walker.repeat(|walker| {
            let place = volume.place(&mut walker.random);
            walker.visit(place);
        })
    }

    /// Random waypoint that is in its steady state from time zero. The lowest speed must be over zero.
    ///
    /// A moment falls into a leg and its pause in proportion to their time, so the first is drawn
    /// that way, and time zero is put anywhere in it.
    pub fn steady_state(&self) -> Made<Trace> {
        self.steady_state_up_to(Meters(0.0))
    }

    /// The same in the volume from the field up to `depth`.
    pub fn steady_state_up_to(&self, depth: Meters) -> Made<Trace> {
        let volume = self.field.up_to(depth);
        let diagonal = Vector::ZERO.distance(Vector { z: depth.0, ..self.at(1.0, 1.0) }).0;
        self.each(|_, mut random| {
            let kept = Some(self.speed(&mut random)).filter(|_| self.pace.keep_speed);
            let longest = diagonal / kept.unwrap_or(self.pace.speed.0) + self.pace.max_pause;
            let (from, to, speed, time) = loop {
                let (from, to) = (volume.place(&mut random), volume.place(&mut random));
                let speed = kept.unwrap_or_else(|| self.speed(&mut random));
                let time = from.distance(to).0 / speed + self.pause(&mut random);
                if random.between(0.0, longest) <= time {
                    break (from, to, speed, time);
                }
            };
            let start = -random.between(0.0, time);
            let mut walker = Walker::new(self, random, start, from);
            walker.speed = speed;
            walker.go(to);
            walker.wait_until(start + time);
            self.roam(volume, walker)
        })
    }

    /// Nodes on a grid of streets.
    pub fn manhattan(&self) -> Made<Trace> {
        let [columns, rows] = self.cells();
        let place = |[x, y]: [u32; 2]| {
            self.at(f64::from(x) / f64::from(columns), f64::from(y) / f64::from(rows))
        };
        self.each(|_, mut random| {
            let mut here = [random.below(columns + 1), random.below(rows + 1)];
            let mut last = here;
            Walker::new(self, random, -self.pace.head_start, place(here)).repeat(|walker| {
                let mut ways = beside(here, [columns + 1, rows + 1]);
                ways.retain(|&way| way != last);
                let is_ahead = |way: &mut [u32; 2]| {
                    (0..2).all(|axis| way[axis] + last[axis] == 2 * here[axis])
                };
                let ahead = ways.extract_if(.., is_ahead).next();
                let goes_on =
                    ahead.filter(|_| walker.random.between(0.0, 1.0) >= self.turn_probability);
                let next =
                    goes_on.or_else(|| pick(&mut walker.random, &ways)).or(ahead).unwrap_or(last);
                (last, here) = (here, next);
                walker.visit(place(here));
            })
        })
    }

    /// Reference-point group mobility.
    pub fn groups(&self) -> Made<Trace> {
        self.groups_up_to(Meters(0.0))
    }

    /// The same in the volume from the field up to `depth`. A group's members fly at one height.
    pub fn groups_up_to(&self, depth: Meters) -> Made<Trace> {
        let volume = self.field.up_to(depth);
        let lead = |_, mut random: Random| {
            let start = volume.place(&mut random);
            self.roam(volume, Walker::new(self, random, -self.pace.head_start, start))
        };
        self.in_squads(lead, |centre, _, _, random| {
            self.around(centre, self.group_radius.0, random)
        })
    }
}
