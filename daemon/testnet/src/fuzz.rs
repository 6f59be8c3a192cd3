//! Any bytes, as a script of what a stranger does to three daemons that are at work.
//!
//! Random bytes seldom get past a protocol's first check. So the stranger mostly changes frames that
//! the daemons have sent, and plays those to any of them.

use std::sync::LazyLock;

use manyhop_core::Duration;
use manyhopd::calls::Call;
use manyhopd::datagram::Datagram;
use manyhopd::link::frame::{ETHERNET_LEN, EVERYONE, Ethernet, FIXED_LEN, channel};

use crate::{MTU, Network, id, labels, mac, setup, with_patterns};

const NODES: usize = 3;
/// What the daemons' users do, so that every kind of frame is sent.
const CALLS: [&str; 9] = [
    r#"{"call": "flood", "data": "all"}"#,
    r#"{"call": "census", "token_probability": 0.5}"#,
    r#"{"call": "exfiltrate", "data": "up"}"#,
    r#"{"call": "group", "action": "form", "group": 1}"#,
    r#"{"call": "group", "action": "send", "group": 1, "data": "us"}"#,
    r#"{"call": "publish", "key": "k", "value": "v"}"#,
    r#"{"call": "fetch", "key": "k"}"#,
    r#"{"call": "map"}"#,
    r#"{"call": "status"}"#,
];

/// The script's bytes, and then zeros.
struct Script<'a>(&'a [u8]);

impl Script<'_> {
    fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or(0)
    }

    fn below(&mut self, limit: usize) -> usize {
        usize::from(self.byte()) % limit.max(1)
    }

    fn bytes(&mut self, most: usize) -> Vec<u8> {
        (0..=self.below(most)).map(|_| self.byte()).collect()
    }
}

/// One of the last frames with a few changes, which may be to the length of its header.
fn mutant(network: &Network, script: &mut Script<'_>) -> Vec<u8> {
    let recent = network.log.iter().rev().nth(script.below(network.log.len()));
    let mut body = recent.map_or(vec![0; 60], |sent| sent.bytes[ETHERNET_LEN..].into());
    for _ in 0..script.below(4) {
        let place = script.below(body.len());
        let room = body.len() - place;
        match script.below(6) {
            0 => body[place] ^= 1 << script.below(8),
            1 => body[place] = body[place].wrapping_add([1, 255][script.below(2)]),
            2 => body[place..][..room.min(1 << script.below(4))]
                .fill([0, 0x7f, 0x80, 0xff][script.below(4)]),
            3 => body[place..].iter_mut().zip(script.bytes(8)).for_each(|(old, new)| *old = new),
            kind => {
                let new =
                    if kind == 4 { script.bytes(6) } else { [&[0xff; 4][..], &[15]].concat() };
                let old = room.min(script.below(4));
                if body[0] != channel::BARE && place >= FIXED_LEN {
                    body[6] = body[6].wrapping_add(new.len() as u8).wrapping_sub(old as u8);
                }
                body.splice(place..place + old, new);
            }
        }
    }
    body
}

/// No daemon may panic, spin, or deliver what is not a datagram for itself. The first byte picks the
/// protocol from [`labels`], and the second whether the patterns run, gateways and keys too.
pub fn attack(bytes: &[u8]) -> Network {
    static LABELS: LazyLock<Vec<String>> = LazyLock::new(labels);
    let mut script = Script(bytes);
    let (label, options) = (&LABELS[script.below(LABELS.len())], script.byte());
    let mut network = Network::chain(NODES, |node| {
        let mut own = setup(label, node);
        own.networks
            .extend((options & 6 == 6).then(|| manyhop_catalog::Prefix::new(id(node << 20), 12)));
        own.key = (options >> 4 == 15).then(|| vec![7; 32]);
        if options & 1 == 1 { with_patterns(own) } else { own }
    });
    network.run(4.0);
    while !script.0.is_empty() {
        let (step, node) = (script.below(32), script.below(NODES));
        match step {
            0..20 => {
                let to = [EVERYONE, mac(node, 0), mac(NODES, 0)][script.below(3)];
                let ethernet = Ethernet { to, from: mac(script.below(2 * NODES), 0) };
                let body =
                    if step == 0 { script.bytes(200) } else { mutant(&network, &mut script) };
                network.inject(node, &ethernet.around(&body));
            }
            20..24 => network.run(f64::from(script.byte()).powi(2) / 30_000.0),
            24..28 => network.send(node, script.below(NODES + 1), &script.bytes(8)),
            28 | 29 => {
                let call =
                    Call::parse(CALLS[script.below(CALLS.len())].as_bytes()).expect("it is sound");
                _ = network.with(node, |host, at| host.call(at, call));
            }
            30 => network.plug(node, 0, [None, Some(576), Some(MTU), Some(MTU)][script.below(4)]),
            // As when a laptop has slept.
            _ => {
                let own = &mut network.nodes[node];
                own.lead = own.lead + Duration::from_secs(1 << script.below(20));
            }
        }
    }
    network.run(3.0);
    for own in &network.nodes {
        for packet in &own.packets {
            let target = Datagram::parse(packet).expect("only datagrams are delivered").target();
            assert!(
                target == own.setup.address.0
                    || own.setup.networks.iter().any(|n| n.contains(target))
            );
        }
    }
    network
}
