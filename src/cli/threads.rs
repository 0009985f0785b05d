//! Threads whose stacks hold the deepest nesting that the limits allow.

use std::process::ExitCode;
use std::thread;

/// Only the part that is used takes memory.
const STACK_SIZE: usize = 64 << 20;

pub fn with_large_stack(main: impl FnOnce() -> ExitCode + Send) -> ExitCode {
    thread::scope(|scope| match thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, main) {
        // The panic has already been printed.
        Ok(thread) => thread.join().unwrap_or(super::Status::Failure.into()),
        Err(error) => super::fail(format_args!("cannot start a thread: {error}")).into(),
    })
}

/// Sets up rayon, with the calling thread as one of its workers. `RAYON_NUM_THREADS` sets their number.
pub fn start_pool() {
    // This fails only if there is a pool already, or no thread can be had. rayon copes with both.
    let _ = rayon::ThreadPoolBuilder::new().stack_size(STACK_SIZE).use_current_thread().build_global();
}
