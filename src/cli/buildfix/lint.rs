//! `buildfix lint`, which takes paths as `buildfmt` does, and needs a workspace only for patterns.

use std::path::{Path, PathBuf};

use super::args::LintArgs;
use super::scope::Invocation;
use crate::cli::buildfmt::{Request, Selection, finding_of};
use crate::cli::deliver::settle_interrupted;
use crate::cli::{ChangeKind, Mode, ReportFormat, Status, deliver, threads};
use crate::diagnostic::Code;
use crate::files::arguments::{Progress, walk};
use crate::files::{RealFiles, find_root};
use crate::passes::lint::{self, Goal, Input};
use crate::passes::{Outcome, shared};

pub fn run(args: &LintArgs) -> Result<Status, String> {
    let mode = args.output.mode.mode().unwrap_or(Mode::Write);
    let format = args.output.report.format;
    let goal = match mode {
        Mode::Write => Goal::Fix,
        Mode::Diff => Goal::Preview,
        Mode::Check => {
            Goal::Report { with_edits: matches!(format, ReportFormat::Json | ReportFormat::Sarif) }
        }
    };
    let folder = Path::new(".")
        .canonicalize()
        .map_err(|error| format!("cannot find the current folder: {error}"))?;
    let root = find_root(&folder);
    let settled = root.map_or(Status::Clean, |root| settle_interrupted(root, mode == Mode::Write));
    if settled == Status::Failure {
        return Ok(settled);
    }
    let (base, mut outcome) = match root {
        _ if !args.targets.patterns().any(|it| is_pattern(it.as_ref())) => {
            (&*folder, on_paths(args, &folder, goal)?)
        }
        root => (root.unwrap_or(&folder), on_patterns(args, goal)?),
    };
    for finding in &mut outcome.findings {
        if finding.code == Code::Config
            && let Ok(relative) = finding.file.strip_prefix(base)
        {
            finding.file = relative.to_owned();
        }
    }

    let status = if mode == Mode::Check {
        outcome.summary.iter_mut().for_each(|phrase| phrase.written = phrase.shown.clone());
        super::report(base, outcome, format)
    } else {
        deliver(
            base,
            outcome,
            mode,
            format,
            ChangeKind { code: Code::Lint, command: "buildfix lint" },
        )
    };
    Ok(status.max(settled))
}

fn is_pattern(argument: &Path) -> bool {
    let text = argument.to_string_lossy();
    let looks_like_one =
        text.starts_with(['@', '-']) || text.contains(':') || text.ends_with("...");
    text.starts_with("//") || looks_like_one && argument.symlink_metadata().is_err()
}

fn on_paths(args: &LintArgs, folder: &Path, goal: Goal) -> Result<Outcome, String> {
    let mut paths = Vec::from_iter(args.targets.patterns().map(PathBuf::from));
    if paths.is_empty() {
        paths.push(".".into());
    }
    let since = args.targets.since.as_deref();
    let request = Request { paths: &paths, exclude: &[], force_exclude: args.force_exclude, since };
    let selection = Selection::new(&request, folder)?;
    let found = walk(&paths, &selection, &Progress::default(), threads::start_pool, |file| {
        let path =
            file.path.strip_prefix(folder).or(file.path.strip_prefix(".")).unwrap_or(file.path);
        Some(Input { path: path.to_owned(), config: file.scope.config.clone() })
    });
    let (mut inputs, mut failures) = (Vec::new(), Vec::new());
    for result in found {
        match result {
            Ok(input) => inputs.push(input),
            Err(trouble) => failures.push(finding_of(trouble)),
        }
    }
    let mut outcome = lint::run(&RealFiles, folder, &inputs, goal);
    outcome.findings.extend(failures);
    Ok(outcome)
}

fn on_patterns(args: &LintArgs, goal: Goal) -> Result<Outcome, String> {
    let invocation = Invocation::current(|_| {})?;
    let (workspace, scope) = (&invocation.workspace, invocation.scope(&args.targets, true)?);
    let (files, failures) = scope.files_to_format(workspace);
    let mut outcome = lint::in_workspace(workspace, &files, goal);
    shared::spread(workspace, &mut outcome.changes);
    shared::write_once(workspace, &mut outcome);
    outcome.findings.extend(failures.into_iter().chain(scope.selection.failures));
    Ok(outcome)
}
