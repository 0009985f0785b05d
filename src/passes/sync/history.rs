//! What `sync` is asked about: which files have changed, and in which part of the workspace.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::deps::paths::folder;
use crate::label::{Label, PackagePath, Pattern, Targets};
use crate::workspace::{EntryKind, Workspace};

/// The state before a change, and how the files differ from it.
pub struct History {
    pub then: Workspace,
    /// By their paths from the root.
    pub files: BTreeMap<String, Status>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Added,
    Deleted,
    Modified,
}

impl History {
    /// Each file comes with the text that it had, if it was there.
    pub fn new(now: &Workspace, old_texts: Vec<(PathBuf, Option<Vec<u8>>)>) -> History {
        let status = |(path, old): &(PathBuf, Option<Vec<u8>>)| {
            let path = crate::files::with_slashes(path)?;
            let status = match (old.is_some(), now.kind_of(&path) == Some(EntryKind::File)) {
                (true, true) => Status::Modified,
                (true, false) => Status::Deleted,
                (false, true) => Status::Added,
                (false, false) => return None,
            };
            Some((path, status))
        };
        let files = old_texts.iter().filter_map(status).collect();
        History { then: now.with_files(old_texts), files }
    }

    pub fn with_status(&self, status: Status) -> impl Iterator<Item = &str> {
        self.files.iter().filter(move |(_, own)| **own == status).map(|(path, _)| path.as_str())
    }

    /// Whether no file came or went.
    pub fn only_modifies(&self) -> bool {
        self.files.values().all(|status| *status == Status::Modified)
    }

    pub fn has(&self, path: &str) -> bool {
        self.files.contains_key(path)
    }

    pub fn is_new(&self, path: &str) -> bool {
        self.files.get(path) == Some(&Status::Added)
    }
}

/// What the patterns and files of the command line cover. Unlike a selection, it also holds the
/// rules and packages that are yet to be made.
#[derive(Default)]
pub struct Area {
    /// In order: a later one overrules.
    pub patterns: Vec<Pattern>,
    /// From the root.
    pub files: Vec<String>,
}

impl Area {
    fn verdict(&self, covers: impl Fn(&Pattern) -> bool) -> bool {
        self.patterns.iter().rfind(|pattern| covers(pattern)).is_some_and(|it| !it.subtracts)
    }

    pub fn has_target(&self, label: &Label) -> bool {
        self.verdict(|pattern| match &pattern.targets {
            Targets::Named(name) => label.is_in(&pattern.package) && label.name == *name,
            _ => pattern.covers(&label.package),
        })
    }

    pub fn names(&self, path: &str) -> bool {
        self.files.iter().any(|file| file == path)
    }

    /// For a file that no rule has. A pattern for one target takes none.
    pub fn has_file(&self, workspace: &Workspace, path: &str) -> bool {
        let Ok(own) = PackagePath::parse(folder(path)) else { return false };
        let covers = |pattern: &Pattern| match pattern.targets {
            Targets::Named(_) => false,
            _ if pattern.covers(&own) => true,
            _ => workspace.enclosing_package(&own).is_some_and(|it| it == pattern.package),
        };
        self.names(path) || self.verdict(covers)
    }

    /// The files that may be in it, in order.
    pub fn candidates(&self, workspace: &Workspace) -> Vec<String> {
        let mut paths = self.files.clone();
        let adds_files = |it: &&Pattern| !it.subtracts && !matches!(it.targets, Targets::Named(_));
        for pattern in self.patterns.iter().filter(adds_files) {
            paths.extend(workspace.unignored_files(&pattern.package));
        }
        paths.sort();
        paths.dedup();
        paths
    }
}
