//! Optimisation 6: laying the regions out again when the network has moved on.
//!
//! Time is cut into rounds by the clock that GPS gives. Each node starts a round with a box round
//! itself, and hellos merge the boxes, until all have the box of the network. At the round's end each
//! decides alike on the field. Hellos carry the decision too, for those that came late or were cut off.

use manyhop_core::{Context, Meters, wire_struct};

use crate::SlurpParams;
use crate::region::{Bounds, Layout};

/// Of two decisions the later holds, and of two from one round that of the wider network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Decision {
    round: u32,
    /// The diagonal of the box that was surveyed, in metres.
    spread: u32,
    field: Bounds,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Survey {
    round: u32,
    seen: Bounds,
    decision: Decision,
}

wire_struct!(Decision { round, spread, field });
wire_struct!(Survey { round, seen, decision });

impl Survey {
    pub fn new(cx: &Context<'_>, params: &SlurpParams, field: Bounds) -> Self {
        let decision = Decision { round: 0, spread: 0, field };
        Self { round: round(cx, params), seen: Bounds::at(cx.position), decision }
    }

    pub fn field(&self) -> Bounds {
        self.decision.field
    }

    /// Ends the round, if its time has come.
    pub fn advance(&mut self, cx: &Context<'_>, params: &SlurpParams) {
        let round = round(cx, params);
        if round != self.round {
            let (low, high) = self.seen.corners();
            let fits = fits(self.field(), self.seen, params.region_size);
            let field = if fits { self.field() } else { self.seen };
            let decision = Decision { round, spread: low.distance(high).0 as u32, field };
            *self = Self { round, seen: Bounds::at(cx.position), decision };
        }
    }

    pub fn merge(&mut self, other: Self) {
        if other.round == self.round && other.decision.round <= self.round {
            self.seen = self.seen.union(other.seen);
            self.decision = self.decision.max(other.decision);
        }
    }
}

fn round(cx: &Context<'_>, params: &SlurpParams) -> u32 {
    (cx.now.nanos() / params.survey_interval.nanos()) as u32
}

/// A field fits unless the nodes reach more than a region beyond it, or need under half its regions.
/// Each new field costs an update from every node, so a small drift must change nothing.
fn fits(field: Bounds, seen: Bounds, size: Meters) -> bool {
    let ((low, high), (wide_low, wide_high)) = (field.corners(), field.union(seen).corners());
    let excess =
        [low.x - wide_low.x, low.y - wide_low.y, wide_high.x - high.x, wide_high.y - high.y];
    excess.iter().all(|&excess| excess <= size.0)
        && 2.0 * Layout::new(seen, size).regions() >= Layout::new(field, size).regions()
}
