//! Unicast forwarding, which falls over to the next path (section 2.3.4).

use manyhop_core::{Actions, Context, Duration, Frame, Hops, NodeId, Table, cause};
use manyhop_tree::{Letter, Name, STALE_ADDRESS};

use crate::Node;

/// The first byte of a letter's frame.
pub(crate) const LETTER: u8 = 3;
const MEMORY: Duration = Duration::from_secs(5);

/// For each letter, the neighbours that it has come from or gone to. Only the best route is sure to
/// be free of loops, so a letter that comes back must not go the same way again.
#[derive(Debug)]
pub(crate) struct Visits(Table<Name, Vec<NodeId>>);

impl Default for Visits {
    fn default() -> Self {
        Self(Table::new(4096))
    }
}

/// The letter in a frame. Anything else is counted as malformed.
pub(crate) fn open(frame: &Frame<'_>, actions: &mut Actions) -> Option<Letter> {
    let header = frame.header.strip_prefix(&[LETTER]).unwrap_or_default();
    let letter = Letter::decode(header, &frame.payload);
    letter.map_err(|_| actions.malformed(frame.payload.clone())).ok()
}

impl<F> Node<F> {
    /// Sends the letters that start here.
    pub(crate) fn flush(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        while let Some(letter) = self.stack.next_letter() {
            self.take(cx, letter, None, actions);
        }
    }

    pub(crate) fn take(
        &mut self,
        cx: &mut Context<'_>,
        letter: Letter,
        from: Option<NodeId>,
        actions: &mut Actions,
    ) {
        let letter = match &mut self.library {
            Some(library) => library.serve(cx, &mut self.stack, letter, actions),
            None => Some(letter),
        };
        if let Some(letter) = letter.and_then(|letter| self.stack.serve(cx, letter, actions)) {
            self.forward(cx, letter, from, cause::NO_ROUTE, actions);
        }
    }

    pub(crate) fn fall_over(
        &mut self,
        cx: &mut Context<'_>,
        frame: &Frame<'_>,
        actions: &mut Actions,
    ) {
        actions.report("link_failures");
        self.stack.tree.fail(frame.peer);
        if let Some(mut letter) = open(frame, actions) {
            letter.hops = Hops(letter.hops.0.saturating_sub(1));
            self.forward(cx, letter, Some(frame.peer), cause::LINK_FAILED, actions);
        }
    }

    /// Sends a letter by its best way that is left, and else gives it up for `cause`.
    fn forward(
        &mut self,
        cx: &mut Context<'_>,
        letter: Letter,
        avoid: Option<NodeId>,
        cause: &'static str,
        actions: &mut Actions,
    ) {
        let used = self.visits.0.renew(cx.now, letter.name(), cx.now + MEMORY, Vec::new);
        used.extend(avoid.filter(|node| !used.contains(node)));
        let tree = &self.stack.tree;
        let Some(next) = tree.next_hops(&letter.to).into_iter().find(|n| !used.contains(n)) else {
            let cause = if tree.distance(&letter.to).is_some() { cause } else { STALE_ADDRESS };
            self.library.iter_mut().for_each(|library| library.strand(cx.now, &letter));
            return self.stack.give_up(cx, letter, cause, actions);
        };
        let Some(header) = letter.header(vec![LETTER]) else {
            return actions.drop(letter.payload, cause::HOP_LIMIT);
        };
        used.push(next);
        actions.report(letter.counter());
        actions.unicast(next, header, letter.payload);
    }
}
