//! The thread that looks for changes on disk.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use super::Event;
use crate::files::{Stamp, Watch};

const TICK: Duration = Duration::from_millis(500);

/// It rests this many times as long as it last looked, and so takes at most 1% of a core.
const REST_PER_WORK: u32 = 100;

/// It ends when this is dropped.
pub struct Watcher(Sender<()>);

impl Watcher {
    pub fn start(root: &Path, watch: Arc<Watch>, events: Sender<Event>) -> Watcher {
        let (alarm, woken) = channel();
        let index = git_index(root);
        let look = move || {
            let stamp = || index.as_deref().and_then(Stamp::of);
            let (mut due, mut last_stamp) = (Instant::now(), stamp());
            loop {
                let is_woken = match woken.recv_timeout(TICK) {
                    Err(RecvTimeoutError::Disconnected) => return,
                    result => result.is_ok(),
                };
                woken.try_iter().for_each(drop);
                // git writes its index at the end of a checkout, a merge or a rebase.
                let has_git_run = std::mem::replace(&mut last_stamp, stamp()) != last_stamp;
                let start = Instant::now();
                if is_woken || has_git_run || start >= due {
                    if watch.poll() {
                        let _ = events.send(Event::ChangeOnDisk);
                    }
                    due = Instant::now() + start.elapsed() * REST_PER_WORK;
                }
            }
        };
        // Without the thread, the server still knows the buffers.
        let _ = std::thread::Builder::new().spawn(look);
        Watcher(alarm)
    }

    pub fn wake(&self) {
        let _ = self.0.send(());
    }
}

fn git_index(root: &Path) -> Option<PathBuf> {
    let top = root.ancestors().find(|folder| folder.join(".git").exists())?;
    // In a second work tree, `.git` is a file that names the folder.
    let pointer = std::fs::read_to_string(top.join(".git")).unwrap_or_default();
    let folder = pointer.trim_end().strip_prefix("gitdir: ").unwrap_or(".git");
    Some(top.join(folder).join("index"))
}
