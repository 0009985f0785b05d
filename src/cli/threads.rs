//! Threads whose stacks hold the deepest nesting that the limits allow.

use std::process::ExitCode;
use std::thread;

use rayon::ThreadPoolBuilder;

/// Only the part that is used takes memory.
pub const STACK_SIZE: usize = 64 << 20;

pub fn with_large_stack(main: impl FnOnce() -> ExitCode + Send) -> ExitCode {
    thread::scope(|scope| {
        match thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, main) {
            // The panic has already been printed.
            Ok(thread) => thread.join().unwrap_or(super::Status::Failure.into()),
            Err(error) => super::fail(format_args!("cannot start a thread: {error}")).into(),
        }
    })
}

/// Sets up rayon, with the calling thread as one of its workers. It needs a large stack of its own.
pub fn join_pool() {
    start(ThreadPoolBuilder::new().use_current_thread());
}

/// Sets up rayon for work that writes many files. Replacing one waits for the disk, so there are
/// spare workers.
pub fn prepare_for_writing() {
    const SPARE: usize = 2;
    if std::env::var_os("RAYON_NUM_THREADS").is_none() {
        start(
            ThreadPoolBuilder::new()
                .num_threads(thread::available_parallelism().map_or(1, usize::from) + SPARE),
        );
    }
}

/// Sets up rayon, unless that has been done.
pub fn start_pool() {
    start(ThreadPoolBuilder::new());
}

/// `RAYON_NUM_THREADS` sets the number of workers.
fn start(pool: ThreadPoolBuilder) {
    // This fails if there is a pool already, which then serves.
    let _ = pool.stack_size(STACK_SIZE).build_global();
}
