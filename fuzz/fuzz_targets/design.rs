#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| hopamp::fuzzing::design(bytes));
