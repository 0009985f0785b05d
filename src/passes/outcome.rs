//! What a pass hands back. A pass never prints and never writes.

use crate::diagnostic::{Change, Finding};

#[derive(Debug, Default)]
pub struct Outcome {
    /// They happen at once, and are ordered by path.
    pub changes: Vec<Change>,
    pub findings: Vec<Finding>,
    /// One line for each edit, saying why it was made.
    pub notes: Vec<String>,
    /// What the command was asked to print, such as a list of targets.
    pub output: Vec<u8>,
    /// Phrases for the one-line summary, such as "3 dependencies added".
    pub summary: Vec<String>,
    /// The changes only make sense together: a failure anywhere means that no file is written.
    pub all_or_nothing: bool,
}

impl From<Finding> for Outcome {
    fn from(finding: Finding) -> Outcome {
        Outcome { findings: vec![finding], ..Outcome::default() }
    }
}
