//! Tables keep their bound, and integers survive the air.

use manyhop_core::wire::{Malformed, Varint, Wire};
use manyhop_core::{Instant, Table};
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
    fn a_table_never_passes_its_capacity(entries: Vec<(u8, u16)>, capacity in 1usize..30) {
        let mut table = Table::new(capacity);
        for (key, expiry) in entries {
            table.insert(Instant::START, key, (), Instant::from_nanos(expiry.into()));
            prop_assert!(table.iter(Instant::START).count() <= capacity);
        }
    }
}
