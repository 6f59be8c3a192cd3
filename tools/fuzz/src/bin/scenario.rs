//! libFuzzer's way into [`manyhop_fuzz::scenario`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| manyhop_fuzz::scenario(bytes));
