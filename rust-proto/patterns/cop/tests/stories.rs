//! The picture on the virtual network.

use std::collections::BTreeMap;

use manyhop_cop::{Cop, CopParams, Entry, Gossip, MapUpdate, NUMBER, Stamp, StateTable};
use manyhop_core::wire::Wire;
use manyhop_core::{Duration, Instant, NodeId, Vector};
use manyhop_pattern::LinkParams;
use manyhop_testnet::{Patterns, lattice, line, seeded};
use proptest::prelude::*;

type Net = Patterns<Cop, MapUpdate>;

fn started(distance_sensitive: bool, places: &[Vector]) -> Net {
    let params = CopParams { distance_sensitive, ..CopParams::default() };
    Net::new(LinkParams::default(), places, 1, move |_| Cop::new(params.clone()))
}

fn ids(net: &Net, node: u32, seconds: u64, updated: bool) -> Vec<u32> {
    let map = net.node(node).map(net.net.now(), Duration::from_secs(seconds), updated);
    map.map(|record| record.id.0).collect()
}

#[test]
fn everyone_learns_where_everyone_is_though_a_table_takes_many_frames() {
    let mut net = started(false, &lattice(6));
    net.net.mtu = 60;
    net.run(10.0);
    for node in 0..36 {
        let map = net.node(node).map(net.net.now(), Duration::ZERO, false);
        assert_eq!(map.map(|record| record.position).collect::<Vec<_>>(), lattice(6));
    }
}

#[test]
fn in_a_row_staleness_grows_as_the_square_of_distance_or_else_in_step_with_it() {
    for (distance_sensitive, growth) in [(true, 3.5..5.5), (false, 1.7..2.3)] {
        let mut net =
            started(distance_sensitive, &line(Vector::ZERO, Vector::planar(200.0, 0.0), 17));
        net.run(200.0);
        let mut staleness = [0.0; 2];
        for _ in 0..1500 {
            net.run(1.0);
            for (sum, node) in staleness.iter_mut().zip([8, 16]) {
                let first = net.node(node).map(net.net.now(), Duration::ZERO, true).next().unwrap();
                *sum += (net.net.now() - first.time).seconds();
            }
        }
        assert!(growth.contains(&(staleness[1] / staleness[0])), "{staleness:?}");
    }
}

#[test]
fn a_position_that_three_have_told_is_not_told_again() {
    let bytes = |threshold| {
        let (params, crowd) = (
            CopParams { threshold, ..CopParams::default() },
            line(Vector::ZERO, Vector::planar(1.0, 0.0), 30),
        );
        let mut net = Net::new(LinkParams::default(), &crowd, 1, move |_| Cop::new(params.clone()));
        net.run(10.0);
        net.net
            .sent
            .iter()
            .filter(|sent| sent.header[0] == NUMBER)
            .map(|sent| sent.header.len())
            .sum::<usize>()
    };
    assert!(bytes(3) * 4 < bytes(255));
}

#[test]
fn the_map_tells_fresh_from_stale_and_a_watcher_hears_each_change() {
    let mut net = started(true, &lattice(2));
    net.run(3.0);
    net.net.stop(3);
    net.run(10.0);
    assert_eq!((ids(&net, 0, 5, true), ids(&net, 0, 5, false)), (vec![0, 1, 2], vec![3]));
    assert!(net.events.is_empty());

    net.call(0, |cop, _| cop.is_watched = true);
    net.net.place(1, Vector { x: 10.0, y: 20.0, z: 30.0 }, Vector::ZERO);
    net.run(10.0);
    let records = net.events.iter().flat_map(|(_, update)| &update.0);
    let moved: Vec<_> = records.filter(|record| record.id == NodeId(1)).collect();
    assert!(moved.is_sorted_by(|a, b| a.time < b.time) && (15..=25).contains(&moved.len()));
    assert_eq!(moved[0].position.z, 30.0);
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn packed_entries_fit_and_lose_nothing(entries: Vec<(u32, u32, u16)>, room in 20usize..200) {
        let at = |millis: u32| Stamp::at(Instant::START + Duration::from_millis(millis.into()));
        let entries: Vec<_> = entries.iter().map(|&(id, time, value)| Entry { id: NodeId(id), stamp: at(time), value }).collect();
        let mut heard = Vec::new();
        for bytes in Gossip::pack(entries.clone(), at(u32::MAX), room).iter().map(Wire::encode) {
            prop_assert!(bytes.len() <= room);
            heard.extend(Gossip::<u16>::decode(&bytes).unwrap().1);
        }
        prop_assert_eq!(heard, entries);
    }

    #[test]
    fn a_table_keeps_the_newest_of_each_id_however_the_ids_lie(
        heard in prop::collection::vec((prop_oneof![1000u32..1200, any::<u32>()], 0u64..9), 300),
    ) {
        let (mut table, mut newest) = (StateTable::default(), BTreeMap::<_, Entry<u64>>::new());
        for (id, time) in heard {
            let stamp = Stamp::at(Instant::START + Duration::from_secs(time));
            let entry = Entry { id: NodeId(id), stamp, value: time };
            let is_newer = newest.get(&id).is_none_or(|known| known.stamp < stamp);
            prop_assert_eq!(table.hear(entry), is_newer);
            newest.extend(is_newer.then_some((id, entry)));
            prop_assert_eq!(table.get(entry.id), newest.get(&id).copied());
        }
        prop_assert!(table.iter().eq(newest.into_values()));
    }

    #[test]
    fn damaged_frames_are_counted_and_never_panic(
        damage in prop::collection::vec(any::<(usize, usize, u8)>(), 300),
        noise in prop::collection::vec(any::<Vec<u8>>(), 100),
    ) {
        let mut net = started(true, &lattice(4));
        net.run(3.0);
        prop_assert!(net.inject_corrupt(&damage, &noise) >= 90);
    }
}
