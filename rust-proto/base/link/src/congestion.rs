//! Telling sources how fast the network can take their packets.
//!
//! A node whose radio is slow to get a frame out puts a *price* on each packet, in units of time. The
//! prices along a path add up, and the source leaves their sum between two packets. So a flow slows
//! down as far as it adds to congestion, which is proportional fairness.
//!
//! No frame is spent on it. A node with a price to tell writes it before the header of its data
//! frames, and the node before it on the path overhears that.

use manyhop_core::wire::{Wire, next};
use manyhop_core::{Duration, Instant, NodeId, Table, wire_struct};

/// The first byte of a [`Notice`]. No protocol's header starts with it.
const MARK: u8 = 0xff;
const MOST_TARGETS: usize = 1024;
/// A frame that is not out after this long has met collisions, or a medium that is never free.
const STALL: Duration = Duration::from_millis(15);
/// What a second of that adds to the node's price, in seconds.
const GAIN: f64 = 0.12;
/// The time in which a price falls to 1/e.
const MEMORY: Duration = Duration::from_secs(3);

/// What a data frame tells of congestion.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Notice {
    /// The low half of the id of the packet's target.
    target: u16,
    /// The price from the sender to the target, in milliseconds.
    price: u16,
}

wire_struct!(Notice { target, price });

impl Notice {
    pub const LEN: usize = 5;

    /// Takes it from the front of a header, if there is one.
    pub fn take(header: &mut &[u8]) -> Option<Self> {
        let mut rest = header.strip_prefix(&[MARK])?;
        let notice = next(&mut rest).ok()?;
        *header = rest;
        Some(notice)
    }

    pub fn before(self, header: &[u8]) -> Vec<u8> {
        [&[MARK], &self.encode()[..], header].concat()
    }
}

/// A price, which falls unless it is renewed.
#[derive(Clone, Copy, Debug, Default)]
struct Price {
    seconds: f64,
    at: Instant,
}

impl Price {
    fn get(self, now: Instant) -> f64 {
        if self.seconds == 0.0 {
            return 0.0;
        }
        self.seconds * (-(now - self.at).seconds() / MEMORY.seconds()).exp()
    }
}

#[derive(Debug)]
pub(crate) struct Congestion {
    own: Price,
    /// By target: the last next hop, and the price from there on.
    onward: Table<u16, (NodeId, Price)>,
    /// Since when the radio has had a frame and finished none.
    waiting_since: Option<Instant>,
    last_reading: Instant,
}

impl Default for Congestion {
    fn default() -> Self {
        Self {
            own: Price::default(),
            onward: Table::new(MOST_TARGETS),
            waiting_since: None,
            last_reading: Instant::START,
        }
    }
}

impl Congestion {
    /// Notes whether the radio has finished a frame since the last call, and whether it holds any now.
    pub fn watch_radio(&mut self, now: Instant, has_sent: bool, has_frames: bool) {
        if let Some(since) = self.waiting_since.filter(|_| !has_sent) {
            let stalled = now - self.last_reading.max(since + STALL);
            if stalled > Duration::ZERO {
                self.own = Price { seconds: self.own.get(now) + GAIN * stalled.seconds(), at: now };
            }
        }
        let since = self.waiting_since.filter(|_| !has_sent).unwrap_or(now);
        (self.waiting_since, self.last_reading) = (has_frames.then_some(since), now);
    }

    pub fn hear(&mut self, now: Instant, from: NodeId, notice: Notice) {
        if let Some((_, price)) = self.onward.get_mut(now, &notice.target).filter(|o| o.0 == from) {
            *price = Price { seconds: f64::from(notice.price) / 1000.0, at: now };
        }
    }

    /// The price of a packet from here to `target`.
    pub fn price(&self, now: Instant, target: NodeId) -> Duration {
        let onward = self.onward.get(now, &tag(target)).map_or(0.0, |(_, price)| price.get(now));
        Duration::from(self.own.get(now) + onward)
    }

    /// Notes that a packet for `target` goes to `via`, and gives what its frame has to tell.
    pub fn send(&mut self, now: Instant, target: NodeId, via: NodeId) -> Option<Notice> {
        let expiry = now + MEMORY + MEMORY;
        self.onward.renew(now, tag(target), expiry, || (via, Price::default())).0 = via;
        let price = (self.price(now, target).seconds() * 1000.0) as u16;
        (price > 0).then_some(Notice { target: tag(target), price })
    }
}

/// Two targets with the same tag only share a price.
fn tag(target: NodeId) -> u16 {
    target.0 as u16
}
