//! The children of a drum: who they are, how many nodes they stand for, and that their digits differ.

use manyhop_core::{Actions, Context, NodeId};

use crate::Strata;
use crate::coordinate::{Coordinate, Digit, Level};
use crate::wire::{Body, Cells, Target};

/// A cell's size decides its share of the keys, so it is announced anew only when it has doubled or
/// halved.
const SIZE_SLACK: u8 = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Child {
    pub id: NodeId,
    pub digit: Digit,
    /// In its own cell.
    pub nodes: f64,
}

impl Strata {
    /// The known drums one level below `level` in that cell of `prefix`, this node included. If the
    /// cell's drum `has_moved`, so are those that have yet to follow it.
    pub(crate) fn children(
        &self,
        cx: &Context<'_>,
        prefix: &Coordinate,
        level: Level,
        has_moved: bool,
    ) -> Vec<Child> {
        let own = self.role.address.coordinate;
        let is_own = own.digit(level) == prefix.digit(level) && self.role.level >= level;
        let has_moved = has_moved || (is_own && self.role.has_moved(cx.now));
        let child = |id, of_level: Level, coordinate: &Coordinate, cells: &Cells| {
            let is_inside = coordinate.shares(prefix, level)
                || (has_moved && coordinate.digit(level) == prefix.digit(level));
            let digit = coordinate.digit(1).filter(|_| of_level >= level - 1 && is_inside)?;
            let nodes = level.checked_sub(3).map_or(1.0, |below| cells[usize::from(below)].nodes());
            Some(Child { id, digit, nodes })
        };
        let mut children: Vec<_> = if level == 2 {
            let members =
                self.neighbours.senders(cx.now).filter(|(_, s)| s.drum == prefix.digit(2));
            members.map(|(id, sender)| Child { id, digit: sender.digit, nodes: 1.0 }).collect()
        } else {
            let beacons = self.routes.drums(cx.now).map(|drum| &drum.beacon);
            beacons.filter_map(|b| child(b.id, b.level, &b.coordinate, &b.cells)).collect()
        };
        children.extend(child(cx.id, self.role.level, &own, &self.role.cells));
        children
    }

    pub(crate) fn own_children(&self, cx: &Context<'_>, level: Level) -> Vec<Child> {
        self.children(cx, &self.role.address.coordinate, level, false)
    }

    /// Brings up to date what this drum's beacons say of its cell on `level`.
    pub(crate) fn count_cell(&mut self, cx: &Context<'_>, level: Level) {
        let children = self.own_children(cx, level);
        let size = (8.0 * children.iter().map(|child| child.nodes).sum::<f64>().log2()) as u8;
        let cell = &mut self.role.cells[usize::from(level - 2)];
        cell.children = children.len().min(255) as u8;
        if cell.size.abs_diff(size) >= SIZE_SLACK {
            cell.size = size;
        }
    }

    /// Of two children with one digit, tells the one with the lower id to draw another. Siblings
    /// need not hear each other, but their parent hears both.
    pub(crate) fn resolve_digit_clashes(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        for level in 2..=self.role.level {
            let mut children = self.own_children(cx, level);
            // A drum that this one has replaced gives up its digit by itself.
            children.retain(|child| Some(child.id) != self.role.predecessor);
            children.sort_by_key(|child| (child.digit, child.id));
            for same in children.windows(2).filter(|pair| pair[0].digit == pair[1].digit) {
                let Child { id, digit, .. } = same[0];
                let to = Target::at(id, Coordinate::NONE.child(1, digit));
                self.dispatch(cx, Body::Clash { to }, None, actions);
            }
        }
    }
}
