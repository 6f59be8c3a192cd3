//! Who is in range, as gleaned from their frames, and the weight that follows (section 6.1.2).

use manyhop_core::{Duration, Instant, NodeId};

use crate::wire::Sender;

const CAPACITY: usize = 1024;

#[derive(Debug)]
struct Neighbour {
    id: NodeId,
    expiry: Instant,
    sender: Option<Sender>,
    /// The generations for which it has been here.
    score: u8,
}

#[derive(Debug, Default)]
pub(crate) struct Neighbours {
    /// By id. One that has gone stays until its score has decayed.
    all: Vec<Neighbour>,
    generations: u8,
}

impl Neighbours {
    fn row(&self, id: NodeId) -> Result<usize, usize> {
        self.all.binary_search_by_key(&id, |neighbour| neighbour.id)
    }

    pub fn hear(&mut self, now: Instant, id: NodeId, sender: Option<Sender>, hold: Duration) {
        let expiry = now + hold;
        match self.row(id) {
            Ok(row) => {
                let known = &mut self.all[row];
                (known.expiry, known.sender) = (expiry, sender.or(known.sender));
            }
            Err(_) if self.all.len() >= CAPACITY => {}
            Err(row) => self.all.insert(row, Neighbour { id, expiry, sender, score: 0 }),
        }
    }

    pub fn fail(&mut self, id: NodeId) {
        if let Ok(row) = self.row(id) {
            self.all[row].expiry = Instant::START;
        }
    }

    pub fn has(&self, now: Instant, id: NodeId) -> bool {
        self.row(id).is_ok_and(|row| now < self.all[row].expiry)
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
            neighbour.score > 0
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
