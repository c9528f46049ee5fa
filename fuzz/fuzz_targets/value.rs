#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| hopamp::fuzzing::value(text));
