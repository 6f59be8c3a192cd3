//! Who is in range, as gleaned from their frames, and the weight that follows (section 6.1.2).

use manyhop_core::{Duration, Instant, NodeId, Radio};
use manyhop_link::{LinkEstimator, Quality, Strength};

use crate::StrataParams;
use crate::pace::{Pace, Turnover};
use crate::wire::{Numbering, Sender};

const CAPACITY: usize = 1024;
/// With fewer steady neighbours than this, a node cannot afford to be choosy.
const ENOUGH: usize = 4;
/// A link stays steady down to this share of the quality that made it so. Drums step up and down
/// whenever one flickers.
const SLACK: f64 = 0.6;
/// Among lossy links, one is outdone by another if it has under this share of its quality.
const MARGIN: f64 = 0.8;
/// The frames after which a link counts towards the mean quality.
const SAMPLE: u32 = 8;
/// A link has proved itself once so many of its last frames have come in a row. Under fading a far
/// node is heard now and then, and its silence is no sign of speed.
const PROOF: u32 = 4;
/// No link counts as worse than this.
const LEAST_DELIVERY: f64 = 0.2;
/// A frame and its acknowledgement would make it 2, but each further hop also risks a collision.
const COST_EXPONENT: f64 = 1.5;

#[derive(Debug)]
struct Neighbour {
    id: NodeId,
    heard: Instant,
    expiry: Instant,
    sender: Option<Sender>,
    pace: Pace,
    history: Option<Quality>,
    strength: Strength,
    /// Of its last frame, in dBm.
    signal: Option<i16>,
    /// The share of its frames that arrives, as it was judged at the last numbered one.
    quality: f64,
    is_steady: bool,
    is_proved: bool,
    /// The generations for which it has been here.
    score: u8,
}

impl Neighbour {
    fn new(id: NodeId) -> Self {
        Self {
            id,
            heard: Instant::START,
            expiry: Instant::START,
            sender: None,
            pace: Pace::default(),
            history: None,
            strength: Strength::default(),
            signal: None,
            quality: 0.0,
            is_steady: false,
            is_proved: false,
            score: 0,
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Neighbours {
    /// By id. One that has gone stays until its score has decayed.
    all: Vec<Neighbour>,
    generations: u8,
    are_lossy: bool,
    /// With none, links are judged by their losses alone, and cost nothing.
    estimator: Option<LinkEstimator>,
    radio: Radio,
    turnover: Turnover,
}

impl Neighbours {
    pub fn new(params: &StrataParams) -> Self {
        Self { estimator: params.link_costs.then(LinkEstimator::default), ..Self::default() }
    }

    pub fn read_radio(&mut self, radio: Radio) {
        self.radio = radio;
        self.estimator.iter_mut().for_each(|estimator| estimator.read_radio(radio));
    }

    fn get(&self, id: NodeId) -> Option<&Neighbour> {
        self.row(id).ok().map(|row| &self.all[row])
    }

    fn row(&self, id: NodeId) -> Result<usize, usize> {
        self.all.binary_search_by_key(&id, |neighbour| neighbour.id)
    }

    /// Notes a frame, and what it says of its sender if it is one of beacons.
    pub fn hear(
        &mut self,
        now: Instant,
        id: NodeId,
        sender: Option<Sender>,
        numbering: Option<&Numbering>,
        params: &StrataParams,
    ) {
        let row = match self.row(id) {
            Ok(row) => row,
            Err(_) if self.all.len() >= CAPACITY => return,
            Err(row) => {
                self.all.insert(row, Neighbour::new(id));
                row
            }
        };
        let known = &mut self.all[row];
        known.pace = numbering.map_or(known.pace, |numbering| numbering.pace);
        (known.heard, known.expiry) = (now, now + known.pace.shorten(params.hold(2)));
        known.sender = sender.or(known.sender);
        known.signal = self.radio.signal.map(|signal| signal.0 as i16);
        self.estimator.iter_mut().for_each(|estimator| estimator.hear(&mut known.strength));
        let Some(&Numbering { number, .. }) = numbering else { return };
        let history = known.history.get_or_insert(Quality::new(number));
        known.quality = match &mut self.estimator {
            Some(estimator) => {
                estimator.count(known.strength, history, number);
                estimator.delivery(known.strength, *history)
            }
            None => {
                history.record(number);
                history.cautious()
            }
        };
        let slack = if known.is_steady { SLACK } else { 1.0 };
        known.is_steady = known.quality >= params.steady_quality * slack;
        known.is_proved |= params.fast_turnover > 0.0 && history.bits().0.trailing_ones() >= PROOF;
    }

    /// Whether the link to a neighbour is not steady, while enough others are. Among lossy links few
    /// are steady, so there those count too that outdo it.
    pub fn is_blacklisted(&self, now: Instant, id: NodeId) -> bool {
        let Some(quality) = self.get(id).filter(|n| !n.is_steady).map(|n| n.quality) else {
            return false;
        };
        let outdoes = |n: &Neighbour| self.are_lossy && n.quality * MARGIN > quality;
        let mut better = self.all.iter().filter(|n| now < n.expiry && (n.is_steady || outdoes(n)));
        better.nth(ENOUGH - 1).is_some()
    }

    /// Decides whether the links are lossy, which is when their mean quality is under `least`.
    pub fn judge(&mut self, now: Instant, least: f64) {
        let links = self.all.iter().filter(|n| now < n.expiry).filter_map(|n| n.history);
        let known = links.filter(|quality| quality.bits().1 >= SAMPLE);
        self.are_lossy = known.map(|quality| quality.ratio() - least).sum::<f64>() < 0.0;
    }

    pub fn are_lossy(&self) -> bool {
        self.are_lossy
    }

    pub fn fail(&mut self, id: NodeId) {
        if let Ok(row) = self.row(id) {
            self.all[row].expiry = Instant::START;
        }
    }

    /// When it was last heard, unless it has failed since.
    pub fn last_heard(&self, id: NodeId) -> Instant {
        self.get(id).map_or(Instant::START, |neighbour| neighbour.heard.min(neighbour.expiry))
    }

    pub fn has(&self, now: Instant, id: NodeId) -> bool {
        self.get(id).is_some_and(|neighbour| now < neighbour.expiry)
    }

    /// What the link to it costs beyond one frame.
    pub fn penalty(&self, id: NodeId) -> f64 {
        let known = self.get(id).filter(|_| self.estimator.is_some());
        known.map_or(0.0, |neighbour| {
            neighbour.quality.max(LEAST_DELIVERY).powf(-COST_EXPONENT) - 1.0
        })
    }

    /// Of those that are no drums, the one that is least likely to lose touch.
    pub fn nearest(&self, now: Instant) -> Option<NodeId> {
        let is_plain = |n: &&Neighbour| n.sender.is_some_and(|s| s.drum != Some(s.digit));
        let plain = self.all.iter().filter(|n| now < n.expiry && n.is_steady).filter(is_plain);
        plain.max_by_key(|n| (n.signal, n.score)).map(|neighbour| neighbour.id)
    }

    /// The share of its proved links that this node loses in a second. One is lost after a `silence`.
    pub fn turnover(&mut self, now: Instant, silence: Duration) -> f64 {
        let (mut links, mut lost) = (0, 0);
        for neighbour in self.all.iter_mut().filter(|neighbour| neighbour.is_proved) {
            neighbour.is_proved = now < neighbour.heard + silence;
            lost += usize::from(!neighbour.is_proved);
            // At speed many of those that are not yet lost have left.
            links += usize::from(now < neighbour.heard + silence * 0.25);
        }
        self.turnover.measure(now, links, lost)
    }

    /// Those that have said who they are.
    pub fn senders(&self, now: Instant) -> impl Iterator<Item = (NodeId, Sender)> {
        let present = self.all.iter().filter(move |neighbour| now < neighbour.expiry);
        present.filter_map(|neighbour| Some((neighbour.id, neighbour.sender?)))
    }

    /// Ends a generation.
    pub fn age(&mut self, now: Instant, decay: f64) {
        self.generations = self.generations.saturating_add(1);
        self.all.retain_mut(|neighbour| {
            neighbour.score = match now < neighbour.expiry {
                true => neighbour.score.saturating_add(1),
                false => (f64::from(neighbour.score) / decay) as u8,
            };
            neighbour.score > 0 || neighbour.is_proved
        });
    }

    /// The mean score.
    pub fn weight(&self) -> f64 {
        let scores = self.all.iter().map(|neighbour| f64::from(neighbour.score));
        scores.sum::<f64>() / self.all.len().max(1) as f64
    }

    /// The weight, as a share of what it would be if no neighbour had ever changed.
    pub fn steadiness(&self) -> f64 {
        self.weight() / f64::from(self.generations.max(1))
    }
}
