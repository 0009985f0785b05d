//! `buildfix edit`.

use std::path::PathBuf;

use clap::Args;

use super::session::{Session, Unreadable};
use crate::cli::{ChangeKind, Mode, ModeArgs, ReportArgs, Status, deliver, fail};
use crate::compat::script::{self, Options, Reach, ScriptError, USAGE};
use crate::diagnostic::Code;
use crate::passes::{loading, shared};

/// Edit rules with buildozer's commands
#[derive(Args, Debug)]
#[command(after_long_help = help())]
pub struct EditArgs {
    /// Commands, each one quoted argument, and the targets to run them on
    #[arg(value_name = "COMMAND|TARGET", required_unless_present = "files")]
    arguments: Vec<String>,
    /// `-:name` and `-//package` look like options with a value attached, so they are read as such.
    #[arg(short = ':', hide = true)]
    in_stdin: Vec<String>,
    #[arg(short = '/', hide = true)]
    excluded: Vec<String>,
    /// Read lines of `COMMAND|...|TARGET|...` from a file, or from standard input for `-`
    #[arg(short = 'f', long = "file", value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Make the edits that can be made, even if others fail
    #[arg(short, long)]
    keep_going: bool,
    /// Select only rules of these kinds
    #[arg(long, value_name = "KIND", value_delimiter = ',')]
    types: Vec<String>,
    /// If an attribute is just a variable, add to the variable
    #[arg(long)]
    edit_variables: bool,
    #[command(flatten)]
    mode: ModeArgs,
    #[command(flatten)]
    report: ReportArgs,
}

fn help() -> String {
    let commands: String = USAGE
        .iter()
        .map(|(name, usage)| format!("  {name} {usage}").trim_end().to_owned() + "\n")
        .collect();
    format!(
        "Commands:\n{commands}
Targets:
  //a:b, a:b, :b   a rule
  //a:all          every rule in the package
  //a/...          every rule in and beneath the package
  //a:*            every call, also package() and exports_files()
  //a:%cc_test     every rule of a kind
  //a:%12          the rule that starts on a line
  //a:__pkg__      the call of package(), or the file as a whole
  -:b              a rule of the BUILD file on standard input

Example:
  buildfix edit 'add deps //base' 'set testonly True' //app:lib"
    )
}

pub fn run_edit(args: EditArgs) -> Status {
    let EditArgs {
        mut arguments,
        in_stdin,
        excluded,
        files,
        keep_going,
        types,
        edit_variables,
        mode,
        report,
    } = args;
    arguments.extend(in_stdin.iter().map(|name| format!("-:{name}")));
    arguments.extend(excluded.iter().map(|rest| format!("-/{rest}")));
    let mode = mode.mode().unwrap_or(Mode::Write);
    let options = Options {
        keeps_buildozers_bytes: false,
        keep_going,
        kinds: types,
        edit_variables,
        shorten_labels: true,
        comments_beside: true,
        replace_comments: false,
        remove_commented: true,
        reach: Reach::Workspace,
        format: None,
        list_attributes: Default::default(),
    };
    let deliver = |root: &std::path::Path, outcome| {
        let kind = ChangeKind { code: Code::Edit, command: "buildfix edit" };
        deliver(root, outcome, mode, report.format, kind)
    };
    let reject = |error: ScriptError| match error.to_finding() {
        Some(finding) => deliver(".".as_ref(), finding.into()),
        None => fail(&error.message),
    };
    match Session::open(".".as_ref(), &arguments, &files, mode == Mode::Write) {
        Err(Unreadable::Journal) => Status::Failure,
        Err(Unreadable::Input(message)) => fail(&message),
        Err(Unreadable::Script(error)) => reject(error),
        Ok(session) => match session.script.first_incomplete_step() {
            Some(error) => reject(error),
            None => {
                let mut reports = session.run(&options);
                // With `--diff` or `--check`, standard input is shown like a file, not printed.
                reports.iter_mut().for_each(|report| report.is_stdin &= mode == Mode::Write);
                let mut outcome = script::outcome(reports, &options);
                outcome.findings.extend(loading::new_errors(&session.workspace, &outcome.changes));
                shared::write_once(&session.workspace, &mut outcome);
                deliver(session.workspace.root(), outcome).max(session.settled)
            }
        },
    }
}
