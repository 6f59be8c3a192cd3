//! A node that has just come up.
//!
//! A query visits one node of each square. The paper's case for fault tolerance is that any node of
//! the square will do, but one that has heard no update yet knows nothing. So it asks its
//! neighbours, and the first of them that knows the target answers (`bystander`).

use manyhop_core::{Actions, Instant};

use crate::OctopusParams;
use crate::relay::Job;
use crate::wire::{Message, Query};

#[derive(Debug, Default)]
pub(crate) struct Newcomer {
    /// By then it has heard every neighbour's hello.
    pub knows_neighbours: Instant,
    /// And by then an update.
    knows_strips: Instant,
}

impl Newcomer {
    pub fn start(&mut self, now: Instant, params: &OctopusParams) {
        if params.newcomer_help {
            self.knows_neighbours = now + params.hello_interval * 1.1;
            self.knows_strips = self.knows_neighbours + params.strip_update_interval;
        }
    }

    pub fn request_help(&self, now: Instant, job: &Job, query: Query, actions: &mut Actions) {
        if now < self.knows_strips && job.resends == 0 {
            actions.report("pleas_sent");
            actions.broadcast(Message::HelpRequest(job.id, job.hops, query).encode(now), None);
        }
    }
}
