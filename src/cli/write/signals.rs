//! Holds back SIGINT and SIGTERM while files are being written.
//!
//! The handlers are set at the first write, so a run that writes nothing pays nothing.

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

#[derive(Default)]
struct State {
    holds: Mutex<usize>,
    /// While it is set, a signal ends the process at once.
    is_idle: Arc<AtomicBool>,
    /// The number of the signal that has come, or 0.
    received: Arc<AtomicUsize>,
}

static STATE: LazyLock<State> = LazyLock::new(|| {
    let state = State::default();
    for signal in [SIGINT, SIGTERM] {
        // Without a handler the signal acts like SIGKILL, which is provided for too.
        let _ = flag::register_usize(signal, state.received.clone(), signal as usize)
            .and_then(|_| flag::register_conditional_default(signal, state.is_idle.clone()));
    }
    state
});

/// A signal takes effect when the last of these is dropped. One thread must not have two.
pub struct Hold(());

impl Hold {
    pub fn new() -> Hold {
        let mut holds = STATE.holds.lock().unwrap_or_else(PoisonError::into_inner);
        if *holds > 0 && is_pending() {
            drop(holds);
            // No new write starts. The last of those under way ends the process.
            loop {
                std::thread::park();
            }
        }
        *holds += 1;
        STATE.is_idle.store(false, SeqCst);
        Hold(())
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        let mut holds = STATE.holds.lock().unwrap_or_else(PoisonError::into_inner);
        *holds -= 1;
        if *holds > 0 {
            return;
        }
        STATE.is_idle.store(true, SeqCst);
        if is_pending() {
            // A shell stops its script only if we die of the signal. This knows both of ours.
            let _ = low_level::emulate_default_handler(STATE.received.load(SeqCst) as c_int);
        }
    }
}

/// Whether a signal is being held back. Ask only under a [`Hold`].
pub fn is_pending() -> bool {
    STATE.received.load(SeqCst) != 0
}
