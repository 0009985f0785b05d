//! Turns the command line of `buildfix sync` into the change that it is about.

use std::sync::atomic::{AtomicBool, Ordering};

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
    if targets.since.is_none() && targets.patterns().len() > 0 {
        return Ok(sync(workspace, None, &area, options));
    }
    // The packages are evaluated while git looks for changes, which it may not find.
    let is_needless = AtomicBool::new(false);
    let (history, ()) = rayon::join(
        || {
            let history = history(invocation, targets.since.clone());
            let has_changes = history.as_ref().is_ok_and(|history| !history.files.is_empty());
            is_needless.store(!has_changes, Ordering::Relaxed);
            history
        },
        || workspace.evaluate_until(|| is_needless.load(Ordering::Relaxed)),
    );
    Ok(sync(workspace, Some(&history?), &area, options))
}

fn history(invocation: &Invocation, since: Option<String>) -> Result<History, String> {
    let root = invocation.workspace.root();
    let revision = since.or_else(|| git::head(root)).ok_or(
        "this is no git repository, so it is not known what has changed; name the targets to bring in line, as in //...",
    )?;
    let changed = invocation.changed_files(&revision)?;
    Ok(History::new(&invocation.workspace, git::old_versions(root, &revision, &changed)?))
}
