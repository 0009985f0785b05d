//! What a rule is, and what it reports.

use std::rc::Rc;

use super::explanation::Explanation;
use super::file::File;
use super::fix::{Caution, Fix};
use crate::format::FileType;
use crate::syntax::{Node, NodeKind, Span};

pub struct Rule {
    pub name: &'static str,
    pub explanation: Explanation,
    pub files: &'static [FileType],
    pub triggers: Vec<Trigger>,
    pub check: Check,
    pub standing: Standing,
}

/// Looks at a node that one of the rule's triggers has picked.
pub type Check = for<'t> fn(&File<'t>, Node<'t>, &mut Report);

#[derive(Clone, Copy)]
pub enum Trigger {
    /// Once, with the root.
    File,
    Node(NodeKind),
    /// A call of this name, unless the file binds it.
    Builtin(&'static str),
    /// A call of `anything.name`.
    Method(&'static str),
    /// A read of this name, unless the file binds it.
    Global(&'static str),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    Default,
    OptIn,
    /// Newer than the buildifier that we stand in for. Under its name, it must be asked for.
    Newer,
}

pub const EVERY_FILE: &[FileType] =
    &[FileType::Build, FileType::Workspace, FileType::Module, FileType::Bzl, FileType::Generic];
pub const BAZEL_FILES: &[FileType] =
    &[FileType::Build, FileType::Workspace, FileType::Module, FileType::Bzl];
pub const BUILD_FILES: &[FileType] = &[FileType::Build];
pub const BZL_FILES: &[FileType] = &[FileType::Bzl];

impl Rule {
    /// It is on by default, and looks at each file once.
    pub fn new(name: &'static str, explanation: Explanation, check: Check) -> Rule {
        let (triggers, standing) = (vec![Trigger::File], Standing::Default);
        Rule { name, explanation, files: EVERY_FILE, triggers, check, standing }
    }

    pub fn on(self, triggers: impl IntoIterator<Item = Trigger>) -> Rule {
        Rule { triggers: Vec::from_iter(triggers), ..self }
    }

    pub fn on_nodes(self, kinds: impl IntoIterator<Item = NodeKind>) -> Rule {
        self.on(kinds.into_iter().map(Trigger::Node))
    }

    pub fn only_in(self, files: &'static [FileType]) -> Rule {
        Rule { files, ..self }
    }

    pub fn with_standing(self, standing: Standing) -> Rule {
        Rule { standing, ..self }
    }
}

pub struct Warning {
    pub rule: &'static Rule,
    pub span: Span,
    pub message: String,
    /// Several warnings may share one, as those of one dict do.
    pub fix: Option<Rc<Fix>>,
}

impl Warning {
    pub fn fix(&mut self, fix: impl Into<Rc<Fix>>) {
        self.fix = Some(fix.into());
    }

    /// The fix, unless it is only suggested.
    pub fn fix_to_make(&self, caution: Caution) -> Option<&Rc<Fix>> {
        self.fix.as_ref().filter(|fix| fix.doubt(caution).is_none())
    }

    /// The fix that is left to a person, and why.
    pub fn suggestion(&self, caution: Caution) -> Option<String> {
        let fix = self.fix.as_ref()?;
        Some(format!("{}; this is left to you, because {}", fix.title, fix.doubt(caution)?))
    }
}

/// Where a running rule puts its warnings.
pub struct Report<'r> {
    pub rule: &'static Rule,
    pub(super) warnings: &'r mut Vec<Warning>,
}

impl Report<'_> {
    pub fn warn(&mut self, span: Span, message: impl Into<String>) -> &mut Warning {
        let index = self.warnings.len();
        self.warnings.push(Warning { rule: self.rule, span, message: message.into(), fix: None });
        &mut self.warnings[index]
    }
}
