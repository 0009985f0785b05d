//! Finds the strings in the parts of a value that are not written out: variables, globs,
//! comprehensions.
//!
//! The part is evaluated in a small BUILD file that holds only it and the statements that it needs,
//! as they are now.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::file::File;
use super::values::Identity;
use crate::edit::document::{ChunkId, Key};
use crate::semantic::{Names, Reference};
use crate::syntax::{Node, NodeKind};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Presence {
    /// In a branch of a `select()`.
    Sometimes,
    Always,
}

/// The strings that a part is known to hold.
pub type KnownStrings = Rc<FxHashMap<Identity, Presence>>;

/// What each small file gave, by its text.
#[derive(Default)]
pub struct EvaluationCache {
    by_text: RefCell<FxHashMap<Vec<u8>, KnownStrings>>,
}

impl File<'_> {
    /// What `list` is known to hold. It is the code of `part`, a node of the chunk `user`, perhaps
    /// in brackets.
    pub fn known_strings(&self, user: ChunkId, part: Node, list: &[u8]) -> KnownStrings {
        let definitions = self.definitions(user, part).into_iter();
        let mut text: Vec<u8> = definitions
            .flat_map(|chunk| self.document.chunk(chunk).tree.source())
            .copied()
            .collect();
        text.extend([b"filegroup(name = \"probe\", tags = ", list, b")\n"].concat());
        self.evaluations
            .by_text
            .borrow_mut()
            .entry(text)
            .or_insert_with_key(|text| Rc::new(self.evaluate(text.clone())))
            .clone()
    }

    fn evaluate(&self, text: Vec<u8>) -> FxHashMap<Identity, Presence> {
        let package = self.workspace.evaluate_text(&self.package, text);
        let mut strings = FxHashMap::default();
        for item in package
            .targets
            .last()
            .filter(|last| &*last.label.name == "probe")
            .map(|probe| probe.items("tags"))
            .unwrap_or_default()
        {
            let presence =
                if item.condition.is_some() { Presence::Sometimes } else { Presence::Always };
            let known = strings.entry(self.identity(item.text.as_bytes())).or_insert(presence);
            *known = presence.max(*known);
        }
        strings
    }

    /// The loads and assignments that `part` depends on, in the order in which they run.
    fn definitions(&self, user: ChunkId, part: Node) -> Vec<ChunkId> {
        let (mut loads, mut assignments, mut seen) =
            (BTreeSet::new(), BTreeSet::new(), FxHashSet::default());
        let mut pending = vec![part];
        while let Some(node) = pending.pop() {
            let names = Names::of(node);
            for name in names.unresolved().map(Reference::name).filter(|&name| seen.insert(name)) {
                loads.extend(self.document.loader_of(name));
                let earlier = self
                    .document
                    .find(&Key::Variable(name.to_vec()))
                    .take_while(|&chunk| chunk < user);
                let fresh = earlier.filter(|&chunk| assignments.insert(chunk));
                pending.extend(fresh.filter_map(|chunk| self.document.chunk(chunk).statement()));
            }
        }
        loads.into_iter().chain(assignments).collect()
    }
}

/// A short name for a part, for messages.
pub fn describe(part: Node) -> String {
    let text = |node: Node| crate::text::decode(node.text());
    match part.as_call() {
        Some(call) => format!("`{}()`", text(call.callee)),
        None if part.kind() == NodeKind::Comprehension => "a comprehension".into(),
        None if part.text().len() <= 40 && !part.text().contains(&b'\n') => {
            format!("`{}`", text(part))
        }
        None => "an expression".into(),
    }
}
