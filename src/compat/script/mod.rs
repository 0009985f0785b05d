//! Scripted edits in buildozer's language: `add deps //c` on `//a:b`.
//!
//! A [`Script`] is read whole before anything runs. Its steps are grouped by file, and each file is
//! edited as a [`crate::edit::document::Document`], on a thread of its own.

mod batch;
mod command;
mod commands;
mod computed;
mod file;
mod input;
mod record;
mod select;
mod target;
mod values;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

pub use command::USAGE;
pub use input::{Script, ScriptError};
pub use record::{Field, Record};

use crate::config::FormatConfig;
use crate::diagnostic::{Change, Code, Finding, Severity};
use crate::passes::Outcome;
use crate::workspace::Workspace;
use batch::Job;
use target::{Input, Locator, Selector};

/// The folders that `...` enters.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// Those of Bazel's own `...`, without what `buildfmt.toml` excludes.
    Workspace,
    /// Nested workspaces too.
    AllButIgnored,
    All,
}

pub struct Options {
    /// Write what buildozer writes, even where that would not load or would change the meaning.
    pub keeps_buildozers_bytes: bool,
    /// Go on in a file after a command has failed there, and keep what the others did.
    pub keep_going: bool,
    /// Only rules of these kinds are selected, unless it is empty.
    pub kinds: Vec<String>,
    /// `add` to an attribute that is just a variable adds to the variable.
    pub edit_variables: bool,
    pub shorten_labels: bool,
    /// A new comment of one line goes beside its subject, not above it.
    pub comments_beside: bool,
    /// A new comment takes the place of the old one.
    pub replace_comments: bool,
    /// `remove` and `move` also take values that have a comment.
    pub remove_commented: bool,
    pub reach: Reach,
    /// Used instead of the nearest settings.
    pub format: Option<FormatConfig>,
    /// Whether an attribute is a list, where the built-in types should not decide.
    pub list_attributes: BTreeMap<String, bool>,
}

/// What came of the script in one file.
#[derive(Default)]
pub struct FileReport {
    /// From the workspace's root, if the file is inside it.
    pub path: PathBuf,
    pub is_stdin: bool,
    pub before: Vec<u8>,
    /// `None` if a command failed, or if none had anything to do with the text.
    pub after: Option<Vec<u8>>,
    pub records: Vec<Record>,
    /// What `print` has to say besides its records.
    pub notes: Vec<String>,
    pub problems: Vec<Problem>,
}

pub struct Problem {
    pub finding: Finding,
    /// What was being done, unless the whole file is at fault.
    pub attempt: Option<Attempt>,
}

impl Problem {
    pub fn is_failure(&self) -> bool {
        self.finding.severity == Severity::Failure
    }
}

pub struct Attempt {
    pub commands: Vec<String>,
    pub target: String,
}

impl From<Finding> for FileReport {
    fn from(finding: Finding) -> FileReport {
        FileReport {
            path: finding.file.clone(),
            problems: vec![Problem { finding, attempt: None }],
            ..FileReport::default()
        }
    }
}

fn failure(file: &Path, message: impl Into<String>) -> Box<Finding> {
    Box::new(Finding::new(file, Severity::Failure, Code::Edit, message))
}

/// Runs the script from the absolute `folder`. `stdin` is the text of the package `-`. Reports are
/// ordered by path.
pub fn run(
    workspace: &Workspace,
    folder: &Path,
    script: &Script,
    options: &Options,
    stdin: &[u8],
) -> Vec<FileReport> {
    let locator = Locator { workspace, folder, reach: options.reach };
    let (mut located, mut reports) = (FxHashMap::default(), Vec::new());
    let mut inputs = |files| {
        let locate = || {
            locator
                .inputs(files)
                .map_err(|finding| reports.push((*finding).into()))
                .unwrap_or_default()
        };
        located.entry(files).or_insert_with(locate).clone()
    };
    let mut jobs: BTreeMap<Input, Vec<Job>> = BTreeMap::new();
    for step in &script.steps {
        let mut excluded: FxHashMap<Input, Vec<&Selector>> = FxHashMap::default();
        for target in &step.excluded {
            inputs(&target.files)
                .into_iter()
                .for_each(|input| excluded.entry(input).or_default().push(&target.selector));
        }
        for target in step.targets.iter().map(|target| locator.interpret(target)) {
            for input in inputs(&target.files) {
                let except = excluded.get(&input).cloned().unwrap_or_default();
                if !except
                    .iter()
                    .any(|selector| matches!(selector, Selector::All | Selector::Rules))
                {
                    let job = Job {
                        target,
                        except,
                        commands: step.commands.clone(),
                        line: step.line.as_ref(),
                    };
                    jobs.entry(input).or_default().push(job);
                }
            }
        }
    }
    let edit = |(input, jobs)| file::edit(workspace, &input, batch::merge(jobs), options, stdin);
    reports.par_extend(jobs.into_par_iter().map(edit));
    reports
}

/// The reports as one change to the workspace. Text from standard input becomes output.
pub fn outcome(reports: Vec<FileReport>, options: &Options) -> Outcome {
    let mut outcome = Outcome { all_or_nothing: !options.keep_going, ..Outcome::default() };
    for FileReport { path, is_stdin, before, after, records, notes, problems } in reports {
        match after {
            Some(after) if is_stdin => outcome.output.extend(after),
            Some(after) if after != before => {
                outcome.changes.push(Change::edit(path, before, after))
            }
            _ => {}
        }
        records.iter().for_each(|record| outcome.output.extend(record.line()));
        outcome.notes.extend(notes.into_iter().map(Into::into));
        outcome.findings.extend(problems.into_iter().map(|problem| problem.finding));
    }
    outcome
}
