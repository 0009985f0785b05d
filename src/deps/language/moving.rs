//! How a language's imports follow files that move.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::deps::facts::{FileFacts, Graph, Rule};
use crate::deps::paths::below;
use crate::label::Label;

pub trait Moving: Sync {
    /// The names under which a rule's files are imported, as far as they depend on its place.
    fn names(&self, _graph: &Graph, _rule: &Rule) -> Vec<ImportName> {
        Vec::new()
    }

    /// The edits to one source, moved or not. An `Err` says why its imports cannot follow.
    fn follow(&self, _source: &MovingSource) -> Result<Vec<Replacement>, String> {
        Ok(Vec::new())
    }

    /// An attribute that a rule must state in order to mean the same under another label.
    fn pinned(&self, _graph: &Graph, _rule: &Rule, _new: &Label) -> Option<Pinned> {
        None
    }
}

pub struct ImportName {
    /// The file that it comes from. Empty for a name of the whole rule.
    pub file: String,
    /// Tells the names of one file apart, in the same way before and after a move.
    pub way: String,
    pub name: String,
}

pub struct Pinned {
    pub attribute: &'static str,
    pub value: String,
}

pub struct Replacement {
    pub range: Range<usize>,
    pub text: String,
}

/// Where files go. All paths are from the root.
#[derive(Default)]
pub struct Relocation {
    pub files: BTreeMap<String, String>,
    /// The folder that the files leave, and the one that they come to.
    pub from: String,
    pub to: String,
    /// All that is in `from` moves.
    pub is_whole_folder: bool,
}

impl Relocation {
    /// The new path of a file or a folder, if it moves.
    pub fn moved(&self, path: &str) -> Option<String> {
        if !self.is_whole_folder {
            return self.files.get(path).cloned();
        }
        let inside = || Some(format!("{}/{}", self.to, below(path, &self.from)?));
        if path == self.from { Some(self.to.clone()) } else { inside() }
    }

    pub fn after(&self, path: &str) -> String {
        self.moved(path).unwrap_or_else(|| path.into())
    }
}

/// A source as it was before the move.
pub struct MovingSource<'a> {
    pub graph: &'a Graph<'a>,
    pub relocation: &'a Relocation,
    pub path: &'a str,
    /// In an encoding that extends ASCII.
    pub text: &'a [u8],
    pub facts: &'a FileFacts,
    /// The language's [`ImportName`]s that change, old and new.
    pub renamed: &'a FxHashMap<String, String>,
    /// The names of its imports that no moved rule provides. They stay, whatever they look like.
    pub foreign: &'a FxHashSet<&'a str>,
}
