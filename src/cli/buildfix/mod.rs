//! The `buildfix` command.

mod args;
mod explain;
mod lint;
mod moving;
mod scope;
mod sync;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use args::{Args, Command, Output, Targets};
use clap::CommandFactory;
use scope::{Invocation, Scope};

use super::deliver::settle_interrupted;
use super::progress::{Frame, with_progress};
use super::report::Report;
use super::{ChangeKind, Mode, ReportFormat, Status, deliver, fail};
use crate::config::PassName;
use crate::diagnostic::Code;
use crate::lsp::Ending;
use crate::passes::directives::drop_disabled;
use crate::passes::refactor::{Relabel, relabel, rename};
use crate::passes::{Outcome, all, check, deps, labels, shared, targets};
use crate::workspace::Workspace;

pub fn main(args: Vec<OsString>) -> ExitCode {
    match Args::read(args) {
        Args { command: Some(command), .. } => run(command).unwrap_or_else(fail),
        Args { generate: Some(file), .. } => file.print(Args::command()),
        _ => fail("name a command; see `buildfix --help`"),
    }
    .into()
}

fn run(command: Command) -> Result<Status, String> {
    match command {
        Command::Sync { targets, output, flags } => {
            in_workspace(Delivery::changing(Code::Sync, output), |invocation| {
                sync::run(invocation, &targets, &flags.into())
            })
        }
        Command::AddDeps { targets, output, flags } => {
            on_targets(&targets, Delivery::changing(Code::AddDeps, output), |workspace, scope| {
                Ok(deps::add(workspace, &scope.selection, &flags.into()))
            })
        }
        Command::RemoveDeps { targets, output } => on_targets(
            &targets,
            Delivery::changing(Code::RemoveDeps, output),
            |workspace, scope| Ok(deps::remove(workspace, &scope.selection)),
        ),
        Command::Why { target, dependency } => {
            let delivery = Delivery { changes: None, format: ReportFormat::Text };
            in_workspace(delivery, |invocation| {
                let Invocation { workspace, here, .. } = invocation;
                let only = dependency.as_ref().map(|text| {
                    let label = workspace.label(text, here);
                    label.map_err(|error| format!("{text:?} is no valid label: {error}"))
                });
                let scope = invocation.scope(&Targets::one(target), false)?;
                let mut outcome =
                    deps::why(workspace, &scope.selection, only.transpose()?.as_ref());
                outcome.summary.extend(scope.orphans().map(Into::into));
                outcome.findings.extend(scope.selection.failures);
                Ok(outcome)
            })
        }
        Command::Labels { targets, output, style } => {
            on_targets(&targets, Delivery::changing(Code::Labels, output), |workspace, scope| {
                Ok(labels::canonicalize(workspace, &scope.selection, style))
            })
        }
        Command::Check { targets, output } => {
            let delivery = Delivery { changes: None, format: output.report.format };
            on_targets(&targets, delivery, |workspace, scope| {
                let mut outcome = check::check(workspace, &scope.selection);
                scope.add_new_faults(workspace, &mut outcome)?;
                Ok(outcome)
            })
        }
        Command::Targets { targets, report } => {
            if !matches!(report.format, ReportFormat::Text | ReportFormat::Json) {
                return Err("`targets` prints text or json".into());
            }
            // Failures go to standard error, so that every line of the output is a target.
            let delivery = Delivery { changes: None, format: ReportFormat::Text };
            on_targets(&targets, delivery, |workspace, scope| {
                Ok(targets::list(workspace, &scope.selection, report.format == ReportFormat::Json))
            })
        }
        Command::Edit(args) => Ok(super::buildozer::run_edit(args)),
        Command::Lint(args) => lint::run(&args),
        Command::Lsp { .. } => Ok(match crate::lsp::serve(super::threads::STACK_SIZE)? {
            Ending::AfterShutdown => Status::Clean,
            Ending::Abrupt => Status::Findings,
        }),
        Command::Explain { code } => explain::run(code.as_deref()),
        Command::All { targets, output, style, flags } => {
            let options = all::Options { style, add: flags.into() };
            on_targets(&targets, Delivery::changing(Code::All, output), |workspace, scope| {
                run_all(workspace, scope, &options)
            })
        }
        Command::Rename { old, new, alias, output } => in_workspace(
            Delivery::changing(Code::Rename, output),
            |Invocation { workspace, here, .. }| {
                let label = |text: &str, context| {
                    workspace
                        .label(text, context)
                        .map_err(|error| format!("{text:?} is no valid label: {error}"))
                };
                let old = label(&old, here)?;
                rename(workspace, &old, &label(&new, &old.package)?, alias)
            },
        ),
        Command::Move { old, new, alias, output } => {
            in_workspace(Delivery::changing(Code::Move, output), |invocation| {
                moving::run(invocation, &old, &new, alias)
            })
        }
        Command::Relabel { old, new, output } => in_workspace(
            Delivery::changing(Code::Relabel, output),
            |Invocation { workspace, here, .. }| {
                Ok(relabel(workspace, &Relabel::parse(workspace, &old, &new, here)?))
            },
        ),
    }
}

fn run_all(
    workspace: &Workspace,
    scope: &Scope,
    options: &all::Options,
) -> Result<Outcome, String> {
    let config = match workspace.config_for("MODULE.bazel".as_ref()) {
        Ok(config) => config,
        Err(finding) => return Ok((*finding).into()),
    };
    let (files, failures) = scope.files_to_format(workspace);
    let mut outcome = all::run(workspace, &scope.selection, &files, &config.passes, options);
    outcome.findings.extend(failures);
    if config.passes.contains(&PassName::Check) {
        scope.add_new_faults(workspace, &mut outcome)?;
    }
    Ok(outcome)
}

struct Delivery {
    /// `None` for a command that changes nothing.
    changes: Option<Changes>,
    format: ReportFormat,
}

#[derive(Clone, Copy)]
struct Changes {
    mode: Mode,
    /// What `--check` calls a change. It is also the name of the command.
    code: Code,
}

impl Delivery {
    fn changing(code: Code, output: Output) -> Delivery {
        let mode = output.mode.mode().unwrap_or(Mode::Write);
        Delivery { changes: Some(Changes { mode, code }), format: output.report.format }
    }
}

fn on_targets(
    targets: &Targets,
    delivery: Delivery,
    pass: impl FnOnce(&Workspace, &Scope) -> Result<Outcome, String>,
) -> Result<Status, String> {
    let formats = delivery.changes.is_some_and(|changes| changes.code == Code::All);
    in_workspace(delivery, |invocation| {
        let scope = invocation.scope(targets, formats)?;
        let mut outcome = pass(&invocation.workspace, &scope)?;
        outcome.summary.extend(scope.orphans().map(Into::into));
        outcome.findings.extend(scope.selection.failures);
        Ok(outcome)
    })
}

fn in_workspace(
    delivery: Delivery,
    pass: impl FnOnce(&Invocation) -> Result<Outcome, String>,
) -> Result<Status, String> {
    let writes = delivery.changes.is_some_and(|changes| changes.mode == Mode::Write);
    let mut settled = Status::Clean;
    let invocation = Invocation::current(|root| settled = settle_interrupted(root, writes))?;
    if settled == Status::Failure {
        return Ok(settled);
    }
    let mut outcome = with_progress(|| frame(&invocation.workspace), || pass(&invocation))?;
    shared::write_once(&invocation.workspace, &mut outcome);
    // Each step of `all` and `sync` has seen to its own findings, whose places are in its own text.
    if delivery.changes.is_none_or(|changes| !matches!(changes.code, Code::All | Code::Sync)) {
        drop_disabled(&invocation.workspace, &mut outcome.findings);
    }
    let status = match delivery.changes {
        Some(Changes { mode, code }) => {
            let (root, command) = (invocation.workspace.root(), format!("buildfix {code}"));
            deliver(root, outcome, mode, delivery.format, ChangeKind { code, command: &command })
        }
        None => report(invocation.workspace.root(), outcome, delivery.format),
    };
    // The process is about to end, which frees a large workspace faster than dropping it would.
    std::mem::forget(invocation);
    Ok(status.max(settled))
}

fn frame(workspace: &Workspace) -> Frame {
    match workspace.progress().position() {
        Some(it) => Frame { activity: it.stage.description(), done: it.done, total: it.total },
        None => Frame { activity: "working", done: 0, total: 0 },
    }
}

fn report(
    root: &Path,
    Outcome { mut findings, output, summary, .. }: Outcome,
    format: ReportFormat,
) -> Status {
    let mut report = Report::about(root, format);
    report.print(&output);
    findings.sort();
    findings.dedup();
    findings.iter().for_each(|finding| report.finding(finding));
    report.finish(&summary.into_iter().map(|phrase| phrase.written).collect::<Vec<_>>())
}
