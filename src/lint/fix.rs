//! The edits that settle a warning, and the reasons not to make them.

use crate::edit::comments_in;
use crate::edit::document::{Document, Symbol};
use crate::syntax::{Node, NodeId, Span, Tree};

#[derive(Default)]
pub struct Fix {
    /// What to do, such as "remove the argument".
    pub title: String,
    pub edits: Vec<Edit>,
    /// Why it could change the meaning.
    hazard: Option<String>,
    /// A lesser doubt: the change is just what the rule is for, or Bazel rejects the code as it is.
    reservation: Option<String>,
    moves_comments: bool,
}

pub enum Edit {
    Replace(Span, Vec<u8>),
    /// Removes an argument with its comma, and leaves its comments.
    RemoveItem {
        container: NodeId,
        item: NodeId,
    },
    Load {
        module: String,
        symbol: Symbol,
    },
    /// Removes a loaded symbol. They are counted from the top of the file.
    Unload {
        ordinal: usize,
    },
    Statements(fn(&mut Document)),
}

/// Which doubts make a fix a mere suggestion.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Caution {
    Full,
    /// Who runs `buildifier -lint=fix` expects each dict sorted and each rule loaded.
    AsBuildifier,
}

impl Fix {
    pub fn new(title: impl Into<String>) -> Fix {
        Fix { title: title.into(), ..Fix::default() }
    }

    pub fn with(mut self, edit: Edit) -> Fix {
        self.edits.push(edit);
        self
    }

    pub fn replace(self, span: Span, text: impl Into<Vec<u8>>) -> Fix {
        self.with(Edit::Replace(span, text.into()))
    }

    pub fn insert(self, offset: u32, text: impl Into<Vec<u8>>) -> Fix {
        self.replace(Span { start: offset, end: offset }, text)
    }

    /// Removes what stands in `outer` before `inner`, as the `a.` of `a.b`.
    pub fn remove_before(self, inner: Node, outer: Node) -> Fix {
        self.replace(Span { start: outer.span().start, end: inner.span().start }, "")
    }

    pub fn remove_item(self, container: Node, item: Node) -> Fix {
        self.with(Edit::RemoveItem { container: container.id(), item: item.id() })
    }

    /// Gives the keyword argument `argument` another name.
    pub fn rename(self, argument: Node, name: &str) -> Fix {
        match argument.as_keyword() {
            Some(keyword) => self.replace(keyword.name.span(), name),
            None => self,
        }
    }

    /// If `is_doubtful`, the fix is only suggested. `reason` completes "because ...".
    pub fn unless(self, is_doubtful: bool, reason: impl Into<String>) -> Fix {
        Fix { hazard: self.hazard.or_else(|| is_doubtful.then(|| reason.into())), ..self }
    }

    /// The same, but only with [`Caution::Full`].
    pub fn reserved_if(self, is_doubtful: bool, reason: impl Into<String>) -> Fix {
        Fix { reservation: self.reservation.or_else(|| is_doubtful.then(|| reason.into())), ..self }
    }

    /// Makes the fix a suggestion if it would take a comment along with the code that it replaces.
    pub fn spare_comments(&mut self, tree: &Tree) {
        let has_comment = |edit: &Edit| match edit {
            Edit::Replace(span, _) => comments_in(tree, *span).next().is_some(),
            Edit::RemoveItem { item, .. } => {
                comments_in(tree, tree.node(*item).span()).next().is_some()
            }
            _ => false,
        };
        if self.hazard.is_none() && !self.moves_comments && self.edits.iter().any(has_comment) {
            self.hazard = Some("a comment stands in the way".into());
        }
    }

    /// Says that each comment which the edits replace is in their new text.
    pub fn moving_comments(self) -> Fix {
        Fix { moves_comments: true, ..self }
    }

    pub fn doubt(&self, caution: Caution) -> Option<&str> {
        self.hazard.as_deref().or(self.reservation.as_deref().filter(|_| caution == Caution::Full))
    }
}
