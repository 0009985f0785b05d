//! What a pass hands back. A pass never prints and never writes.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::diagnostic::{Change, Finding};

#[derive(Debug, Default)]
pub struct Outcome {
    /// They happen at once, and are ordered by path.
    pub changes: Vec<Change>,
    pub findings: Vec<Finding>,
    /// One line for each edit, saying why it was made.
    pub notes: Vec<Note>,
    /// What the command was asked to print, such as a list of targets.
    pub output: Vec<u8>,
    /// Phrases for the one-line summary, such as "3 dependencies added".
    pub summary: Vec<Note>,
    /// The changes only make sense together: a failure anywhere means that no file is written.
    pub all_or_nothing: bool,
}

/// Words about what a pass did. They differ if its changes are only shown.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    /// The file whose change it tells of, if it is about one.
    pub file: Option<PathBuf>,
    /// "added //c to //a"
    pub written: String,
    /// "would add //c to //a"
    pub shown: String,
}

impl Note {
    /// "3 labels respelt", or "3 labels to respell".
    pub fn count(counted: &str, done: &str, to_do: &str) -> Note {
        Note {
            file: None,
            written: format!("{counted} {done}"),
            shown: format!("{counted} to {to_do}"),
        }
    }

    /// Whether it would be untrue if the changes to these files were not made.
    pub fn relies_on_any(&self, files: &BTreeSet<PathBuf>) -> bool {
        match &self.file {
            Some(file) => files.contains(file),
            None => self.written != self.shown && !files.is_empty(),
        }
    }

    pub fn text(&self, is_written: bool) -> &str {
        if is_written { &self.written } else { &self.shown }
    }
}

impl From<String> for Note {
    fn from(text: String) -> Note {
        Note { file: None, written: text.clone(), shown: text }
    }
}

impl From<Finding> for Outcome {
    fn from(finding: Finding) -> Outcome {
        Outcome { findings: vec![finding], ..Outcome::default() }
    }
}
