//! Runs each case of `golden/*.toml` as a test named `suite/case`. `golden/README.md` has the keys.
//!
//!     cargo test --test golden remove-deps/wrapper
//!     UPDATE_GOLDEN=1 cargo test --test golden

mod case;
mod checks;
#[path = "../common/mod.rs"]
mod common;
mod selection;
mod update;

use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use case::{Case, Suite};
use libtest_mimic::{Arguments, Failed, Trial};
use update::Updates;

fn main() -> ExitCode {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("golden");
    let is_updating = std::env::var_os("UPDATE_GOLDEN").is_some_and(|value| value == "1");
    let updates = is_updating.then(Arc::<Updates>::default);
    let mut trials = Vec::new();
    for (file, text) in common::files_in(&folder) {
        let Some(name) = file.strip_suffix(".toml") else { continue };
        match Suite::read(name, &text) {
            Ok(cases) => {
                trials.extend(cases.into_iter().flat_map(|case| trials_of(case, &updates)))
            }
            Err(error) => trials.push(Trial::test(name, move || Err(error.into()))),
        }
    }
    let conclusion = libtest_mimic::run(&Arguments::from_args(), trials);
    if let Some(updates) = updates {
        updates.write(&folder);
    }
    conclusion.exit_code()
}

fn trials_of(case: Arc<Case>, updates: &Option<Arc<Updates>>) -> Vec<Trial> {
    let mut trials = Vec::new();
    if selection::applies_to(&case) {
        let case = case.clone();
        let name = format!("{}/alone-as-among-all", case.name);
        trials.push(Trial::test(name, move || verdict(&case, selection::faults(&case))));
    }
    let updates = updates.clone();
    trials.push(Trial::test(case.name.to_string(), move || {
        let attempt = case.input.run()?;
        let (found, mut faults) = (attempt.outcome(), checks::faults(&case, &attempt));
        match updates {
            Some(updates) => updates.add(&case, found),
            None => faults.extend(checks::differences(&case.pinned, &found, &attempt.before)),
        }
        verdict(&case, faults)
    }));
    trials
}

fn verdict(case: &Case, faults: Vec<String>) -> Result<(), Failed> {
    if faults.is_empty() {
        return Ok(());
    }
    Err(format!("{}\n\n{}", case.why, faults.join("\n")).into())
}
