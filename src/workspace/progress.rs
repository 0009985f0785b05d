//! Which stage of a command is running, and how far it is.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Listing,
    Evaluating,
    Reading,
    Learning,
    Planning,
    Editing,
    Comparing,
    Checking,
    Linting,
    Formatting,
}

impl Stage {
    pub fn description(self) -> &'static str {
        match self {
            Stage::Listing => "listing folders",
            Stage::Evaluating => "evaluating packages",
            Stage::Reading => "reading sources",
            Stage::Learning => "learning from other rules",
            Stage::Planning => "resolving imports",
            Stage::Editing => "editing BUILD files",
            Stage::Comparing => "comparing the result",
            Stage::Checking => "checking packages",
            Stage::Linting => "linting files",
            Stage::Formatting => "formatting files",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub stage: Stage,
    pub done: usize,
    /// 0 if it is not known.
    pub total: usize,
}

struct Counter {
    stage: Stage,
    done: AtomicUsize,
    total: usize,
}

/// The stages that are running, in the order of their start.
#[derive(Default)]
pub struct Progress(Mutex<Vec<Arc<Counter>>>);

/// A stage ends when this is dropped.
pub struct Running<'p> {
    progress: &'p Progress,
    counter: Arc<Counter>,
}

impl Progress {
    fn lock(&self) -> MutexGuard<'_, Vec<Arc<Counter>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn start(&self, stage: Stage, total: usize) -> Running<'_> {
        let counter = Arc::new(Counter { stage, done: AtomicUsize::new(0), total });
        self.lock().push(counter.clone());
        Running { progress: self, counter }
    }

    /// Of the stage that started last, since the others wait for it.
    pub fn position(&self) -> Option<Position> {
        let counter = self.lock().last()?.clone();
        let done = counter.done.load(Ordering::Relaxed);
        Some(Position { stage: counter.stage, done, total: counter.total })
    }
}

impl Running<'_> {
    pub fn advance(&self) {
        self.counter.done.fetch_add(1, Ordering::Relaxed);
    }
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        self.progress.lock().retain(|other| !Arc::ptr_eq(other, &self.counter));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stage_goes_on_after_one_within_it() {
        let progress = Progress::default();
        let planning = progress.start(Stage::Planning, 4);
        planning.advance();
        let learning = progress.start(Stage::Learning, 0);
        assert_eq!(progress.position().map(|it| it.stage), Some(Stage::Learning));
        drop(learning);
        let position = Position { stage: Stage::Planning, done: 1, total: 4 };
        assert_eq!(progress.position(), Some(position));
        drop(planning);
        assert_eq!(progress.position(), None);
    }
}
