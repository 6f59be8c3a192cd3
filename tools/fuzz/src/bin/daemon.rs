//! libFuzzer's way into [`manyhopd_testnet::fuzz::attack`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| drop(manyhopd_testnet::fuzz::attack(bytes)));
