//! What a pass wants done to a file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// A file as a pass read it, or as the pass wants it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileVersion {
    /// Relative to the folder that the pass ran in: for buildfix, the workspace's root.
    pub path: PathBuf,
    pub text: Vec<u8>,
}

/// The changes of one pass happen at once: each `before` is a file as the pass found it. So one
/// change may put a file where another takes one away, but no two start or end at the same path.
///
/// A file is left alone if it no longer holds its `before` when the change is written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Change {
    Create {
        after: FileVersion,
    },
    Delete {
        before: FileVersion,
    },
    /// Gives a file new text, a new path, or both.
    Update {
        before: FileVersion,
        after: FileVersion,
    },
}

impl Change {
    pub fn edit(path: PathBuf, before: Vec<u8>, after: Vec<u8>) -> Change {
        Change::Update {
            before: FileVersion { path: path.clone(), text: before },
            after: FileVersion { path, text: after },
        }
    }

    /// The change from one version to the other, where `None` is no file. `None` if they are equal.
    pub fn between(before: Option<FileVersion>, after: Option<FileVersion>) -> Option<Change> {
        match (before, after) {
            (None, None) => None,
            (None, Some(after)) => Some(Change::Create { after }),
            (Some(before), None) => Some(Change::Delete { before }),
            (Some(before), Some(after)) => {
                (before != after).then_some(Change::Update { before, after })
            }
        }
    }

    pub fn before(&self) -> Option<&FileVersion> {
        match self {
            Change::Create { .. } => None,
            Change::Delete { before } | Change::Update { before, .. } => Some(before),
        }
    }

    pub fn after(&self) -> Option<&FileVersion> {
        match self {
            Change::Delete { .. } => None,
            Change::Create { after } | Change::Update { after, .. } => Some(after),
        }
    }

    /// Where the file ends up, or where it was if it is deleted. Changes are listed in this order.
    pub fn path(&self) -> &Path {
        match self {
            Change::Create { after } | Change::Update { after, .. } => &after.path,
            Change::Delete { before } => &before.path,
        }
    }

    /// Whether the file only gets new text, and stays where it is.
    pub fn is_edit(&self) -> bool {
        matches!(self, Change::Update { before, after } if before.path == after.path)
    }

    /// The file that is deleted or renamed.
    pub fn removed(&self) -> Option<&FileVersion> {
        self.before().filter(|_| !self.is_edit())
    }

    /// What each path that `changes` touch holds afterwards. `None` means that the file is gone.
    pub fn results(changes: &[Change]) -> BTreeMap<&Path, Option<&[u8]>> {
        let mut results = BTreeMap::new();
        for removed in changes.iter().filter_map(Change::removed) {
            results.insert(removed.path.as_path(), None);
        }
        for after in changes.iter().filter_map(Change::after) {
            results.insert(after.path.as_path(), Some(after.text.as_slice()));
        }
        results
    }

    /// The changes that do at once what `earlier` and then `later` do, ordered by path.
    pub fn compose(earlier: Vec<Change>, later: Vec<Change>) -> Vec<Change> {
        let mut deleted = BTreeMap::new();
        // By the path that a file has now: what it was at the start, and what it is now.
        let mut files = BTreeMap::new();
        for changes in [earlier, later] {
            let mut arrivals = Vec::new();
            for change in changes {
                let (before, after) = change.into_versions();
                let original = match before.as_ref().and_then(|before| files.remove(&before.path)) {
                    Some((original, _)) => original,
                    None => before,
                };
                match after {
                    Some(after) => arrivals.push((after.path.clone(), (original, after))),
                    None => deleted.extend(original.map(|file| (file.path.clone(), file))),
                }
            }
            files.extend(arrivals);
        }
        let mut composed = Vec::new();
        for (original, after) in files.into_values() {
            // To delete a file and create it again is to edit it.
            let before = original.or_else(|| deleted.remove(&after.path));
            composed.extend(Change::between(before, Some(after)));
        }
        composed.extend(deleted.into_values().map(|before| Change::Delete { before }));
        // A deletion comes before the change that takes its path.
        composed.sort_by_cached_key(|change| (change.path().to_owned(), change.after().is_some()));
        composed
    }

    fn into_versions(self) -> (Option<FileVersion>, Option<FileVersion>) {
        match self {
            Change::Create { after } => (None, Some(after)),
            Change::Delete { before } => (Some(before), None),
            Change::Update { before, after } => (Some(before), Some(after)),
        }
    }
}

#[cfg(test)]
impl Change {
    /// `"a=old -> b=new"`. An empty side is no file.
    pub fn parse(text: &str) -> Change {
        let version = |side: &str| {
            let (path, text) = side.trim_matches(' ').split_once('=')?;
            Some(FileVersion { path: path.into(), text: text.into() })
        };
        let (before, after) = text.split_once("->").unwrap();
        Change::between(version(before), version(after)).unwrap()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn changes(texts: &[&str]) -> Vec<Change> {
        texts.iter().map(|text| Change::parse(text)).collect()
    }

    #[track_caller]
    fn check(earlier: &[&str], later: &[&str], composed: &[&str]) {
        assert_eq!(Change::compose(changes(earlier), changes(later)), changes(composed));
    }

    #[test]
    fn changes_to_one_file_become_one() {
        check(&["a=1 -> a=2"], &["a=2 -> a=3"], &["a=1 -> a=3"]);
        check(&["-> a=1"], &["a=1 -> b=2"], &["-> b=2"]);
        check(&["a=1 -> b=1"], &["b=1 -> c=2"], &["a=1 -> c=2"]);
        check(&["a=1 -> b=2"], &["b=2 ->"], &["a=1 ->"]);
        check(&["a=1 ->"], &["-> a=2"], &["a=1 -> a=2"]);
    }

    #[test]
    fn changes_that_cancel_out_leave_nothing() {
        check(&["a=1 -> a=2"], &["a=2 -> a=1"], &[]);
        check(&["-> a=1"], &["a=1 ->"], &[]);
        check(&["a=1 -> b=1"], &["b=1 -> a=1"], &[]);
        check(&["a=1 ->"], &["-> a=1"], &[]);
    }

    #[test]
    fn a_path_that_one_file_leaves_can_take_another() {
        check(&["a=1 -> b=1"], &["-> a=2"], &["-> a=2", "a=1 -> b=1"]);
        check(&["b=2 ->"], &["a=1 -> b=1"], &["b=2 ->", "a=1 -> b=1"]);
        let swap = ["b=4 -> a=4", "a=3 -> b=3"];
        check(&["a=1 -> a=3", "b=2 -> b=4"], &swap, &["b=2 -> a=4", "a=1 -> b=3"]);
    }

    #[test]
    fn the_results_show_what_is_gone_and_what_took_its_place() {
        let changes = changes(&["-> a=2", "a=1 -> b=1", "c=3 ->"]);
        let results: Vec<_> = Change::results(&changes).into_iter().collect();
        let wanted = [("a", Some(&b"2"[..])), ("b", Some(b"1")), ("c", None)];
        assert_eq!(results, wanted.map(|(path, text)| (Path::new(path), text)));
    }
}
