//! The stations that have been heard, and the ids behind their Ethernet addresses. There is no ARP.

use manyhop_core::{Duration, Instant, NodeId};

use super::acks::Acks;
use super::frame::Mac;
use super::pieces::Unfinished;

/// The most stations. While all of them are live no other gets in, so forged senders can neither
/// displace a neighbour nor fill the protocol's tables at the speed of the link.
pub const MAX_STATIONS: usize = 256;
/// A station is live for this long after it was heard: more than any protocol's gap between hellos.
const LIVE: Duration = Duration::from_secs(10);
/// A station may take another id once it has not used its own for this long.
const RENAMING: Duration = Duration::from_secs(1);

#[derive(Debug)]
pub(super) struct Station {
    pub port: usize,
    pub mac: Mac,
    pub id: Option<NodeId>,
    named: Instant,
    pub heard: Instant,
    /// A unicast to it has failed since then.
    pub has_failed: bool,
    pub acks: Acks,
    pub pieces: Unfinished,
}

impl Station {
    /// Takes the id in one of its frames. False if it has another.
    pub fn name(&mut self, now: Instant, id: NodeId) -> bool {
        let fits = self.id.is_none_or(|own| own == id || self.named + RENAMING <= now);
        if fits {
            (self.id, self.named) = (Some(id), now);
        }
        fits
    }

    fn is_live(&self, now: Instant) -> bool {
        now < self.heard + LIVE
    }
}

#[derive(Debug)]
pub(super) struct Stations {
    pub all: Vec<Station>,
    pub ack_timeout: Duration,
}

impl Stations {
    pub fn new(ack_timeout: Duration) -> Self {
        Self { all: Vec::new(), ack_timeout }
    }

    /// The row of a station that has just been heard, unless it is new and there is no room.
    pub fn hear(&mut self, now: Instant, port: usize, mac: Mac) -> Option<usize> {
        let all = &mut self.all;
        if let Some(row) = all.iter().position(|known| (known.port, known.mac) == (port, mac)) {
            (all[row].heard, all[row].has_failed) = (now, false);
            return Some(row);
        }
        if all.len() == MAX_STATIONS {
            let silent = (0..all.len()).filter(|&row| !all[row].is_live(now));
            let idle = silent.filter(|&row| all[row].acks.pending() == 0);
            let longest = idle.min_by_key(|&row| all[row].heard)?;
            all.remove(longest);
        }
        let (acks, pieces) = (Acks::new(self.ack_timeout), Unfinished::default());
        let (id, named, heard) = (None, now, now);
        all.push(Station { port, mac, id, named, heard, has_failed: false, acks, pieces });
        Some(all.len() - 1)
    }

    /// The row by which to reach a neighbour: on the first interface where it answers, or else where it
    /// was last heard.
    pub fn way_to(&self, now: Instant, id: NodeId) -> Option<usize> {
        let rank = |station: &Station| {
            let answers = station.is_live(now) && !station.has_failed;
            (answers.then_some(usize::MAX - station.port), station.heard)
        };
        let own = self.all.iter().zip(0..).filter(|(station, _)| station.id == Some(id));
        own.max_by_key(|(station, _)| rank(station)).map(|(_, row)| row)
    }
}
