//! Tables keep their bound, duplicates are told from loops, and integers survive the air.

use manyhop_core::wire::{Malformed, Varint, Wire};
use manyhop_core::{DuplicateCache, Duration, Hops, Instant, Table};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[test]
fn a_full_table_gives_up_the_entry_nearest_its_expiry() {
    let at = Instant::from_nanos;
    let mut table = Table::new(2);
    for (key, expiry) in [('a', 30), ('b', 10), ('c', 20)] {
        table.insert(at(0), key, (), at(expiry));
    }
    let keys = |now| table.iter(at(now)).map(|(key, ())| *key).collect::<String>();
    assert_eq!((keys(0), keys(20), keys(30)), ("ac".into(), "a".into(), String::new()));
}

#[test]
fn a_message_is_a_duplicate_unless_it_can_have_gone_round_a_loop() {
    let mut cache = DuplicateCache::new(8, Duration::from_secs(1), 3);
    let seen = [5, 5, 2, 7, 8, 10, 11].map(|hops| cache.check(Instant::START, 'a', Hops(hops)));
    assert_eq!(seen, [false, true, true, true, false, true, false]);
    assert!(!cache.check(Instant::START, 'b', Hops(5)));
}

#[test]
fn a_duplicate_renews_the_memory_only_if_that_is_asked_for() {
    let seen = |mut cache: DuplicateCache<()>| {
        [0, 9, 18, 30].map(|now| cache.check(Instant::from_nanos(now), (), Hops(1)))
    };
    let cache = || DuplicateCache::new(8, Duration::from_nanos(10), 1);
    assert_eq!(seen(cache()), [false, true, false, false]);
    assert_eq!(seen(cache().renewed_by_duplicates()), [false, true, true, false]);
}

#[test]
fn small_varints_take_one_byte_and_overlong_ones_are_refused() {
    assert_eq!((Varint(-64).encode().len(), Varint(64).encode().len()), (1, 2));
    assert_eq!(Varint::decode(&[0xff, 0xff, 0xff, 0xff, 0x7f]), Err(Malformed));
    assert_eq!(Varint::decode(&[0x80; 6]), Err(Malformed));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn varints_come_back(n: i32) {
        prop_assert_eq!(Varint::decode(&Varint(n).encode()), Ok(Varint(n)));
    }

    #[test]
    fn a_full_table_gives_up_the_entry_that_would_expire_first(
        steps in prop::collection::vec((0u8..20, 0u8..40, 0u64..300), 0..300),
        capacity in 1usize..24,
    ) {
        let (mut table, mut model) = (Table::new(capacity), std::collections::BTreeMap::new());
        for ((kind, key, life), time) in steps.into_iter().zip(0..) {
            let (now, expiry) = (Instant::from_nanos(time), Instant::from_nanos(time + 1 + life));
            model.retain(|_, until| now < *until);
            if kind > 2 && model.len() == capacity && !model.contains_key(&key) {
                let first = model.iter().map(|(key, until)| (*until, *key)).min().unwrap();
                model.remove(&first.1);
            }
            match kind {
                0 => {
                    table.retain(|other, ()| *other != key);
                    model.remove(&key);
                }
                1 | 2 => {
                    table.remove(&key);
                    model.remove(&key);
                }
                3..10 => {
                    table.renew(now, key, expiry, || ());
                    model.insert(key, model.get(&key).map_or(expiry, |until| expiry.max(*until)));
                }
                _ => {
                    table.insert(now, key, (), expiry);
                    model.insert(key, expiry);
                }
            }
            prop_assert!(table.iter(now).map(|(key, ())| key).eq(model.keys()));
        }
    }

    #[test]
    fn a_table_never_passes_its_capacity(entries: Vec<(u8, u16)>, capacity in 1usize..30) {
        let mut table = Table::new(capacity);
        for (key, expiry) in entries {
            table.insert(Instant::START, key, (), Instant::from_nanos(expiry.into()));
            prop_assert!(table.iter(Instant::START).count() <= capacity);
        }
    }
}

#[test]
fn the_generator_of_ns3_gives_lecuyers_first_numbers() {
    let mut random = manyhop_core::Random::mrg32k3a([12345; 6]);
    for expected in [0.127_011_122_0, 0.318_527_565_4, 0.309_186_015_6] {
        assert!((random.between(0.0, 1.0) - expected).abs() < 1e-10);
    }
}
