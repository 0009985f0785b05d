//! `buildfix all`: runs passes one after another, each on the unwritten text of those before it.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::directives::drop_disabled;
use super::edits::after;
use super::{Outcome, check, deps, labels, lint, shared};
use crate::config::{LabelStyle, PassName, Rewrite};
use crate::diagnostic::{Change, Finding};
use crate::format::{FileType, Style, format};
use crate::workspace::{Selection, Stage, Workspace};

/// One pass can make work for an earlier one, as when a new dependency is not spelt in the chosen
/// style.
const MAX_ROUNDS: usize = 4;

/// The options of the passes.
pub struct Options {
    pub style: Option<LabelStyle>,
    pub add: deps::AddOptions,
}

/// `files` are those to format and lint, by their paths from the root.
pub fn run(
    workspace: &Workspace,
    selection: &Selection,
    files: &[PathBuf],
    passes: &[PassName],
    options: &Options,
) -> Outcome {
    let (mut outcome, mut view) = (Outcome::default(), workspace.clone());
    // A pass need not run again until another has changed something. Its last findings are those
    // that stand.
    let mut findings: Vec<Vec<Finding>> = vec![Vec::new(); passes.len()];
    let mut is_current = vec![false; passes.len()];
    for (turn, index) in (0..passes.len()).cycle().take(MAX_ROUNDS * passes.len()).enumerate() {
        if std::mem::replace(&mut is_current[index], true) {
            continue;
        }
        let mut step = run_one(&view, selection, files, passes[index], options);
        if matches!(passes[index], PassName::Format | PassName::Lint) {
            shared::spread(&view, &mut step.changes);
        }
        shared::keep_agreed(&view, &mut step);
        drop_disabled(&view, &mut step.findings);
        findings[index] = std::mem::take(&mut step.findings);
        if turn >= passes.len() {
            step.summary.clear();
        }
        if !step.changes.is_empty() {
            step.changes.iter().for_each(|change| view.forget(change.path()));
            view = after(&view, &step.changes);
            is_current
                .iter_mut()
                .enumerate()
                .for_each(|(other, is_current)| *is_current = other == index);
        }
        outcome.then(step);
    }
    outcome.findings = findings.concat();
    outcome
}

fn run_one(
    workspace: &Workspace,
    selection: &Selection,
    files: &[PathBuf],
    pass: PassName,
    options: &Options,
) -> Outcome {
    match pass {
        PassName::Labels => labels::canonicalize(workspace, selection, options.style),
        PassName::AddDeps => deps::add(workspace, selection, &options.add),
        PassName::RemoveDeps => deps::remove(workspace, selection),
        PassName::Check => check::check(workspace, selection),
        PassName::Lint => lint::in_workspace(workspace, files, lint::Goal::Fix),
        PassName::Format => {
            let mut outcome = Outcome::default();
            let stage = workspace.progress().start(Stage::Formatting, files.len());
            files
                .par_iter()
                .inspect(|_| stage.advance())
                .map(|path| format_file(workspace, path, options.style))
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|result| outcome.record(result));
            outcome
        }
    }
}

pub fn format_file(
    workspace: &Workspace,
    path: &Path,
    labels: Option<LabelStyle>,
) -> Result<Option<Change>, Box<Finding>> {
    let config = workspace.config_for(path)?;
    let before =
        workspace.read(path).map_err(|error| Finding::io(path, "read the file", &error))?;
    let package = path.parent().and_then(Path::to_str);
    let mut config = Cow::Borrowed(&config.format);
    // It would undo what `labels` was told to do.
    if labels == Some(LabelStyle::Full) {
        config.to_mut().disable(Rewrite::ShortenLabels);
    }
    match format(&before, Style { file_type: FileType::of(path), config: &config, package }) {
        Ok(Cow::Borrowed(_)) => Ok(None),
        Ok(Cow::Owned(after)) => Ok(Some(Change::edit(path.to_owned(), before, after))),
        Err(error) => Err(error.to_finding(path, &before).into()),
    }
}
