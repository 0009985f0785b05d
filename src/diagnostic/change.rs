//! What a pass wants done to a file.

use std::path::PathBuf;

/// New text for one file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    /// Relative to the folder that the pass ran in: for buildfix, the workspace's root.
    pub path: PathBuf,
    /// What the pass read. The file is not replaced if it holds anything else by then.
    pub before: Vec<u8>,
    pub after: Vec<u8>,
}

impl Change {
    pub fn edit(path: PathBuf, before: Vec<u8>, after: Vec<u8>) -> Change {
        Change { path, before, after }
    }
}
