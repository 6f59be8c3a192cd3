//! Building a track leg by leg, and moving a squad along one.

use manyhop_core::{Random, Vector};

use super::Scene;
use crate::generate::MAX_WAYPOINTS;
use crate::{TooManyWaypoints, Track, Waypoint};

pub(super) type Made<T = Track> = Result<T, TooManyWaypoints>;

/// The speed at which a node strays round its place, as a share of the mean speed.
const STRAY: f64 = 0.2;

/// One node, or the point that a squad follows.
pub(super) struct Walker<'a> {
    scene: &'a Scene,
    pub random: Random,
    waypoints: Vec<Waypoint>,
    /// For the next leg.
    pub speed: f64,
}

impl<'a> Walker<'a> {
    pub fn new(scene: &'a Scene, mut random: Random, time: f64, position: Vector) -> Self {
        let speed = scene.speed(&mut random);
        Self { scene, random, waypoints: vec![Waypoint { time, position }], speed }
    }

    pub fn last(&self) -> Waypoint {
        self.waypoints[self.waypoints.len() - 1]
    }

    /// With no speed, it never gets there.
    pub fn go(&mut self, position: Vector) {
        let last = self.last();
        let time = last.time + last.position.distance(position).0 / self.speed;
        if self.speed == 0.0 {
            self.wait_until(self.scene.duration);
        } else if time > last.time {
            self.waypoints.push(Waypoint { time, position });
        }
        if !self.scene.pace.keep_speed {
            self.speed = self.scene.speed(&mut self.random);
        }
    }

    pub fn wait_until(&mut self, time: f64) {
        let last = self.last();
        self.waypoints.extend((time > last.time).then_some(Waypoint { time, ..last }));
    }

    pub fn pause(&mut self) {
        let pause = self.scene.pause(&mut self.random);
        self.wait_until(self.last().time + pause);
    }

    /// Goes there and pauses.
    pub fn visit(&mut self, position: Vector) {
        self.go(position);
        self.pause();
    }

    pub fn finish(self) -> Track {
        Track::new(self.waypoints)
    }

    /// Takes `step` until the time is up.
    pub fn repeat(mut self, mut step: impl FnMut(&mut Self)) -> Made {
        let budget = MAX_WAYPOINTS / self.scene.field.nodes.max(1) as usize / 2;
        for steps in 0.. {
            if self.last().time >= self.scene.duration {
                break;
            } else if steps.max(self.waypoints.len()) > budget {
                return Err(TooManyWaypoints);
            }
            step(&mut self);
        }
        Ok(self.finish())
    }
}

/// A random point of the disc of `radius` round the origin.
pub(super) fn in_disc(random: &mut Random, radius: f64) -> Vector {
    let (angle, length) =
        (random.between(0.0, std::f64::consts::TAU), radius * random.between(0.0, 1.0).sqrt());
    Vector::planar(angle.cos(), angle.sin()) * length
}

impl Scene {
    /// A node that strays slowly within `radius` of a moving point, and stays on the field.
    pub(super) fn around(&self, centre: &Track, radius: f64, mut random: Random) -> Made {
        let start = in_disc(&mut random, radius);
        let speed = STRAY * (self.pace.speed.0 + self.pace.speed.1) / 2.0;
        let stray = Walker::new(self, random, 0.0, start).repeat(|walker| {
            walker.speed = if radius > 0.0 { speed } else { 0.0 };
            let place = in_disc(&mut walker.random, radius);
            walker.visit(place);
        })?;
        let both = centre.between(0.0, self.duration).chain(stray.between(0.0, self.duration));
        let mut times: Vec<f64> = both.map(|waypoint| waypoint.time).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let at = |time| {
            let Vector { x, y, z } = centre.position(time) + stray.position(time);
            let (x, y) = (x.clamp(0.0, self.field.width.0), y.clamp(0.0, self.field.height.0));
            Waypoint { time, position: Vector { x, y, z } }
        };
        Ok(Track::new(times.into_iter().map(at).collect()))
    }

    /// The node in place `rank` of a file, which is as long as a squad is wide.
    pub(super) fn behind(&self, leader: &Track, rank: u32, length: f64) -> Track {
        let speed = ((self.pace.speed.0 + self.pace.speed.1) / 2.0).max(1e-3);
        let delay = f64::from(rank) * length / f64::from(self.group_size) / speed;
        let later = |waypoint: &Waypoint| Waypoint { time: waypoint.time + delay, ..*waypoint };
        let mut waypoints: Vec<Waypoint> = leader.waypoints().iter().map(later).collect();
        waypoints.dedup_by_key(|waypoint| waypoint.time);
        Track::new(waypoints)
    }
}
