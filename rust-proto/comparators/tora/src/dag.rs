//! One node's part of the directed acyclic graph towards one destination.

use std::collections::BTreeMap;

use manyhop_core::{Instant, NodeId, wire_enum, wire_struct};

/// A node that has lost its last way down makes a new reference level, above all others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level {
    /// When, in hundredths of a second.
    pub time: u32,
    /// That node.
    pub origin: NodeId,
    /// Whether the level has met a dead end, and is on its way back.
    pub is_reflected: bool,
}

/// A link leads from the higher node to the lower. Equal heights are ordered by their nodes' ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Height {
    /// It counts first.
    pub level: Level,
    /// The order within the level.
    pub offset: u16,
}

/// What a node tells its neighbours about one destination.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notice {
    /// QRY: it has no height, and needs one.
    Query,
    /// UPD: this is its height.
    Update(Option<Height>),
    /// CLR: no node on this level can reach the destination.
    Clear(Level),
}

wire_struct!(Level { time, origin, is_reflected });
wire_struct!(Height { level, offset });
wire_enum!(Notice { 1 => Query, 2 => Update(height), 3 => Clear(level) });

/// The paper's offset of 0. Offsets go both up and down from it.
const MIDDLE: u16 = 1 << 15;
/// The destination's.
const ZERO: Height =
    Height { level: Level { time: 0, origin: NodeId(0), is_reflected: false }, offset: MIDDLE };

/// Who and when.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    pub id: NodeId,
    pub now: Instant,
}

/// Each change returns what the neighbours must be told of it.
#[derive(Debug, Default)]
pub struct Dag {
    pub height: Option<Height>,
    /// Of the neighbours that have one.
    neighbours: BTreeMap<NodeId, Height>,
    /// Until when it waits for the answer to a query: the route-required flag.
    pub asked_until: Instant,
    /// When it last reversed its links.
    pub raised: Option<Instant>,
}

impl Dag {
    /// The neighbours below this node, the lowest first. With no height of its own, all count.
    pub fn downstream(&self, own: NodeId) -> Vec<NodeId> {
        let is_below =
            |other: &(Height, NodeId)| self.height.is_none_or(|height| *other < (height, own));
        let mut below: Vec<_> =
            self.neighbours.iter().map(|(&id, &h)| (h, id)).filter(is_below).collect();
        below.sort_unstable();
        below.into_iter().map(|(_, id)| id).collect()
    }

    /// Whether a neighbour's height is known.
    pub fn knows(&self, neighbour: NodeId) -> bool {
        self.neighbours.contains_key(&neighbour)
    }

    fn is_stuck(&self, own: NodeId) -> bool {
        self.height
            .is_some_and(|height| self.neighbours.iter().all(|(&id, &h)| (h, id) > (height, own)))
    }

    /// The destination has become a neighbour. It sends no height, since all know it.
    pub fn meet_destination(&mut self, at: Moment, destination: NodeId) -> Option<Notice> {
        self.hear(at, destination, Notice::Update(Some(ZERO)), at.now)
    }

    /// This node or a neighbour needs a route. A query that is sent holds `until` then.
    pub fn need_route(&mut self, at: Moment, until: Instant) -> Option<Notice> {
        if self.height.is_some() || self.join() {
            Some(Notice::Update(self.height))
        } else if at.now < self.asked_until {
            None
        } else {
            self.asked_until = until;
            Some(Notice::Query)
        }
    }

    /// Takes a height just above the lowest neighbour's. One that is reflected is the last choice.
    fn join(&mut self) -> bool {
        let lowest =
            self.neighbours.values().min_by_key(|&&height| (height.level.is_reflected, height));
        self.height = lowest.map(|&h| Height { offset: h.offset.saturating_add(1), ..h });
        if self.height.is_some() {
            self.asked_until = Instant::START;
        }
        self.height.is_some()
    }

    pub fn hear(
        &mut self,
        at: Moment,
        from: NodeId,
        notice: Notice,
        until: Instant,
    ) -> Option<Notice> {
        match notice {
            Notice::Query => self.lose(at, from).or_else(|| self.need_route(at, until)),
            Notice::Update(None) => self.lose(at, from),
            Notice::Update(Some(height)) => {
                self.neighbours.insert(from, height);
                if self.height.is_none() {
                    (at.now < self.asked_until && self.join())
                        .then_some(Notice::Update(self.height))
                } else {
                    self.is_stuck(at.id).then(|| self.reverse(at))
                }
            }
            Notice::Clear(level) if self.height.is_some_and(|own| own.level == level) => {
                self.neighbours.remove(&from);
                Some(self.clear(level))
            }
            Notice::Clear(level) => {
                self.neighbours.retain(|_, height| height.level != level);
                self.lose(at, from)
            }
        }
    }

    /// A neighbour has gone, or has no height any more.
    pub fn lose(&mut self, at: Moment, neighbour: NodeId) -> Option<Notice> {
        self.neighbours.remove(&neighbour);
        self.is_stuck(at.id).then(|| self.generate(at))
    }

    /// Cases 1 and 5 of the paper: a new reference level, which reverses every link.
    fn generate(&mut self, at: Moment) -> Notice {
        self.raised = Some(at.now);
        let clock = u32::try_from(at.now.nanos() / 10_000_000).unwrap_or(0);
        // It must be the highest, whatever the neighbours' clocks say.
        let latest = self.neighbours.values().map(|height| height.level.time).max();
        let time = latest.and_then(|latest| latest.checked_add(1)).map(|next| next.max(clock));
        let level = time.map(|time| Level { time, origin: at.id, is_reflected: false });
        self.height = level.map(|level| Height { level, offset: MIDDLE });
        Notice::Update(self.height)
    }

    /// A neighbour has reversed this node's last link down.
    fn reverse(&mut self, at: Moment) -> Notice {
        self.raised = Some(at.now);
        let levels = || self.neighbours.values().map(|height| height.level);
        let (Some(lowest), Some(level)) = (levels().min(), levels().max()) else {
            return self.generate(at);
        };
        self.height = if lowest != level {
            // Case 2: it joins the highest level, below those that are on it.
            let on_it = self.neighbours.values().filter(|height| height.level == level);
            on_it.min().and_then(|h| Some(Height { level, offset: h.offset.checked_sub(1)? }))
        } else if !level.is_reflected {
            // Case 3: the level has nowhere to spread.
            Some(Height { level: Level { is_reflected: true, ..level }, offset: MIDDLE })
        } else if level.origin == at.id {
            // Case 4: its own level has come back from all sides, so the destination is cut off.
            return self.clear(level);
        } else {
            return self.generate(at);
        };
        Notice::Update(self.height)
    }

    fn clear(&mut self, level: Level) -> Notice {
        self.height = None;
        self.neighbours.retain(|_, height| *height == ZERO);
        Notice::Clear(level)
    }
}
