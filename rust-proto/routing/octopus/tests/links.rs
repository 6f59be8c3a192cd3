//! Stories of the `tuned` preset on links that lose frames, or are busy.

mod common;

use common::{row, settled};
use manyhop_core::{
    Duration, Frame, Hops, Input, NodeId, Params, Payload, Protocol, Vector, cause,
};
use manyhop_octopus::{DEAD_END, Octopus, OctopusParams};
use manyhop_testnet::{Fate, Net, line, places};

fn tuned() -> OctopusParams {
    OctopusParams::tuned()
}

#[test]
fn under_fading_weighed_links_fail_less_often() {
    let failures = |weigh_links| {
        let nodes = line(Vector::planar(0.0, 10.0), Vector::planar(50.0, 0.0), 20);
        let mut net = Net::<Octopus>::new(OctopusParams { weigh_links, ..tuned() }, &nodes, 1);
        net.fade(1);
        net.run(60.0);
        let before = net.count("retransmissions");
        let packets = [(); 100].map(|()| (net.send(0, 19), net.run(0.25)).0);
        let lost = packets.iter().filter(|&&p| !matches!(net.fate(p), Fate::Delivered(_))).count();
        (net.count("retransmissions") - before, lost)
    };
    let (weighed, blind) = (failures(true), failures(false));
    assert!(4 * weighed.0 < 3 * blind.0 && weighed.1 <= 2, "{weighed:?} {blind:?}");
}

#[test]
fn a_burst_waits_above_the_radio_and_its_excess_is_shed_at_the_source() {
    for (transmit_queue, shed) in [(0, false), (8, true)] {
        let mut net = settled(OctopusParams { transmit_queue, ..tuned() }, &row(4));
        let packets = [(); 40].map(|()| net.send(0, 3));
        net.run(1.0);
        assert_eq!(net.fate(packets[5]), Fate::Delivered(Hops(3)));
        assert_eq!(net.fate(packets[39]) == Fate::Dropped(cause::SHED), shed);
    }
}

#[test]
fn copies_that_took_ways_of_different_lengths_merge() {
    for (merge_copies, sent_by_4) in [(false, 2), (true, 1)] {
        // Node 0 tries node 1, which reaches node 4, and then node 2, which needs node 3 for that.
        let nodes = places(&[(0, 20), (240, 20), (150, 200), (350, 200), (480, 20), (700, 20)]);
        let params = OctopusParams { merge_copies, weigh_links: false, ..tuned() };
        let mut net = settled(OctopusParams { retransmissions: 1, ..params }, &nodes);
        net.unacknowledged.insert(0);
        net.lose(|sent, to| sent.packet.is_some() && to == NodeId(0));
        let packet = net.send(0, 5);
        net.run(0.1);
        let path = net.path(packet);
        assert!(path.contains(&3), "{path:?}");
        assert_eq!(path.iter().filter(|&&node| node == 4).count(), sent_by_4, "{path:?}");
    }
}

#[test]
fn a_frame_that_the_next_hop_was_heard_passing_on_is_not_sent_again() {
    for (merge_copies, sends) in [(false, 2), (true, 1)] {
        let mut net = settled(OctopusParams { merge_copies, ..tuned() }, &row(4));
        let packet = net.send(0, 3);
        let header = net.sent.last().unwrap().header.clone();
        net.run(0.01);
        // A radio goes on trying while the next hop is already sending.
        let payload = Some(Payload::new(packet));
        let frame = Frame { peer: NodeId(1), header: &header, payload };
        net.call(0, |node, cx, actions| {
            node.handle(cx, Input::UnicastFailed(frame), actions);
        });
        net.run(0.01);
        assert_eq!(net.path(packet).iter().filter(|&&node| node == 0).count(), sends);
    }
}

#[test]
fn a_node_that_has_just_come_up_relays_at_once() {
    for quick_start in [false, true] {
        let mut net = settled(OctopusParams { quick_start, ..tuned() }, &row(4));
        net.stop(2);
        net.run(5.0);
        net.start(2);
        net.run(0.21);
        let packet = net.send(0, 3);
        net.run(0.1);
        assert_eq!(net.fate(packet) == Fate::Delivered(Hops(3)), quick_start);
    }
}

#[test]
fn a_packet_in_a_loop_of_stale_positions_waits_for_newer_hellos() {
    for (recovery_pause, fate) in [(0, Some(cause::HOP_LIMIT)), (1, None)] {
        let recovery_pause = Duration::from_secs(recovery_pause);
        let nodes = places(&[(140, 100), (140, 110), (140, 120), (340, 110), (580, 110)]);
        let mut net =
            settled(OctopusParams { recovery_pause, quick_start: false, ..tuned() }, &nodes);
        net.stop(3);
        net.run(5.0);
        // Each of the three now takes the others to be nearer to the target.
        for (node, &place) in (0..3).zip(&nodes) {
            net.place(node, place - Vector::planar(20.0, 0.0), Vector::ZERO);
        }
        net.start(3);
        let packet = net.send(0, 4);
        net.run(5.0);
        let cause = if let Fate::Dropped(cause) = net.fate(packet) { Some(cause) } else { None };
        assert_eq!(cause, fate);
        assert_eq!(matches!(net.fate(packet), Fate::Delivered(_)), fate.is_none());
    }
}

#[test]
fn a_packet_with_no_way_on_waits_for_a_neighbour_but_not_for_ever() {
    for (recovery_pause, down, fate) in [
        (0, 2.0, Fate::Dropped(DEAD_END)),
        (1, 2.0, Fate::Delivered(Hops(2))),
        (1, 4.5, Fate::Dropped(DEAD_END)),
    ] {
        let recovery_pause = Duration::from_secs(recovery_pause);
        let mut net = settled(OctopusParams { recovery_pause, ..tuned() }, &row(3));
        net.stop(1);
        net.run(5.0);
        let packet = net.send(0, 2);
        net.run(down);
        net.start(1);
        net.run(3.0);
        assert_eq!(net.fate(packet), fate);
    }
}
