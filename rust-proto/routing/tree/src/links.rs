//! Two-way link quality (section 2.3.2).

use manyhop_core::{Context, Instant, NodeId};

use crate::TreeParams;
use crate::hello::{Advert, Cost, Heard, Hello, Split};

const CAPACITY: usize = 1024;
/// A link that counts goes on counting down to this share of the threshold. With one threshold, the
/// links near it would come and go all the time, and take addresses with them.
const HYSTERESIS: f64 = 0.3;
/// With `quick_links`, a link is gone when chance explains its silence less well than this.
const UNLIKELY: f64 = 0.002;

#[derive(Debug)]
pub(crate) struct Link {
    pub id: NodeId,
    /// From its last hello.
    pub advert: Advert,
    /// The nodes that it hears, from the same hello.
    pub neighbours: Vec<Heard>,
    pub split: Option<Split>,
    /// Both ways, as of the last review.
    pub quality: f64,
    pub counts: bool,
    /// A frame to it has failed since its last hello.
    pub has_failed: bool,
    /// Which of its hellos arrived. Bit 0 is the last that did.
    arrived: u128,
    /// How many of those bits are known.
    span: u32,
    sequence: u16,
    last: Instant,
    /// When any frame last came.
    pub heard: Instant,
    inward: f64,
    /// What it says of this node's hellos.
    outward: f64,
}

impl Link {
    pub fn cost(&self) -> Cost {
        Cost::of(self.quality.recip())
    }

    pub fn is_usable(&self) -> bool {
        self.counts && !self.has_failed
    }

    fn review(&mut self, now: Instant, params: &TreeParams) {
        let window = u32::from(params.quality_window);
        let missed = ((now - self.last).seconds() / params.hello_interval.seconds() - 0.2) as u32;
        let share = |missed: u32| {
            let recent = self.arrived.checked_shl(missed.saturating_add(128 - window)).unwrap_or(0);
            let known = self.span.saturating_add(missed).saturating_add(1).min(window);
            f64::from(recent.count_ones())
                / f64::from(if params.quick_links { known } else { window })
        };
        let is_silent = (1.0 - share(0).min(0.8)).powf(missed.into()) < UNLIKELY;
        let is_broken = self.has_failed && missed >= 2;
        self.inward = share(missed);
        self.quality = self.inward * self.outward;
        self.counts = self.quality
            >= params.min_quality * if self.counts { HYSTERESIS } else { 1.0 }
            && !is_broken
            && !(params.quick_links && is_silent);
    }
}

/// Every node heard within the window, by id.
#[derive(Debug, Default)]
pub(crate) struct Links {
    rows: Vec<Link>,
    /// The ids of the rows. Searching the rows themselves would wait for memory at each step.
    ids: Vec<NodeId>,
}

impl Links {
    fn row(&self, id: NodeId) -> Result<usize, usize> {
        self.ids.binary_search(&id)
    }

    pub fn get(&self, id: NodeId) -> Option<&Link> {
        self.row(id).ok().map(|row| &self.rows[row])
    }

    pub fn counting(&self) -> impl Iterator<Item = &Link> {
        self.rows.iter().filter(|link| link.counts)
    }

    pub fn hear(&mut self, cx: &Context<'_>, id: NodeId, hello: Hello) {
        let Hello { sequence, advert, heard, split } = hello;
        let own = heard.iter().find(|heard| heard.id == cx.id);
        let outward = own.map_or(0.0, |own| f64::from(own.quality) / 255.0);
        let new = Link {
            id,
            advert,
            neighbours: heard,
            split,
            quality: 0.0,
            counts: false,
            has_failed: false,
            arrived: 1,
            span: 1,
            sequence,
            last: cx.now,
            heard: cx.now,
            inward: 0.0,
            outward,
        };
        match self.row(id) {
            Ok(row) => {
                let old = &self.rows[row];
                let gap = u32::from(sequence.wrapping_sub(old.sequence));
                // After a longer gap the neighbour has restarted, or has been away for the window.
                self.rows[row] = match old.arrived.checked_shl(gap) {
                    Some(older) => {
                        let (arrived, span) = (older | 1, (old.span + gap).min(128));
                        Link { arrived, span, quality: old.quality, counts: old.counts, ..new }
                    }
                    None => new,
                };
            }
            Err(_) if self.rows.len() >= CAPACITY || id == cx.id => {}
            Err(row) => {
                self.rows.insert(row, new);
                self.ids.insert(row, id);
            }
        }
    }

    pub fn get_mut(&mut self, id: NodeId) -> Option<&mut Link> {
        self.row(id).ok().map(|row| &mut self.rows[row])
    }

    /// Brings the qualities up to date.
    pub fn review(&mut self, now: Instant, params: &TreeParams) {
        self.rows.iter_mut().for_each(|link| link.review(now, params));
        self.rows.retain(|link| link.inward > 0.0);
        self.ids.clear();
        self.ids.extend(self.rows.iter().map(|link| link.id));
    }

    /// What a hello says of them. If not all fit, those that count and then the best.
    pub fn report(&self, room: usize) -> Vec<Heard> {
        let mut links: Vec<&Link> = self.rows.iter().collect();
        if links.len() > room {
            links.sort_by(|a, b| b.counts.cmp(&a.counts).then(b.inward.total_cmp(&a.inward)));
        }
        let heard =
            |link: &Link| Heard { id: link.id, quality: (255.0 * link.inward).ceil() as u8 };
        links.into_iter().take(room).map(heard).collect()
    }
}
