//! Runs the cases of `golden/*.toml`. `GOLDEN=text` runs only those with that text in `suite/case`.
//!
//! A suite is a table of [`Case`]s, with a default `run` and shared `files` above them. In every case, files that
//! it does not mention must stay as they were, no comment may be lost, and a second run must change nothing.

mod common;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use common::{Files, Run, Sandbox};
use rayon::prelude::*;
use serde::Deserialize;

#[derive(Deserialize)]
struct Suite {
    run: Option<String>,
    #[serde(default)]
    files: BTreeMap<String, String>,
    #[serde(flatten)]
    cases: BTreeMap<String, Case>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Case {
    /// The behaviour that the case pins down.
    why: String,
    /// An empty `MODULE.bazel` is added unless there is one, or `no_workspace` is set.
    files: BTreeMap<String, String>,
    no_workspace: bool,
    /// Commands that run once beforehand, and files that are written after them.
    setup: Option<String>,
    edits: BTreeMap<String, String>,
    /// Commands joined by `&&`, run in the folder `cwd`.
    run: Option<String>,
    cwd: String,
    stdin: String,
    exit: i32,
    stdout: Option<String>,
    stderr: Option<String>,
    /// Text that one of the two streams must hold, and text that neither may hold.
    says: Vec<String>,
    silent_about: Vec<String>,
    /// For each file: its whole text afterwards, pieces that it must hold in this order, and pieces that it must not.
    after: BTreeMap<String, String>,
    want: BTreeMap<String, Vec<String>>,
    not: BTreeMap<String, Vec<String>>,
    /// For a command that deletes code with its comments.
    drops_comments: bool,
    /// For a command that does its work again each time.
    repeats: bool,
}

impl Case {
    fn faults(&self, suite: &Suite) -> Vec<String> {
        let sandbox = Sandbox::with((!self.no_workspace).then_some(("MODULE.bazel", "")));
        suite.files.iter().chain(&self.files).for_each(|(name, text)| sandbox.write(name, text));
        if let Some(run) =
            self.setup.as_ref().map(|setup| sandbox.run(setup)).filter(|run| run.exit != 0)
        {
            return vec![format!("the setup failed: {}", run.stderr)];
        }
        self.edits.iter().for_each(|(name, text)| sandbox.write(name, text));
        let line = self.run.as_ref().or(suite.run.as_ref()).expect("a case needs `run`");
        let run = || sandbox.run_in(&self.cwd, line, self.stdin.as_bytes());
        let (before, first, after) = (sandbox.files(), run(), sandbox.files());
        let mut faults = self.output_faults(&first);
        faults.extend(self.file_faults(&before, &after));
        if !self.drops_comments {
            faults.extend(
                lost_comments(&before, &after).iter().map(|comment| format!("lost {comment:?}")),
            );
        }
        if !self.repeats && before != after && (run(), sandbox.files()).1 != after {
            faults.push("a second run changed something".into());
        }
        if !faults.is_empty() {
            faults.push(format!("--- stdout\n{}--- stderr\n{}", first.stdout, first.stderr));
            let changed = after.keys().filter(|name| before.get(*name) != after.get(*name));
            faults.extend(
                changed
                    .map(|name| format!("--- {name}\n{}", String::from_utf8_lossy(&after[name]))),
            );
        }
        faults
    }

    fn output_faults(&self, run: &Run) -> Vec<String> {
        let mut faults = Vec::from_iter(
            (run.exit != self.exit).then(|| format!("exit {}, not {}", run.exit, self.exit)),
        );
        faults.extend(
            self.stdout.as_ref().and_then(|wanted| difference("stdout", wanted, &run.stdout)),
        );
        faults.extend(
            self.stderr.as_ref().and_then(|wanted| difference("stderr", wanted, &run.stderr)),
        );
        let holds = |text: &&String| run.stdout.contains(*text) || run.stderr.contains(*text);
        faults.extend(
            self.says
                .iter()
                .filter(|text| !holds(text))
                .map(|text| format!("the output lacks {text:?}")),
        );
        faults.extend(
            self.silent_about.iter().filter(holds).map(|text| format!("the output holds {text:?}")),
        );
        faults
    }

    fn file_faults(&self, before: &Files, after: &Files) -> Vec<String> {
        let text_of =
            |name: &String| String::from_utf8_lossy(after.get(name).map_or(&[], Vec::as_slice));
        let mut faults: Vec<_> = self
            .after
            .iter()
            .filter_map(|(name, wanted)| difference(name, wanted, &text_of(name)))
            .collect();
        for (name, pieces) in &self.want {
            let text = text_of(name);
            let found = pieces
                .iter()
                .try_fold(&*text, |rest, piece| Ok(rest.split_once(piece).ok_or(piece)?.1));
            faults.extend(
                found.err().map(|piece: &String| format!("{name} lacks {piece:?} in its place")),
            );
        }
        for (name, pieces) in &self.not {
            let held = pieces.iter().filter(|piece| text_of(name).contains(*piece));
            faults.extend(held.map(|piece| format!("{name} holds {piece:?}")));
        }
        let mentioned: BTreeSet<_> =
            self.after.keys().chain(self.want.keys()).chain(self.not.keys()).collect();
        let all: BTreeSet<_> = before.keys().chain(after.keys()).collect();
        let changed =
            all.difference(&mentioned).filter(|name| before.get(**name) != after.get(**name));
        faults.extend(changed.map(|name| format!("{name} changed")));
        faults
    }
}

fn difference(name: &str, wanted: &str, found: &str) -> Option<String> {
    let diff = similar::TextDiff::from_lines(wanted, found);
    (wanted != found)
        .then(|| format!("{name} differs:\n{}", diff.unified_diff().header("wanted", "found")))
}

fn lost_comments(before: &Files, after: &Files) -> Vec<String> {
    let all =
        |files: &Files| files.values().flat_map(|text| common::comments(text)).collect::<Vec<_>>();
    let mut kept = all(after);
    let mut take = |comment: &String| {
        kept.iter().position(|other| other == comment).map(|at| kept.swap_remove(at))
    };
    all(before).into_iter().filter(|comment| take(comment).is_none()).collect()
}

#[test]
fn goldens() {
    let filter = std::env::var("GOLDEN").unwrap_or_default();
    let (mut ran, mut failures) = (0, Vec::new());
    for (file, text) in common::files_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("golden")) {
        let Some(suite_name) = file.strip_suffix(".toml") else { continue };
        let suite: Suite =
            toml::from_slice(&text).unwrap_or_else(|error| panic!("golden/{file}: {error}"));
        let cases = suite.cases.iter().map(|(name, case)| (format!("{suite_name}/{name}"), case));
        let cases: Vec<_> = cases.filter(|(name, _)| name.contains(&filter)).collect();
        ran += cases.len();
        failures.par_extend(cases.par_iter().filter_map(|(name, case)| {
            let faults = case.faults(&suite);
            (!faults.is_empty()).then(|| format!("=== {name}: {}\n{}", case.why, faults.join("\n")))
        }));
    }
    assert!(ran > 0, "no case matches `{filter}`");
    assert!(
        failures.is_empty(),
        "{}\n{} of {ran} cases failed",
        failures.join("\n"),
        failures.len()
    );
}
