//! Finding and losing neighbours, and the two ways in which cues reach a node.

use manyhop_core::wire::Wire;
use manyhop_core::{Duration, Instant, NodeId};

use crate::base::STRETCH;
use crate::clock::Slots;
use crate::cues::{Cue, Sighting, gap};
use crate::neighbours::Neighbour;
use crate::wire::{Body, Filter, Introduction, LongMessage, Motion, Report, Wait};
use crate::{Action, Cueing, Loss, Station};

const MAX_NEIGHBOURS: usize = 256;
/// The most introductions in a hello, and in the first to a node that came unannounced. Several
/// neighbours make the same ones, and all their hellos must fit their receiver's slots.
const INTRODUCTIONS: [usize; 2] = [2, 6];
/// A node this many metres inside another's range has had time to be found.
const INSIDE: f64 = 5.0;
/// A schedule is passed on by at most so many nodes.
const MAX_HOPS: u8 = 3;
/// So many first reports come four times as often, for the base to learn the clock's rate.
const EARLY_REPORTS: u8 = 3;

impl Station {
    pub(crate) fn row(&self, id: NodeId) -> Option<usize> {
        self.neighbours.iter().position(|neighbour| neighbour.id == id)
    }

    /// What it tells others of its own motion. Blind discovery has no use for that.
    pub(crate) fn motion(&self, now: Instant) -> Option<Motion> {
        self.own.filter(|_| self.params.cueing != Cueing::None).map(|own| own.at(now))
    }

    /// A cue is good until the clocks can have parted by nearly half a slot.
    fn cue_life(&self) -> Duration {
        self.params.time_to_drift(0.45, self.params.refresh() * 3.0)
    }

    /// A frame has told when a node's slot starts. `knows_us` if it was sent to this node.
    pub(crate) fn meet(
        &mut self,
        now: Instant,
        id: NodeId,
        start: Instant,
        knows_us: bool,
    ) -> Option<usize> {
        if let Some(row) = self.row(id) {
            self.neighbours[row].synchronise(now, start);
            return Some(row);
        } else if self.neighbours.len() == MAX_NEIGHBOURS {
            return None;
        }
        let is_surprise = !self.cues.remove(id) && self.params.cueing == Cueing::Local;
        let later = now + self.random.up_to(self.params.refresh());
        let slots = Slots { anchor: start, period: self.params.period() };
        let mut new =
            Neighbour::new(id, slots, now, if knows_us && !is_surprise { later } else { now });
        // It may be of another group, which knows nobody in this one.
        new.news = is_surprise.then_some(true);
        new.queue
            .extend(self.unaddressed.extract_if(.., |(to, _)| *to == id).map(|(_, queued)| queued));
        self.neighbours.push(new);
        self.news.extend(is_surprise.then_some(id));
        self.actions.push(Action::Found(id));
        Some(self.neighbours.len() - 1)
    }

    pub(crate) fn sight(&mut self, now: Instant, row: usize, motion: Option<Motion>) {
        self.neighbours[row].sighting = motion.map(|motion| Sighting { motion, time: now });
        if let Some((own, theirs)) = self.motion(now).zip(motion) {
            self.range = self.range.max(own.position.distance(theirs.position).0);
        }
    }

    /// A neighbour no longer answers. Its schedule is still a cue.
    pub(crate) fn lose(&mut self, row: usize) {
        let Neighbour { id, slots, heard, sighting, queue, .. } = self.neighbours.remove(row);
        queue.into_iter().for_each(|queued| self.give_up(id, queued, Loss::NoAnswer));
        if self.params.cueing != Cueing::None {
            self.cues.add(Cue {
                id,
                slots,
                sighting,
                heard,
                expiry: heard + self.cue_life(),
                hops: MAX_HOPS,
            });
        }
        self.actions.push(Action::Lost(id));
    }

    /// The nodes that it could introduce, as cues.
    fn known(&self) -> impl Iterator<Item = Cue> {
        let of = |&Neighbour { id, slots, heard, sighting, .. }| Cue {
            id,
            slots,
            sighting,
            heard,
            expiry: heard,
            hops: 0,
        };
        self.neighbours
            .iter()
            .map(of)
            .chain(self.cues.iter().copied().filter(|cue| cue.hops < MAX_HOPS))
    }

    /// How far a node is from a neighbour's range, if they are likely to meet before the hello after next.
    fn likelihood(&self, now: Instant, cue: &Cue, to: &Neighbour) -> Option<f64> {
        match cue.sighting.zip(to.sighting) {
            _ if cue.id == to.id => None,
            Some((one, other)) => {
                gap(one.at(now), other.at(now), self.range, self.params.refresh() * 2.0)
            }
            None => (cue.hops == 0).then_some(0.0),
        }
    }

    pub(crate) fn hello(&self, now: Instant, to: &Neighbour) -> Body {
        let is_for_all = to.news == Some(true);
        let rank = |cue: Cue| {
            let is_chosen = self.likelihood(now, &cue, to).is_some()
                || (is_for_all && cue.hops == 0 && cue.id != to.id);
            let beyond = cue.sighting.zip(to.sighting).map_or(0.0, |(one, other)| {
                one.at(now).position.distance(other.at(now).position).0 - self.range
            });
            // Those inside its range it knows, unless they or it have just come.
            (is_chosen && (beyond >= -INSIDE || to.news.is_some())).then_some((beyond.abs(), cue))
        };
        let is_local = self.params.cueing == Cueing::Local;
        let mut chosen: Vec<_> = self.known().take_while(|_| is_local).filter_map(rank).collect();
        chosen.sort_by(|a, b| a.0.total_cmp(&b.0));
        let introduce =
            |(_, Cue { id, slots, sighting, heard, hops, .. }): (f64, Cue)| Introduction {
                id,
                wait: Wait(slots.next(now) - now),
                motion: sighting.map(|sighting| sighting.at(now)),
                age: (now - heard).seconds().ceil() as u8,
                hops: hops + 1,
            };
        let introductions = chosen
            .into_iter()
            .take(INTRODUCTIONS[usize::from(is_for_all)])
            .map(introduce)
            .collect();
        Body::Hello(self.motion(now), to.news.is_some(), introductions)
    }

    /// Takes the introductions in a hello that began at `began`.
    pub(crate) fn hear_introductions(
        &mut self,
        began: Instant,
        is_news: bool,
        all: Vec<Introduction>,
    ) {
        for Introduction { id, wait, motion, age, hops } in all {
            let slots = Slots { anchor: began + wait.0, period: self.params.period() };
            let (heard, sighting) = (
                began - Duration::from_secs(age.into()),
                motion.map(|motion| Sighting { motion, time: began }),
            );
            let cue = Cue { id, slots, sighting, heard, expiry: heard + self.cue_life(), hops };
            if id != self.id
                && self.row(id).is_none()
                && began < cue.expiry
                && self.cues.add(cue)
                && is_news
            {
                self.news.push(id);
                self.news.truncate(MAX_NEIGHBOURS);
            }
        }
    }

    /// Marks the neighbours who should hear of the nodes that are news, and brings forward the hello of
    /// one. That is done once in a period: when all nodes start, everything is news to everyone.
    pub(crate) fn spread_news(&mut self, now: Instant) {
        let ids = std::mem::take(&mut self.news);
        let news: Vec<_> = self
            .known()
            .take_while(|_| !ids.is_empty())
            .filter(|cue| ids.contains(&cue.id))
            .collect();
        for row in 0..self.neighbours.len() {
            if news.iter().any(|cue| self.likelihood(now, cue, &self.neighbours[row]).is_some()) {
                self.neighbours[row].news.get_or_insert(false);
            }
        }
        let marked = self.neighbours.iter_mut().filter(|own| own.news.is_some());
        marked
            .min_by_key(|own| own.last_hello)
            .into_iter()
            .for_each(|own| own.next_hello = own.next_hello.min(now));
    }

    /// Reports to the base, if that is due.
    pub(crate) fn report(&mut self, now: Instant) {
        let is_due = self.params.cueing == Cueing::Base && self.next_report <= now;
        let Some(motion) = self.motion(now).filter(|_| is_due) else { return };
        let share = if self.reports < EARLY_REPORTS { 0.25 } else { 1.0 };
        self.reports = self.reports.saturating_add(1);
        self.next_report = now + self.random.jitter(self.params.cue_interval * share, 0.2);
        let known = Filter::of(self.neighbours.iter().map(|neighbour| neighbour.id), now);
        let (id, slot, range) = (self.id, self.slots.last(now), self.range as u32);
        let report = Report { id, sent: now, slot, motion, range, known };
        self.actions.push(Action::Long(None, LongMessage::Report(report).encode()));
    }

    /// Takes a message from the long link. `from` is its sender's address there.
    pub fn hear_long(&mut self, now: Instant, from: u32, bytes: &[u8]) {
        match LongMessage::decode(bytes) {
            Ok(LongMessage::Report(report)) => {
                let list = self.base.get_or_insert_default().hear(now, report, &self.params);
                if !list.is_empty() {
                    self.actions.push(Action::Long(
                        Some(from),
                        LongMessage::List(report.sent, list).encode(),
                    ));
                }
            }
            Ok(LongMessage::List(sent, list)) if sent <= now => {
                let expiry = sent + self.params.cue_interval * 1.5;
                for one in list.into_iter().filter(|one| one.stretch.times(STRETCH).abs() < 0.01) {
                    let period = self.params.period() * (1.0 + one.stretch.times(STRETCH));
                    let (slots, sighting) = (
                        Slots { anchor: sent + one.wait.0, period },
                        Some(Sighting { motion: one.motion, time: sent }),
                    );
                    if self.row(one.id).is_none() {
                        self.cues.add(Cue {
                            id: one.id,
                            slots,
                            sighting,
                            heard: sent,
                            expiry,
                            hops: MAX_HOPS,
                        });
                    }
                }
            }
            _ => {}
        }
    }
}
