//! `buildfix sync`: makes the BUILD changes that a change to the sources calls for, and no others.
//!
//! ```text
//! cart.cc       a new include      =>   "//money" joins the deps of :cart
//! till_test.cc  deleted            =>   :till_test goes
//! shelf.h       new                =>   a rule that looks like its neighbours
//! ```
//!
//! Each step works on the unwritten text of those before it.

mod arrivals;
mod blueprint;
mod companions;
mod data;
mod departures;
mod draft;
mod eligibility;
mod emptied;
mod entry_points;
mod faults;
mod generated;
mod history;
mod homes;
mod imports;
mod joining;
mod loops;
mod neighbours;
mod new_package;
mod new_rule;
mod ownership;
mod past;
mod removals;
mod renames;
mod requirements;
mod rosters;
mod shared_deps;
mod template;
mod voting;
mod writing;

use std::sync::Arc;

pub use history::{Area, History};

use super::Outcome;
use super::deps::AddOptions;
use crate::deps::facts::Graph;
use crate::languages;
use crate::workspace::Workspace;
use draft::Draft;
use past::Past;

/// Without a `history`, everything in `area` is brought in line.
pub fn sync(
    workspace: &Workspace,
    history: Option<&History>,
    area: &Area,
    options: &AddOptions,
) -> Outcome {
    if history.is_some_and(|history| history.files.is_empty()) {
        return Outcome::default();
    }
    let packages = workspace.all_packages();
    let languages = languages::of(&packages);
    let graph = Graph::new(workspace, &packages, &languages);
    let old_packages = history.map(|history| (history, history.then.all_packages()));
    let old_graph = old_packages.as_ref().map(|(history, old)| {
        let are_the_same = old.iter().map(Arc::as_ptr).eq(packages.iter().map(Arc::as_ptr));
        match are_the_same && history.only_modifies() {
            true => graph.with_other_sources(&history.then),
            false => Graph::new(&history.then, old, &languages),
        }
    });
    let past = old_graph.as_ref().map(Past::new);
    let mut draft = Draft::new(&graph, history, area);

    departures::follow(&mut draft);
    let new_rules = arrivals::place(&mut draft);
    draft.emptied = departures::emptied_rules(&draft);
    imports::declare(&mut draft, past.as_ref(), &new_rules, options);
    removals::remove_freed(&mut draft, past.as_ref());
    emptied::delete(&mut draft);
    rosters::enrol(&mut draft, &new_rules);
    data::declare(&mut draft);
    requirements::list_resources(&mut draft);
    faults::report_new(&mut draft);
    draft.outcome
}
