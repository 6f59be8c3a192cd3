//! Authentication with a shared key, by the construction of RFC 8967.
//!
//! Each frame has an HMAC over its Ethernet addresses and all its bytes. Among those are the sender's
//! index, which it draws when it starts, and a counter. A receiver believes an index only once its
//! sender has answered a challenge under it, and from then on takes each later count once. So a
//! recorded frame is refused even by a daemon that has just restarted, and no clock is needed.

use hmac::{Hmac, Mac as _};
use manyhop_core::wire::{Wire, next};
use manyhop_core::{Duration, Instant, Table};
use sha2::Sha256;

use super::frame::{Ethernet, Mac, Message, Nonce, channel};

const TAG_LEN: usize = 16;
/// The channel, the inner frame's length, the index, the counter and the tag.
pub(super) const OVERHEAD: usize = 1 + 2 + 8 + 8 + TAG_LEN;
const MAX_SENDERS: usize = 1024;
/// A sender that has been silent this long is challenged again. Till then, a frame that the receiver
/// has missed can be played to it late.
const TRUST: Duration = Duration::from_secs(30);
const NONCE_LIFE: Duration = Duration::from_secs(5);
/// The least time between two challenges to a sender, and between two responses.
const GAP: Duration = Duration::from_millis(50);

/// The counts that have been taken: the highest, and a bit for it and each of those before.
#[derive(Clone, Copy, Debug)]
struct Window {
    highest: u64,
    taken: u128,
}

impl Window {
    fn take(&mut self, count: u64) -> bool {
        let shift = |steps: u64| u32::try_from(steps).unwrap_or(u32::MAX);
        if count > self.highest {
            self.taken = self.taken.checked_shl(shift(count - self.highest)).unwrap_or(0);
            self.highest = count;
        }
        let bit = 1u128.checked_shl(shift(self.highest - count)).unwrap_or(0);
        let is_new = bit & !self.taken != 0;
        self.taken |= bit;
        is_new
    }
}

#[derive(Debug)]
struct Trust {
    index: u64,
    /// For broadcasts, unicasts and overheard frames, which a radio queues apart (RFC 9467).
    windows: [Window; 3],
    until: Instant,
}

#[derive(Debug, Default)]
struct Sender {
    trust: Option<Trust>,
    challenge: Option<(Nonce, Instant)>,
    next_challenge: Instant,
    next_response: Instant,
}

/// A frame whose tag is right. It may still be a recording.
pub(super) struct Opened<'a> {
    index: u64,
    count: u64,
    pub inner: &'a [u8],
}

/// What becomes of such a frame.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Fresh,
    Replayed,
    /// Its sender has yet to answer a challenge.
    Unproven,
}

pub(super) struct Authenticator {
    keyed: Hmac<Sha256>,
    index: u64,
    count: u64,
    senders: Table<(usize, Mac), Sender>,
}

impl Authenticator {
    /// No daemon with this key may have had the `index` before.
    pub fn new(key: &[u8], index: u64) -> Self {
        let keyed = Hmac::new_from_slice(key).expect("HMAC takes a key of any length");
        Self { keyed, index, count: 0, senders: Table::new(MAX_SENDERS) }
    }

    fn hmac(&self, ethernet: Ethernet, bytes: &[u8]) -> Hmac<Sha256> {
        self.keyed.clone().chain_update(ethernet.to).chain_update(ethernet.from).chain_update(bytes)
    }

    pub fn seal(&mut self, ethernet: Ethernet, inner: &[u8]) -> Vec<u8> {
        self.count += 1;
        let mut bytes = Vec::with_capacity(OVERHEAD + inner.len());
        bytes.push(channel::AUTHENTICATED);
        (inner.len() as u16).emit(&mut bytes);
        self.index.emit(&mut bytes);
        self.count.emit(&mut bytes);
        bytes.extend(inner);
        let tag = self.hmac(ethernet, &bytes).finalize().into_bytes();
        bytes.extend(&tag[..TAG_LEN]);
        bytes
    }

    /// None unless the frame was made with our key.
    pub fn open<'a>(&self, ethernet: Ethernet, bytes: &'a [u8]) -> Option<Opened<'a>> {
        let rest = &mut bytes.strip_prefix(&[channel::AUTHENTICATED])?;
        let (length, index, count) = (u16::parse(rest).ok()?, next(rest).ok()?, next(rest).ok()?);
        let (inner, after) = rest.split_at_checked(length.into())?;
        let covered = &bytes[..bytes.len() - after.len()];
        self.hmac(ethernet, covered).verify_truncated_left(after.get(..TAG_LEN)?).ok()?;
        Some(Opened { index, count, inner })
    }

    /// Judges a frame that has come to the station `own`, and adds to `replies` what its sender is to
    /// be sent. `message` is the frame's, if it has one of the link layer's.
    pub fn judge(
        &mut self,
        now: Instant,
        (port, own): (usize, Mac),
        (ethernet, opened): (Ethernet, &Opened<'_>),
        message: Option<&Message>,
        replies: &mut Vec<Message>,
    ) -> Verdict {
        let (&Opened { index, count, .. }, until) = (opened, now + TRUST);
        let sender = self.senders.renew(now, (port, ethernet.from), until, Sender::default);
        sender.trust.take_if(|trust| trust.until <= now);
        sender.challenge.take_if(|(_, until)| *until <= now);
        let window = if ethernet.is_broadcast() { 0 } else { 1 + usize::from(ethernet.to != own) };
        let mut verdict = match sender.trust.as_mut().filter(|trust| trust.index == index) {
            Some(trust) => match trust.windows[window].take(count) {
                true => {
                    trust.until = until;
                    Verdict::Fresh
                }
                false => return Verdict::Replayed,
            },
            None => Verdict::Unproven,
        };
        match message.filter(|_| ethernet.to == own) {
            Some(&Message::Response(nonce))
                if sender.challenge.take_if(|(asked, _)| *asked == nonce).is_some()
                    && verdict == Verdict::Unproven =>
            {
                let windows = [Window { highest: count, taken: u128::MAX }; 3];
                (sender.trust, verdict) = (Some(Trust { index, windows, until }), Verdict::Fresh);
            }
            // Both sides may be waiting for the other's proof.
            Some(&Message::Challenge(nonce)) if sender.next_response <= now => {
                sender.next_response = now + GAP;
                replies.push(Message::Response(nonce));
            }
            _ => {}
        }
        if verdict == Verdict::Unproven && sender.next_challenge <= now {
            self.count += 1;
            let new = (Nonce(self.index, self.count), now + NONCE_LIFE);
            sender.next_challenge = now + GAP;
            replies.push(Message::Challenge(sender.challenge.get_or_insert(new).0));
        }
        verdict
    }
}
