//! What the code at a place means. All of it works on text that does not parse.

pub mod callable;
pub mod names;
pub mod surroundings;
pub mod targets;

use std::path::Path;
use std::sync::Arc;

use super::file::File;
use crate::label::PackagePath;
use crate::syntax::{Node, NodeKind, Span, parse_with_recovery};
use crate::workspace::{Site, SourceFile, Workspace};

/// With its syntax errors, if it has any. `None` if it cannot be read.
pub fn parsed(workspace: &Workspace, path: &Path) -> Option<Arc<SourceFile>> {
    workspace.source(path).ok().or_else(|| {
        let tree = parse_with_recovery(workspace.read(path).ok()?);
        let folder = path.parent().and_then(PackagePath::of_folder).unwrap_or_default();
        let package = workspace.enclosing_package(&folder).unwrap_or(folder);
        Some(Arc::new(SourceFile::new(path, package, tree)))
    })
}

impl File {
    /// `None` for a file in another language.
    pub fn code(&self) -> Option<Arc<SourceFile>> {
        self.is_starlark().then(|| parsed(self.workspace(), &self.path))?
    }

    /// The word or string that the cursor is on, or directly behind.
    pub fn word_at(&self, offset: u32) -> Option<Site> {
        let (code, cursor) = (self.code()?, Span { start: offset, end: offset });
        let is_word =
            |it: &Node| matches!(it.kind(), NodeKind::Ident | NodeKind::Name | NodeKind::String);
        let word = code.tree.nodes().filter(is_word).rfind(|it| it.span().touches(cursor))?;
        Some(Site::new(&code, word))
    }

    /// The workspace as it would be without this file's broken statements, so that the targets
    /// beside an unfinished one are known. All offsets stay.
    pub fn mended_workspace(&self) -> Workspace {
        let Some(code) = self.code().filter(|code| !code.tree.errors().is_empty()) else {
            return self.workspace().clone();
        };
        let mut text = code.tree.source().to_vec();
        let is_broken = |it: &Node| it.subtree().any(|node| node.kind() == NodeKind::Error);
        for statement in code.tree.statements().filter(is_broken) {
            let bytes = text[statement.span().range()].iter_mut();
            bytes.filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
        }
        self.workspace().with_changes([(self.path.clone(), text)])
    }
}

fn parent(site: &Site) -> Option<Node<'_>> {
    // A parent comes after its children, and is the first node there that holds them.
    let mut later = site.file.tree.nodes().skip(site.id.index() + 1);
    later.find(|node| node.children().any(|child| child.id() == site.id))
}
