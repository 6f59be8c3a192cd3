//! What a node is about to say, after a random wait in which another may say it first.

use manyhop_core::{Actions, Context, Instant};
use manyhop_geo::Sighting;

use crate::Slurp;
use crate::region::Region;
use crate::wire::{Id, Message, Notice, Stamp};

const CAPACITY: usize = 256;

#[derive(Debug)]
pub(crate) enum Task {
    Relay(Notice),
    /// A reply to the origin of the stamp.
    Answer(Stamp, Sighting),
    /// A briefing for a node that has entered this region.
    Brief(Region),
    /// A way on for a node at a dead end.
    Offer(Sighting),
}

/// Each task has the id of the message that it follows from.
#[derive(Debug, Default)]
pub(crate) struct Agenda(Vec<(Instant, Id, Task)>);

impl Agenda {
    pub fn deadline(&self) -> Option<Instant> {
        self.0.iter().map(|(due, ..)| *due).min()
    }

    pub fn add(&mut self, due: Instant, id: Id, task: Task) {
        if self.0.len() < CAPACITY {
            self.0.push((due, id, task));
        }
    }

    /// Another node has answered the message.
    pub fn stand_down(&mut self, id: Id) {
        self.0.retain(|(_, own, task)| *own != id || matches!(task, Task::Relay(_)));
    }

    pub fn has_answer(&self, id: Id) -> bool {
        self.0.iter().any(|(_, own, task)| *own == id && matches!(task, Task::Answer(..)))
    }

    /// The copy of a notice that this node may still pass on.
    pub fn relay(&mut self, id: Id) -> Option<&mut Notice> {
        self.0.iter_mut().find_map(|(_, own, task)| match task {
            Task::Relay(notice) if *own == id => Some(notice),
            _ => None,
        })
    }
}

impl Slurp {
    pub(crate) fn do_tasks(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let due: Vec<_> = self.agenda.0.extract_if(.., |(due, ..)| *due <= cx.now).collect();
        for (_, id, task) in due {
            match task {
                Task::Relay(notice) => self.relay(cx, notice, actions),
                Task::Answer(asker, found) => self.reply(cx, asker, found, actions),
                Task::Brief(region) => self.brief(cx, id, region, actions),
                Task::Offer(way) => Message::Offer(id, way).broadcast("offers_sent", actions),
            }
        }
    }
}
