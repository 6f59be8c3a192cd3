//! A node's own movement and its neighbours', and the next hops that follow from them.

use manyhop_core::{Actions, Context, Duration, Instant, Meters, NodeId, Vector};
use manyhop_link::{Beacon, Neighbour, Neighbours};

use crate::{Candidate, Fix, Goal, Perimeter, greedy};

/// A neighbour is on another level if its height differs by this share of the radio's range.
const STEEP: f64 = 0.25;
/// A target gets its packet at once if that hop is worth this much, since no two hops cost less.
const DIRECT: f64 = 0.4;

/// The neighbour service, seen as fixes.
#[derive(Debug)]
pub struct Vicinity {
    /// Who is in range. Its hellos must pass through [`Vicinity::timeout`] and [`Vicinity::hear`].
    pub neighbours: Neighbours,
    /// This node's position at each of its last two hellos, the older first.
    own: [Option<(Instant, Vector)>; 2],
    /// The furthest that a hello has come from.
    range: Meters,
    predicts: bool,
    steady_quality: f64,
    has_heights: bool,
}

impl Vicinity {
    /// As [`Neighbours::new`]. If it `predicts`, it prefers neighbours that should still be in range.
    pub fn new(interval: Duration, hold: Duration, predicts: bool) -> Self {
        let neighbours = Neighbours::new(interval, hold);
        Self {
            neighbours,
            own: [None; 2],
            range: Meters(0.0),
            predicts,
            steady_quality: 0.0,
            has_heights: false,
        }
    }

    /// Makes it prefer the neighbours of whose hellos at least this share arrives.
    pub fn preferring(self, steady_quality: f64) -> Self {
        Self { steady_quality, ..self }
    }

    /// Makes it use heights, or else see all nodes from above.
    pub fn with_heights(self, has_heights: bool) -> Self {
        Self { has_heights, ..self }
    }

    /// See [`Neighbours::set_grace`].
    pub fn with_grace(mut self, time: Duration) -> Self {
        self.neighbours.set_grace(time);
        self
    }

    /// Makes it choose next hops by progress times link quality, or else by progress alone. See
    /// [`Neighbours::estimate_links`].
    pub fn weighing_links(mut self, weighs: bool) -> Self {
        if weighs {
            self.neighbours.estimate_links();
        }
        self
    }

    /// Makes it greet newcomers, or not. See [`Neighbours::greet_newcomers`].
    pub fn greeting(mut self, greets: bool) -> Self {
        if greets {
            self.neighbours.greet_newcomers();
        }
        self
    }

    /// See [`Neighbours::delivery`]. It is 0 for a node that is no neighbour.
    pub fn delivery(&self, id: NodeId) -> f64 {
        self.neighbours.get(id).map_or(0.0, |neighbour| self.neighbours.delivery(neighbour))
    }

    /// What a hop to a neighbour is worth, as a share of one over a perfect link. It is 1 unless links
    /// are weighed.
    ///
    /// An attempt needs a frame and its acknowledgement, which is the square of the delivery. It is
    /// squared again because a failed attempt also doubles the backoff, and spoils others' frames.
    pub fn success(&self, id: NodeId) -> f64 {
        self.delivery(id).powi(4)
    }

    /// A position or velocity, without its height unless heights are used.
    pub fn view(&self, vector: Vector) -> Vector {
        if self.has_heights { vector } else { vector.flat() }
    }

    /// The node as geographic forwarding sees it.
    pub fn viewed<'a>(&self, cx: &'a mut Context<'_>) -> Context<'a> {
        Context { position: self.view(cx.position), random: cx.random, ..*cx }
    }

    /// Whether `other` is well above or below `here`.
    pub fn is_on_another_level(&self, here: Vector, other: Vector) -> bool {
        (other.z - here.z).abs() > STEEP * self.range.0
    }

    /// Whether any neighbour is.
    pub fn is_steep(&self, here: Vector) -> bool {
        self.has_heights && self.fixes().any(|fix| self.is_on_another_level(here, fix.position))
    }

    fn fix_of(&self, id: NodeId, neighbour: &Neighbour) -> Fix {
        let Neighbour { position, velocity, reported, .. } = *neighbour;
        Fix { id, position: self.view(position), velocity: self.view(velocity), time: reported }
    }

    /// See [`Neighbours::timeout`].
    pub fn timeout(&mut self, cx: &mut Context<'_>, actions: &mut Actions) -> Option<Beacon> {
        let beacon = self.neighbours.timeout(cx, actions)?;
        self.own = [self.own[1], Some((cx.now, cx.position))];
        Some(beacon)
    }

    /// Takes in a hello.
    pub fn hear(&mut self, cx: &Context<'_>, from: NodeId, beacon: Beacon, actions: &mut Actions) {
        self.neighbours.hear(cx.now, from, beacon, actions);
        self.range.0 = self.range.0.max(cx.position.distance(self.view(beacon.position)).0);
    }

    /// The furthest that a hello has come from, which is all that a node knows of its radio.
    pub fn range(&self) -> Meters {
        self.range
    }

    /// This node now.
    pub fn own_fix(&self, cx: &Context<'_>) -> Fix {
        let velocity = match self.own {
            [Some((t0, p0)), Some((t1, p1))] => (p1 - p0) * (t1 - t0).seconds().recip(),
            _ => Vector::ZERO,
        };
        Fix { id: cx.id, position: cx.position, velocity, time: cx.now }
    }

    /// A neighbour at its last hello.
    pub fn fix(&self, id: NodeId) -> Option<Fix> {
        self.neighbours.get(id).map(|neighbour| self.fix_of(id, neighbour))
    }

    /// All of them, by id.
    pub fn fixes(&self) -> impl Iterator<Item = Fix> {
        self.neighbours.iter().map(|(id, neighbour)| self.fix_of(id, neighbour))
    }

    /// Offers `pick` the steady neighbours, then those that should still be in range, then all.
    ///
    /// The best next hop is the furthest, and so the first to leave. Each that has left unnoticed
    /// would cost a failed transmission. Under fading it is also the one that loses most frames.
    pub fn pick<T>(&self, cx: &Context<'_>, pick: impl Fn(&[Fix]) -> Option<T>) -> Option<T> {
        let all: Vec<Fix> = self.fixes().collect();
        let in_range =
            |fix: &Fix| !self.predicts || cx.position.distance(fix.predict(cx.now)) <= self.range;
        let near: Vec<Fix> = all.iter().copied().filter(in_range).collect();
        let is_steady = |fix: &Fix| {
            self.neighbours.get(fix.id).is_some_and(|n| n.cautious_quality() >= self.steady_quality)
        };
        let steady = || near.iter().copied().filter(is_steady).collect::<Vec<_>>();
        let first = (self.steady_quality > 0.0).then(|| pick(&steady())).flatten();
        first.or_else(|| pick(&near)).or_else(|| pick(&all))
    }

    /// The `target` if that is a neighbour, or else the one nearest to `goal`, if it is nearer than
    /// this node and than the dead end at which a `perimeter` began. Where links are weighed, it is
    /// the one that gains most for each attempt.
    ///
    /// It is never `previous`: each of two nodes can believe the other to be nearer.
    pub fn greedy(
        &self,
        cx: &Context<'_>,
        goal: impl Into<Goal>,
        target: Option<NodeId>,
        previous: Option<NodeId>,
        perimeter: Option<&Perimeter>,
    ) -> Option<NodeId> {
        let goal = goal.into();
        let here = goal.distance(cx.position);
        let to_beat = perimeter.map_or(here, |walk| Meters(here.0.min(walk.to_beat(goal).0)));
        self.pick(cx, |neighbours| {
            let onward = neighbours.iter().filter(|fix| Some(fix.id) != previous);
            let ways =
                onward.map(|fix| Candidate { via: fix.id, position: self.expected(cx, fix) });
            let direct = target.filter(|&target| neighbours.iter().any(|fix| fix.id == target));
            if !self.neighbours.estimates_links() {
                return direct.or_else(|| greedy(ways, goal, to_beat));
            }
            match direct.and_then(|target| self.fix(target)) {
                Some(target) if self.success(target.id) >= DIRECT => direct,
                Some(target) => {
                    let goal = Goal::from(self.expected(cx, &target));
                    self.most_gain(cx, ways, goal, goal.distance(cx.position)).or(direct)
                }
                None => self.most_gain(cx, ways, goal, to_beat),
            }
        })
    }

    /// Of the `ways` that lead nearer to `goal` than `to_beat`, the one with the most progress times
    /// [`Vicinity::success`].
    pub fn most_gain(
        &self,
        cx: &Context<'_>,
        ways: impl IntoIterator<Item = Candidate>,
        goal: impl Into<Goal>,
        to_beat: Meters,
    ) -> Option<NodeId> {
        let goal = goal.into();
        let here = goal.distance(cx.position).0.max(to_beat.0);
        let onward = ways.into_iter().map(|way| (way.via, goal.distance(way.position)));
        let gains = (onward.filter(|(_, left)| *left < to_beat))
            .map(|(via, left)| (via, (here - left.0) * self.success(via)));
        gains.min_by(|a, b| b.1.total_cmp(&a.1)).map(|(via, _)| via)
    }

    /// Where a neighbour is taken to be now.
    pub fn expected(&self, cx: &Context<'_>, neighbour: &Fix) -> Vector {
        if self.predicts { neighbour.predict(cx.now) } else { neighbour.position }
    }

    /// [`Vicinity::greedy`], which ends any `walk`, or else [`Vicinity::round_void`].
    pub fn greedy_or_round(
        &self,
        cx: &Context<'_>,
        goal: impl Into<Goal> + Copy,
        target: Option<NodeId>,
        previous: Option<NodeId>,
        walk: &mut Option<Perimeter>,
    ) -> Option<NodeId> {
        let greedy = self.greedy(cx, goal, target, previous, walk.as_ref());
        greedy.inspect(|_| *walk = None).or_else(|| self.round_void(cx, goal, walk))
    }

    /// The next hop round a void, where [`Vicinity::greedy`] has none. It starts the `perimeter` or
    /// moves it on. None once the packet has been all the way round.
    pub fn round_void(
        &self,
        cx: &Context<'_>,
        goal: impl Into<Goal>,
        perimeter: &mut Option<Perimeter>,
    ) -> Option<NodeId> {
        let goal = goal.into();
        // Neighbours agree on the planar graph only if all use the positions of the hellos.
        let announced = self.own[1].map_or(cx.position, |(_, position)| self.view(position));
        let here = Candidate { via: cx.id, position: announced };
        let ways = self.fixes().map(|fix| Candidate { via: fix.id, position: fix.position });
        let ways: Vec<Candidate> = ways.collect();
        let walk = perimeter.take().filter(|walk| walk.to_beat(goal) <= goal.distance(cx.position));
        let (next, walk) = match walk {
            Some(walk) => walk.advance(here, &ways, goal)?,
            None => Perimeter::begin(here, &ways, goal, cx.position, self.is_steep(cx.position))?,
        };
        *perimeter = Some(walk);
        Some(next)
    }
}
