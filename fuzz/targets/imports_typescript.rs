#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    buildfmt::fuzzing::imports("ts", bytes);
    buildfmt::fuzzing::imports("tsx", bytes);
});
