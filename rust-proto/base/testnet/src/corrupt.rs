//! Frames that no node sent, in each way that a frame can reach a protocol.

use std::collections::BTreeMap;

use manyhop_core::{Actions, Context, Frame, Input, NodeId, Payload, Protocol, Reception, event};

use crate::{Net, Sent};

/// The key of the packets behind such frames. They have no target, and so no fate.
pub(crate) const FORGED: u64 = u64::MAX;

#[derive(Clone, Copy)]
enum Arrival {
    Heard(Reception),
    Failed,
}

/// Each without a packet and with one. The first is that of [`Net::inject`].
const FORMS: [(Arrival, bool); 8] = [
    (Arrival::Heard(Reception::Broadcast), false),
    (Arrival::Heard(Reception::Unicast), false),
    (Arrival::Heard(Reception::Overheard), false),
    (Arrival::Failed, false),
    (Arrival::Heard(Reception::Broadcast), true),
    (Arrival::Heard(Reception::Unicast), true),
    (Arrival::Heard(Reception::Overheard), true),
    (Arrival::Failed, true),
];

impl<P: Protocol> Net<P> {
    /// The released name of [`Net::inject_corrupt`].
    #[deprecated = "use `inject_corrupt`"]
    pub fn vandalise(&mut self, damage: &[(usize, usize, u8)], noise: &[Vec<u8>]) -> usize {
        self.inject_corrupt(damage, noise)
    }

    /// Gives some of the first 16 nodes real frames, with one byte changed as each of `damage` says,
    /// and then `noise`. They come as broadcasts, as unicasts, overheard and as failed unicasts, with
    /// packets and without. Returns how much of the noise was counted as malformed, as a broadcast
    /// with no packet.
    pub fn inject_corrupt(&mut self, damage: &[(usize, usize, u8)], noise: &[Vec<u8>]) -> usize {
        // By their first byte, so that rare kinds are damaged as often as hellos.
        let mut kinds = BTreeMap::<_, Vec<Sent>>::new();
        for sent in &self.sent {
            kinds.entry((sent.header[0], sent.packet.is_some())).or_default().push(sent.clone());
        }
        let kinds: Vec<_> = kinds.into_values().collect();
        for (turn, &(frame, at, byte)) in damage.iter().enumerate() {
            let real = &kinds[frame % kinds.len()];
            let Sent { from, to, mut header, packet, .. } =
                real[frame / kinds.len() % real.len()].clone();
            let at = at % header.len();
            header[at] = byte;
            // A unicast gets furthest into the protocol at the two ends of its own link.
            if let Some(to) = to {
                let has_packet = packet.is_some();
                self.forge(to.0, from.0, &header, (Arrival::Heard(Reception::Unicast), has_packet));
                self.forge(from.0, to.0, &header, (Arrival::Failed, has_packet));
            }
            // The forms take turns, since a node may ignore a message that it has had in another.
            for (node, form) in (0..16).step_by(3).zip(turn..) {
                self.forge(node, 5, &header, FORMS[form % FORMS.len()]);
            }
        }
        let before = self.count(event::MALFORMED);
        noise.iter().for_each(|bytes| self.inject(4, 5, bytes));
        let malformed = self.count(event::MALFORMED) - before;
        for &form in &FORMS[1..] {
            noise.iter().for_each(|bytes| self.forge(4, 5, bytes, form));
        }
        malformed
    }

    fn forge(
        &mut self,
        node: u32,
        peer: u32,
        header: &[u8],
        (arrival, has_packet): (Arrival, bool),
    ) {
        let payload = has_packet.then(|| Payload::new(FORGED));
        let frame = Frame { peer: NodeId(peer), header, payload };
        let handle = |protocol: &mut P, cx: &mut Context<'_>, actions: &mut Actions| match arrival {
            Arrival::Heard(Reception::Overheard) if !protocol.overhears() => {}
            Arrival::Heard(reception) => {
                protocol.handle(cx, Input::Heard(frame, reception), actions)
            }
            Arrival::Failed => protocol.handle(cx, Input::UnicastFailed(frame), actions),
        };
        // After earlier damage, a frame may have been sent to a node that there is not.
        if self.up().any(|up| up == node) {
            self.call(node, handle);
        }
    }
}
