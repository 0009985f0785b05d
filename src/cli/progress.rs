//! A progress bar for long runs on a terminal.

use std::io::IsTerminal;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

const QUIET_START: Duration = Duration::from_millis(500);
const REFRESH: Duration = Duration::from_millis(100);

/// Runs `work`, which must not print. `poll` gives how much of the `unit`s is done, and how much there is.
pub fn with_progress<T>(unit: &'static str, poll: impl Fn() -> (usize, usize) + Send, work: impl FnOnce() -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    let (running, ended) = channel::<()>();
    let draw = move || {
        let lasts = |time| ended.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
        if !lasts(QUIET_START) {
            return;
        }
        let style = ProgressStyle::with_template("{bar:30.cyan} {percent:>3}% of the {msg}");
        let bar = ProgressBar::new(0).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        let bar = bar.with_message(unit);
        while lasts(REFRESH) {
            let (done, total) = poll();
            bar.update(|state| {
                state.set_len(total.max(done) as u64);
                state.set_pos(done as u64);
            });
        }
        bar.finish_and_clear();
    };
    std::thread::scope(|scope| {
        // The work goes on without a bar if there is no thread for it.
        let _ = std::thread::Builder::new().spawn_scoped(scope, draw);
        let _running = running;
        work()
    })
}
