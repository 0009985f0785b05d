//! `buildfix add-deps` and `buildfix remove-deps`.

mod add;
mod entries;
mod placement;
mod remove;
mod report;
mod request;
mod spelling;
mod verification;

pub use add::{AddOptions, add};
pub use remove::remove;

use super::Outcome;
use super::edits::edit_file;
use crate::deps::facts::{Graph, RuleId};
use crate::diagnostic::{Change, Finding};
use crate::syntax::Span;
use crate::workspace::{Package, Selection, Workspace};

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

fn dependencies(number: usize) -> String {
    format!("{number} {}", if number == 1 { "dependency" } else { "dependencies" })
}
