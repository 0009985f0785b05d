#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| buildfmt::fuzzing::imports("rs", bytes));
