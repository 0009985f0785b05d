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

/// What is being done. `total` is 0 if it is not known.
pub struct Frame {
    pub activity: &'static str,
    pub done: usize,
    pub total: usize,
}

/// Runs `work`, which must not print.
pub fn with_progress<T>(poll: impl Fn() -> Frame + Send, work: impl FnOnce() -> T) -> T {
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
            let line = bar(poll());
            length = line.len().max(length);
            show(&format!("{line:length$}"));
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

fn bar(Frame { activity, done, total }: Frame) -> String {
    if total == 0 {
        return format!("[{:WIDTH$}]      {activity}", "");
    }
    let percent = (100 * done as u128 / total.max(done) as u128) as usize;
    format!("[{:WIDTH$}] {percent:3}% {activity}", "=".repeat(percent * WIDTH / 100))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_bar_keeps_its_width_for_any_fraction() {
        let bar = |done, total| super::bar(super::Frame { activity: "reading", done, total });
        assert_eq!(bar(usize::MAX / 5, usize::MAX / 2), "[==========               ]  40% reading");
        assert_eq!(bar(0, 0), "[                         ]      reading");
        assert_eq!(bar(3, 2), "[=========================] 100% reading");
    }
}
