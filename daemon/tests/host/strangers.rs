//! What a daemon without a key does with frames from anyone.

use manyhop_core::Random;
use manyhopd::link::frame::{ETHERNET_LEN, channel};
use manyhopd::link::{MAX_STATIONS, refusal};
use manyhopd_testnet::{Network, fuzz, labels, setup, with_patterns};

use crate::delivered;

#[test]
fn no_protocol_panics_or_spins_whatever_it_hears() {
    let rounds = 30;
    let mut failures = Vec::new();
    for (number, label) in labels().iter().enumerate() {
        let mut heard = 0;
        for seed in 0..rounds {
            let mut random = Random::new(seed, number as u64);
            let script = (0..3000).map(|_| random.below(256) as u8);
            let script: Vec<_> = [number as u8].into_iter().chain(script).collect();
            let Ok(network) = std::panic::catch_unwind(|| fuzz::attack(&script)) else {
                failures.push(format!("{label}, seed {seed}"));
                continue;
            };
            heard += (0..3).map(|node| network.count(node, "frames_heard")).sum::<u64>();
        }
        assert!(heard > 50 * rounds || !failures.is_empty(), "{label}");
    }
    assert!(failures.is_empty(), "{failures:?}");
}

/// Plays the neighbour's frames to node 0 under new addresses and ids, 2000 a second. The ids inside
/// the headers change too, since those are what a protocol's tables keep.
fn flood(network: &mut Network, samples: &[Vec<u8>], numbers: std::ops::Range<u32>, stations: u32) {
    for number in numbers {
        let mut frame = samples[number as usize % samples.len()].clone();
        let station = number % stations;
        frame[7..12].copy_from_slice(&[&[9], &station.to_be_bytes()[..]].concat());
        let sender = ETHERNET_LEN + if frame[ETHERNET_LEN] == channel::BARE { 12 } else { 1 };
        for place in ETHERNET_LEN..frame.len() - 3 {
            if frame[place..place + 4] == [10, 0, 0, 2] || frame[place..place + 4] == [10, 0, 0, 3]
            {
                let id = if place == sender { station } else { number };
                frame[place..place + 4].copy_from_slice(&(0x0b00_0000 + id).to_be_bytes());
            }
        }
        network.inject(0, &frame);
        if number % 200 == 0 {
            network.run(0.1);
            network.log = Vec::new();
            network
                .nodes
                .iter_mut()
                .for_each(|node| (node.packets, node.events) = Default::default());
        }
    }
}

/// A chain that has carried packets, and the frames that its middle node has sent.
fn at_work(label: &str, has_patterns: bool) -> (Network, Vec<Vec<u8>>) {
    let own =
        |node| if has_patterns { with_patterns(setup(label, node)) } else { setup(label, node) };
    let mut network = Network::chain(3, own);
    network.run(30.0);
    delivered(&mut network, 2, 0, 8);
    let samples =
        network.log.drain(..).filter(|sent| sent.node == 1).map(|sent| sent.bytes).collect();
    (network, samples)
}

#[test]
fn forged_senders_displace_no_neighbour() {
    let (mut network, samples) = at_work("slurp:tuned", false);
    flood(&mut network, &samples, 0..40_000, u32::MAX);
    let neighbours: Vec<_> =
        network.nodes[0].host.link().neighbours().map(|known| known.id.0).collect();
    assert!(neighbours.len() <= MAX_STATIONS && neighbours.contains(&0x0a00_0002));
    assert!(network.count(0, refusal::NO_ROOM) > 39_000);
    network.run(30.0);
    assert_eq!(delivered(&mut network, 2, 0, 8), 8);
}

#[test]
fn memory_stops_growing_under_a_flood_of_forged_senders() {
    for label in labels().into_iter().filter(|label| !label.ends_with("paper")) {
        // Either each frame is from a new station, or a few stations name ever new nodes.
        for stations in [u32::MAX, 20] {
            let (mut network, samples) = at_work(&label, label.starts_with("none"));
            network.loses = Box::new(|_, _| true);
            let mut held = 0;
            let has_stopped = (0..60).map(|round| round * 20_000).any(|first| {
                let frames = first..first + 20_000;
                let growth =
                    allocation_counter::measure(|| flood(&mut network, &samples, frames, stations));
                held += growth.bytes_current;
                // A byte for each forged id is less than any table would keep.
                growth.bytes_current < 20_000
            });
            assert!(has_stopped && held < 20_000_000, "{label}: {held} bytes");
        }
    }
}
