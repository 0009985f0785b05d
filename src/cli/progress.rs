//! A progress bar for long runs on a terminal.
//!
//! indicatif would link the system's maths library, and loading that adds a twentieth to the time
//! for one file.

use std::io::{IsTerminal, Write};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

const QUIET_START: Duration = Duration::from_millis(500);
const REFRESH: Duration = Duration::from_millis(100);
const WIDTH: usize = 25;

/// Runs `work`, which must not print. `poll` gives how much of the `unit`s is done, and how much
/// there is.
pub fn with_progress<T>(
    unit: &'static str,
    poll: impl Fn() -> (usize, usize) + Send,
    work: impl FnOnce() -> T,
) -> T {
    if !std::io::stderr().is_terminal() {
        return work();
    }
    let (running, ended) = channel::<()>();
    let draw = move || {
        let lasts = |time| ended.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
        // A bar that cannot be drawn is no reason to stop.
        let show = |line: &str| drop(write!(std::io::stderr(), "{line}\r"));
        let (mut wait, mut length) = (QUIET_START, 0);
        while lasts(std::mem::replace(&mut wait, REFRESH)) {
            let line = bar(poll(), unit);
            length = line.len();
            show(&line);
        }
        if length > 0 {
            show(&" ".repeat(length));
        }
    };
    std::thread::scope(|scope| {
        // The work goes on without a bar if there is no thread for it.
        let _ = std::thread::Builder::new().spawn_scoped(scope, draw);
        let _running = running;
        work()
    })
}

fn bar((done, total): (usize, usize), unit: &str) -> String {
    let percent = (100 * done as u128 / total.max(done).max(1) as u128) as usize;
    format!("[{:WIDTH$}] {percent:3}% of the {unit}", "=".repeat(percent * WIDTH / 100))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_bar_keeps_its_width_for_any_fraction() {
        assert_eq!(
            super::bar((usize::MAX / 5, usize::MAX / 2), "files"),
            "[==========               ]  40% of the files"
        );
        assert_eq!(super::bar((0, 0), "files"), "[                         ]   0% of the files");
        assert_eq!(super::bar((3, 2), "files"), "[=========================] 100% of the files");
    }
}
