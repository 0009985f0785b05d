//! Tells which new file is a deleted one under another name. git knows that only of staged files.

use std::collections::BTreeMap;

use bstr::ByteSlice;
use rustc_hash::FxHashSet;

use super::history::{History, Status};
use crate::deps::facts::Graph;
use crate::deps::paths::{file_name, folder, split_extension};

/// The share of their lines that two files must have in common, in percent. It is git's.
const LEAST_LIKENESS: usize = 50;

/// Beyond so many pairs, as when a vendored tree is replaced, only files with one name are compared.
const MOST_PAIRS: usize = 250_000;

struct File<'h> {
    path: &'h str,
    /// Hashes of the lines that say something.
    lines: FxHashSet<u64>,
}

impl<'h> File<'h> {
    fn new(path: &'h str, text: &[u8]) -> File<'h> {
        // Licence headers and closing brackets are the same in unrelated files.
        let is_comment = |line: &[u8]| {
            [&b"//"[..], b"/*", b"*", b"# "].iter().any(|start| line.starts_with(start))
        };
        let lines = text.lines().map(<[u8]>::trim_ascii);
        let lines =
            lines.filter(|line| line.iter().any(u8::is_ascii_alphanumeric) && !is_comment(line));
        let hash = |line| std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, line);
        File { path, lines: lines.map(hash).collect() }
    }

    /// In percent. Two empty files are alike only in one folder or under one name.
    fn likeness(&self, other: &File) -> usize {
        let is_near = folder(self.path) == folder(other.path)
            || file_name(self.path) == file_name(other.path);
        match self.lines.len().max(other.lines.len()) {
            0 if is_near => LEAST_LIKENESS,
            0 => 0,
            most => 100 * self.lines.intersection(&other.lines).count() / most,
        }
    }
}

/// From the old path to the new one.
pub fn find<'h>(graph: &Graph, history: &'h History) -> BTreeMap<&'h str, &'h str> {
    let read_old = |path| File::new(path, &history.then.read(path).unwrap_or_default());
    let old: Vec<_> = history.with_status(Status::Deleted).map(read_old).collect();
    if old.is_empty() {
        return BTreeMap::new();
    }
    let read_new = |path| File::new(path, &graph.workspace.read(path).unwrap_or_default());
    let is_wanted = |path: &&str| old.iter().any(|old| is_same_sort(graph, old.path, path));
    let new: Vec<_> = history.with_status(Status::Added).filter(is_wanted).map(read_new).collect();
    let compares_all = old.len() * new.len() <= MOST_PAIRS;
    let mut pairs = Vec::new();
    for (old, new) in old.iter().flat_map(|old| new.iter().map(move |new| (old, new))) {
        let has_same_name = file_name(old.path) == file_name(new.path);
        if !(compares_all || has_same_name) || !is_same_sort(graph, old.path, new.path) {
            continue;
        }
        let likeness = old.likeness(new);
        if likeness >= LEAST_LIKENESS {
            pairs.push((std::cmp::Reverse((likeness, has_same_name)), old.path, new.path));
        }
    }
    pairs.sort();
    let (mut renames, mut taken) = (BTreeMap::new(), FxHashSet::default());
    for (_, old, new) in pairs {
        if !renames.contains_key(old) && taken.insert(new) {
            renames.insert(old, new);
        }
    }
    renames
}

/// Whether one can take the other's place in a list: not a header that of a test, for example.
fn is_same_sort(graph: &Graph, old: &str, new: &str) -> bool {
    let mut languages = graph.languages.built_in().filter(|language| language.claims(old));
    let Some(language) = languages.next() else {
        return split_extension(old).1 == split_extension(new).1;
    };
    let sort = |path| language.layout().map(|it| (it.role(graph, path, None), it.is_header(path)));
    language.claims(new) && sort(old) == sort(new)
}
