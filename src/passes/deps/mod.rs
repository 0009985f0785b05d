//! `buildfix add-deps` and `buildfix remove-deps`.

mod add;
pub mod advice;
mod entries;
mod placement;
mod remove;
mod report;
mod request;
mod spelling;
mod unread;
mod unresolved;
mod verification;
mod why;
mod words;
mod work;

pub(super) use add::carry_out;
pub use add::{AddOptions, add};
pub(super) use entries::{Removable, remove_entries};
pub use remove::{remove, remove_in};
pub use why::why;

use std::path::PathBuf;
use std::sync::Arc;

use super::Outcome;
use super::directives::Directives;
use super::edits::edit_file;
use crate::cache::Cache;
use crate::deps::facts::{Graph, RuleId};
use crate::diagnostic::{Change, Code, Finding};
use crate::syntax::Span;
use crate::workspace::{Package, Selection, Site, Workspace};

/// The selected rules, and an outcome that holds the failures. A package that has one is not edited.
fn start(graph: &Graph, selection: &Selection) -> (Vec<RuleId>, Outcome) {
    let packages = selection.packages(graph.workspace);
    let sound = packages.iter().filter(|it| it.package.failures().next().is_none());
    let rules = sound.flat_map(|it| &it.targets).filter_map(|target| graph.id(&target.label));
    let failures = packages.iter().flat_map(|it| it.package.failures()).chain(&selection.failures);
    (rules.collect(), Outcome { findings: failures.cloned().collect(), ..Outcome::default() })
}

/// The change that gives a BUILD file the text that its edits made.
fn change(
    workspace: &Workspace,
    package: &Package,
    edited: Vec<u8>,
) -> Result<Option<Change>, Box<Finding>> {
    let Some(file) = &package.file else { return Ok(None) };
    let whole = Span::new(0, file.tree.source().len());
    edit_file(workspace, file, &package.config.format, |editor| editor.overwrite(whole, edited))
}

/// The directives of each BUILD file that has been asked about.
#[derive(Default)]
struct RuleDirectives(Cache<PathBuf, Arc<Directives>>);

impl RuleDirectives {
    fn disable(&self, code: Code, site: &Site) -> bool {
        let file = &site.file;
        let directives = self.0.get(file.path.as_path(), || Arc::new(Directives::of(&file.tree)));
        directives.disable(code, site.node().span())
    }
}

/// The rules that one entry of a BUILD file serves. A macro's helper goes by the name of its call.
fn named(graph: &Graph, rules: &[RuleId]) -> String {
    let name = |&id: &RuleId| graph[id].helped().unwrap_or_else(|| graph[id].label().clone());
    let names: indexmap::IndexSet<_> = rules.iter().map(name).collect();
    let first = names.first().map(|label| label.short()).unwrap_or_default();
    match names.len() {
        0 | 1 => first,
        count => format!("{first} and {}", super::counted(count - 1, "more target")),
    }
}

fn dependencies(number: usize) -> String {
    format!("{number} {}", if number == 1 { "dependency" } else { "dependencies" })
}
