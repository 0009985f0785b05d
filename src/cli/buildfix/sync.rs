//! Turns the command line of `buildfix sync` into the change that it is about.

use super::args::Targets;
use super::scope::Invocation;
use crate::cli::git;
use crate::passes::Outcome;
use crate::passes::deps::AddOptions;
use crate::passes::sync::{History, sync};

pub fn run(
    invocation: &Invocation,
    targets: &Targets,
    options: &AddOptions,
) -> Result<Outcome, String> {
    let (workspace, area) = (&invocation.workspace, invocation.area(targets)?);
    let root = workspace.root();
    // The packages are evaluated while git looks for changes.
    let ahead = workspace.clone();
    rayon::spawn(move || drop(ahead.all_packages()));
    let revision = match &targets.since {
        Some(revision) => revision.clone(),
        None if targets.patterns().len() > 0 => return Ok(sync(workspace, None, &area, options)),
        None => git::head(root).ok_or(
            "this is no git repository, so it is not known what has changed; name the targets to bring in line, as in //...",
        )?,
    };
    let changed = invocation.changed_files(&revision)?;
    let history = History::new(workspace, git::old_versions(root, &revision, &changed)?);
    Ok(sync(workspace, Some(&history), &area, options))
}
