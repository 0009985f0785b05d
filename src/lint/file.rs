//! One file as the rules see it. Each analysis is made once, when a rule first asks for it.

use std::cell::OnceCell;

use super::Subject;
use super::comments::{self, CommentRun};
use super::directives::Directives;
use super::types::Types;
use crate::edit::Parents;
use crate::semantic::{Binding, Names};
use crate::syntax::{LineIndex, Node, Tree};

pub struct File<'t> {
    pub tree: &'t Tree<'t>,
    pub subject: Subject<'t>,
    names: OnceCell<Names<'t>>,
    parents: OnceCell<Parents<'t>>,
    lines: OnceCell<LineIndex>,
    comments: OnceCell<Vec<CommentRun<'t>>>,
    directives: OnceCell<Directives>,
    likely_types: OnceCell<Types>,
    sure_types: OnceCell<Types>,
    iterated: OnceCell<Vec<bool>>,
}

impl<'t> File<'t> {
    pub fn new(tree: &'t Tree<'t>, subject: Subject<'t>) -> File<'t> {
        File {
            tree,
            subject,
            names: OnceCell::new(),
            parents: OnceCell::new(),
            lines: OnceCell::new(),
            comments: OnceCell::new(),
            directives: OnceCell::new(),
            likely_types: OnceCell::new(),
            sure_types: OnceCell::new(),
            iterated: OnceCell::new(),
        }
    }

    pub fn names(&self) -> &Names<'t> {
        self.names.get_or_init(|| Names::of(self.tree.root()))
    }

    /// The nodes around `node`, from its parent outwards.
    pub fn above(&self, node: Node<'t>) -> impl Iterator<Item = Node<'t>> + use<'_, 't> {
        self.parents.get_or_init(|| Parents::new(self.tree)).above(node)
    }

    pub fn parent(&self, node: Node<'t>) -> Option<Node<'t>> {
        self.above(node).next()
    }

    pub fn lines(&self) -> &LineIndex {
        self.lines.get_or_init(|| LineIndex::new(self.tree.source()))
    }

    pub fn comments(&self) -> &[CommentRun<'t>] {
        self.comments.get_or_init(|| comments::runs(self.tree))
    }

    pub fn directives(&self) -> &Directives {
        self.directives.get_or_init(|| Directives::of(self.tree))
    }

    /// Enough for a warning.
    pub fn likely_types(&self) -> &Types {
        self.likely_types.get_or_init(|| Types::likely(self.tree, self.names()))
    }

    /// Enough for a fix.
    pub fn sure_types(&self) -> &Types {
        self.sure_types.get_or_init(|| Types::sure(self.tree, self.names()))
    }

    /// For each variable, whether `shows_order` holds for one of its reads.
    pub fn iterated_variables(&self, shows_order: fn(&File<'t>, Node<'t>) -> bool) -> &[bool] {
        self.iterated.get_or_init(|| {
            let names = self.names();
            let mut iterated = vec![false; names.bindings().len()];
            let reads = names.references().iter().filter(|read| shows_order(self, read.node));
            for variable in reads.filter_map(|read| names.variable_read_by(read)) {
                iterated[variable.index()] = true;
            }
            iterated
        })
    }

    /// The first binding of what `name` would stand for at the variable `beside`.
    pub fn binding_of(&self, name: &[u8], beside: Node<'t>) -> Option<&Binding<'t>> {
        let names = self.names();
        let variable = names.variable(names.reference_at(beside)?.scope, name)?;
        Some(names.first_binding(variable))
    }

    /// Whether `word` reads a name that the file does not bind.
    pub fn is_predeclared(&self, word: Node<'t>) -> bool {
        let names = self.names();
        names.reference_at(word).is_some_and(|read| names.variable_read_by(read).is_none())
    }

    /// Whether `node` is the predeclared `name`.
    pub fn is_builtin(&self, node: Node<'t>, name: &str) -> bool {
        node.ident() == Some(name.as_bytes()) && self.is_predeclared(node)
    }

    /// The `member` of `module.member`, where `module` is predeclared.
    pub fn member_of(&self, node: Node<'t>, module: &str) -> Option<&'t [u8]> {
        node.as_dot().filter(|dot| self.is_builtin(dot.object, module)).map(|dot| dot.name.text())
    }
}
