//! Parsed Starlark files, and places in them.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use crate::diagnostic::{Code, Finding, Passage, Related, Severity, TextEdit};
use crate::label::PackagePath;
use crate::syntax::{LineIndex, Node, NodeId, NodeKind, Span, Tree};

pub struct SourceFile {
    /// From the workspace's root.
    pub path: PathBuf,
    /// The package that the file belongs to.
    pub package: PackagePath,
    pub tree: Tree<'static>,
    lines: OnceLock<LineIndex>,
}

impl SourceFile {
    pub fn new(path: &Path, package: PackagePath, mut tree: Tree<'static>) -> SourceFile {
        tree.shrink();
        SourceFile { path: path.to_owned(), package, tree, lines: OnceLock::new() }
    }

    fn lines(&self) -> &LineIndex {
        self.lines.get_or_init(|| LineIndex::new(self.tree.source()))
    }

    pub fn line(&self, span: Span) -> u32 {
        self.lines().line(span.start)
    }

    pub fn finding(
        &self,
        span: Span,
        severity: Severity,
        code: Code,
        message: impl Into<String>,
    ) -> Finding {
        Finding::new(&self.path, severity, code, message).at(self.tree.source(), self.lines(), span)
    }

    pub fn edit(&self, span: Span, replacement: String) -> TextEdit {
        TextEdit::new(self.tree.source(), self.lines(), span, replacement)
    }
}

/// A node of a file.
#[derive(Clone)]
pub struct Site {
    pub file: Arc<SourceFile>,
    pub id: NodeId,
}

impl Site {
    pub fn new(file: &Arc<SourceFile>, node: Node) -> Site {
        Site { file: file.clone(), id: node.id() }
    }

    pub fn node(&self) -> Node<'_> {
        self.file.tree.node(self.id)
    }

    pub fn line(&self) -> u32 {
        self.file.line(self.node().span())
    }

    /// For the site of a string: whether all of it is written here. Otherwise this is where it was
    /// computed.
    pub fn is_literal(&self) -> bool {
        self.node().kind() == NodeKind::String
    }

    /// For the site of a call: what is called.
    pub fn callee(&self) -> Site {
        let callee = self.node().as_call().map(|call| call.callee);
        callee.map_or_else(|| self.clone(), |callee| Site::new(&self.file, callee))
    }

    pub fn is_in(&self, file: &Arc<SourceFile>) -> bool {
        Arc::ptr_eq(&self.file, file)
    }

    pub fn finding(&self, severity: Severity, code: Code, message: impl Into<String>) -> Finding {
        self.file.finding(self.node().span(), severity, code, message)
    }

    /// This site, as a note on a finding elsewhere.
    pub fn related(&self, message: impl Into<String>) -> Related {
        let passage = Passage::new(self.file.tree.source(), self.file.lines(), self.node().span());
        Related { file: self.file.path.clone(), passage, message: message.into() }
    }
}

impl PartialEq for Site {
    fn eq(&self, other: &Site) -> bool {
        self.id == other.id && self.is_in(&other.file)
    }
}

impl Eq for Site {}

impl Hash for Site {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (Arc::as_ptr(&self.file), self.id).hash(state);
    }
}

impl fmt::Debug for Site {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}", self.file.path.display(), self.line())
    }
}
