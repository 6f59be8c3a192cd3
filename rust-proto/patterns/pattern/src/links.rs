//! The neighbour list.

use manyhop_core::{Actions, Context, Duration, Instant, Meters, NodeId, Params, Vector};
use manyhop_link::{Beacon, Neighbour, Neighbours};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Estimator, Event, History, LinkEvent, Policy};

/// The parameters of a [`Stack`](crate::Stack).
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct LinkParams {
    /// The mean time between a node's hellos.
    #[schemars(range(min = 0.01, max = 3600))]
    pub hello_interval: Duration,
    /// The hello intervals of silence after which a neighbour is lost.
    #[schemars(range(min = 1.2, max = 100))]
    pub neighbour_hold: f64,
    /// How a link's quality is estimated. `window` is the share of the last 16 hellos that arrived.
    /// `cautious` also takes a new link to have lost one. `binary` is 1 for any node that is heard.
    pub estimator: Estimator,
    /// The least estimate at which a node is a neighbour.
    #[schemars(range(max = 1))]
    pub min_quality: f64,
}

impl Default for LinkParams {
    fn default() -> Self {
        Self {
            hello_interval: Duration::from_secs(1),
            neighbour_hold: 3.5,
            estimator: Estimator::Cautious,
            min_quality: 0.0,
        }
    }
}

impl Params for LinkParams {}

/// A neighbour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Link {
    /// Which.
    pub id: NodeId,
    /// The chance that a frame reaches it: over 0, and at most 1.
    pub estimate: f64,
    /// Where it should be by now.
    pub position: Vector,
}

/// The nodes that are heard, and that the policy accepts.
#[derive(Debug)]
pub struct Links {
    params: LinkParams,
    pub(crate) heard: Neighbours,
    /// None if the host judges.
    pub(crate) policy: Option<Box<dyn Policy>>,
    /// By id.
    accepted: Vec<(NodeId, f64)>,
    range: Meters,
    pub(crate) are_asleep: bool,
    /// Whether the patterns have yet to hear of a change.
    pub(crate) has_changed: bool,
}

impl Links {
    pub(crate) fn new(params: LinkParams) -> Self {
        Self {
            heard: Neighbours::new(
                params.hello_interval,
                params.hello_interval * params.neighbour_hold,
            ),
            policy: Some(Box::new(params.estimator)),
            accepted: Vec::new(),
            range: Meters(0.0),
            are_asleep: false,
            has_changed: false,
            params,
        }
    }

    /// Whether the neighbours sleep. A broadcast is then a frame for each, and nobody overhears it in time.
    pub fn are_asleep(&self) -> bool {
        self.are_asleep
    }

    /// The neighbours, by id.
    pub fn iter(&self, now: Instant) -> impl Iterator<Item = Link> {
        self.accepted.iter().filter_map(move |&(id, estimate)| {
            let Neighbour { position, velocity, reported, .. } = *self.heard.get(id)?;
            Some(Link { id, estimate, position: position + velocity * (now - reported).seconds() })
        })
    }

    /// The same with only their estimates, which costs less.
    pub fn estimates(&self) -> impl Iterator<Item = (NodeId, f64)> {
        self.accepted.iter().copied()
    }

    /// The estimate of a link; 0 if the node is no neighbour.
    pub fn estimate(&self, id: NodeId) -> f64 {
        self.accepted
            .binary_search_by_key(&id, |(id, _)| *id)
            .map_or(0.0, |row| self.accepted[row].1)
    }

    /// The furthest that a hello has come from, which is all that a node knows of its radio.
    pub fn range(&self) -> Meters {
        self.range
    }

    /// What it was made with.
    pub fn params(&self) -> &LinkParams {
        &self.params
    }

    pub(crate) fn hear(
        &mut self,
        cx: &Context<'_>,
        from: NodeId,
        beacon: Beacon,
        events: &mut Vec<Event>,
    ) {
        self.heard.hear(cx.now, from, beacon, &mut Actions::default());
        self.range.0 = self.range.0.max(cx.position.distance(beacon.position).0);
        self.assess(cx.now, from, events);
    }

    /// Returns the hello to send, if one is due.
    pub(crate) fn timeout(
        &mut self,
        cx: &mut Context<'_>,
        events: &mut Vec<Event>,
    ) -> Option<Beacon> {
        self.heard.deadline().filter(|&due| due <= cx.now)?;
        let beacon = self.heard.timeout(cx, &mut Actions::default());
        let is_late = |id: &NodeId| {
            self.heard
                .get(*id)
                .is_none_or(|link| beacon.is_some() && self.overdue(cx.now, link) > 0)
        };
        for id in self.accepted.iter().map(|(id, _)| *id).filter(is_late).collect::<Vec<_>>() {
            self.assess(cx.now, id, events);
        }
        beacon
    }

    /// A hello can be a tenth of the interval late and still come.
    fn overdue(&self, now: Instant, link: &Neighbour) -> u32 {
        ((now - link.reported).seconds() / self.params.hello_interval.seconds() - 0.2) as u32
    }

    fn assess(&mut self, now: Instant, id: NodeId, events: &mut Vec<Event>) {
        let Some(link) = self.heard.get(id) else { return self.set(id, 0.0, events) };
        let ((heard, span), missed) = (link.history(), self.overdue(now, link).min(u16::BITS));
        let history = History {
            heard: heard.checked_shl(missed).unwrap_or(0),
            span: (span + missed).min(u16::BITS),
        };
        match &self.policy {
            Some(policy) => self.set(id, policy.estimate(history), events),
            None => events.push(Box::new(LinkEvent::Judge(id, history))),
        }
    }

    pub(crate) fn set(&mut self, id: NodeId, estimate: f64, events: &mut Vec<Event>) {
        let counts =
            estimate > 0.0 && estimate >= self.params.min_quality && self.heard.get(id).is_some();
        let estimate = estimate.min(1.0);
        match (self.accepted.binary_search_by_key(&id, |(id, _)| *id), counts) {
            (Err(_), false) => return,
            (Ok(row), true) if self.accepted[row].1 == estimate => return,
            (Ok(row), true) => self.accepted[row].1 = estimate,
            (Ok(row), false) => {
                self.accepted.remove(row);
                events.push(Box::new(LinkEvent::Lost(id)));
            }
            (Err(row), true) => {
                self.accepted.insert(row, (id, estimate));
                events.push(Box::new(LinkEvent::Found(id)));
            }
        }
        self.has_changed = true;
    }
}
