//! `check --since`: what a change broke in the files that it did not touch.
//!
//! A deleted package, a renamed target and a narrower visibility all show at their users. Checking
//! both states finds every such kind, and leaves out the faults that were there already.

use std::collections::BTreeSet;

use super::check::check;
use super::{Outcome, counted};
use crate::workspace::{Selection, Workspace};

/// Adds the findings that `selection` has `now`, and had not `then`, to those of `outcome`. `then`
/// is asked for only if there are any to compare.
pub fn add_new_faults(
    outcome: &mut Outcome,
    now: &Workspace,
    then: impl FnOnce() -> Result<Workspace, String>,
    selection: &Selection,
) -> Result<(), String> {
    let reported = BTreeSet::from_iter(&outcome.findings);
    let mut faults = check(now, selection).findings;
    faults.retain(|fault| !reported.contains(fault));
    if faults.is_empty() {
        return Ok(());
    }
    // A message can hold a suggestion or a line of another file, which the change may have moved.
    let old = check(&then()?, selection).findings;
    let old: BTreeSet<_> = old.iter().map(|it| (&it.file, it.position(), it.code)).collect();
    faults.retain(|fault| !old.contains(&(&fault.file, fault.position(), fault.code)));
    let files = BTreeSet::from_iter(faults.iter().map(|fault| &fault.file)).len();
    if files > 0 {
        outcome.summary.push(format!("{} affected", counted(files, "other file")).into());
    }
    outcome.findings.extend(faults);
    Ok(())
}
