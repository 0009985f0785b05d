//! The two command lines of scripted edits: `buildfix edit`, and buildozer's own.

mod edit;
mod session;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

pub use edit::{EditArgs, run_edit};

use super::terminal::{Stream, printable};
use super::write;
use crate::compat::buildozer::{self, Exit, Flags, USAGE, VERSION, describe};
use crate::compat::script::{FileReport, Problem};
use crate::diagnostic::Change;
use session::{Session, Unreadable};

pub fn main(args: Vec<OsString>) -> ExitCode {
    let mut console = Console { out: Stream::stdout(), errors: Stream::stderr() };
    let exit = console.run(args.get(1..).unwrap_or_default()).unwrap_or_else(|(exit, message)| {
        console.errors.line(message.trim_end());
        exit
    });
    let is_delivered = console.out.finish().and(console.errors.finish()).is_ok();
    ExitCode::from(if is_delivered { exit } else { Exit::Failure } as u8)
}

struct Console {
    out: Stream,
    errors: Stream,
}

impl Console {
    fn run(&mut self, args: &[OsString]) -> Result<Exit, (Exit, String)> {
        let flags =
            Flags::read(args).map_err(|message| (Exit::Failure, format!("{message}\n{USAGE}")))?;
        if flags.version {
            self.out.write(VERSION.as_bytes());
            return Ok(Exit::Success);
        } else if flags.help || flags.arguments.is_empty() && flags.files.is_empty() {
            return Err((Exit::Success, USAGE.into()));
        }
        let options = flags
            .options()
            .map_err(|finding| (Exit::Failure, printable(&describe(&finding.file, &finding))))?;
        let files: Vec<_> = flags.files.iter().map(PathBuf::from).collect();
        let folder = Path::new(if flags.root_dir.is_empty() { "." } else { &flags.root_dir });
        let session =
            Session::open(folder, &flags.arguments, &files, !flags.stdout).map_err(|error| {
                match error {
                    Unreadable::Journal => (Exit::Failure, "error: nothing was changed".into()),
                    Unreadable::Input(message) => (Exit::Usage, format!("error: {message}")),
                    Unreadable::Script(error) => {
                        let (exit, message) = buildozer::rejection(&error);
                        (exit, printable(&message))
                    }
                }
            })?;
        let (root, mut reports) = (session.workspace.root(), session.run(&options));
        let written =
            if flags.stdout { vec![false; reports.len()] } else { save(root, &mut reports) };
        reports
            .iter()
            .zip(&written)
            .for_each(|(report, &is_written)| self.tell(&flags, root, report, is_written));
        let has_failed =
            reports.iter().flat_map(|report| &report.problems).any(Problem::is_failure);
        let records: Vec<_> = reports.into_iter().flat_map(|report| report.records).collect();
        self.out.write(&buildozer::output(&flags, &records));
        let is_done = written.contains(&true) || flags.stdout || session.script.only_prints();
        Ok(if has_failed {
            Exit::Failure
        } else if is_done {
            Exit::Success
        } else {
            Exit::Unchanged
        })
    }

    fn tell(&mut self, flags: &Flags, root: &Path, report: &FileReport, is_written: bool) {
        let path = if report.path == Path::new("-") {
            report.path.clone()
        } else {
            root.join(&report.path)
        };
        if let Some(text) = report.after.as_ref().filter(|_| flags.stdout || report.is_stdin) {
            self.out.write(text);
        }
        report.notes.iter().for_each(|note| self.errors.line(&printable(note)));
        for problem in &report.problems {
            self.errors.line(&printable(&buildozer::problem_message(&path, problem)));
        }
        if is_written && !flags.quiet {
            self.errors.line(&printable(&format!("fixed {}", path.display())));
        }
    }
}

/// Says whether each file was changed. As with buildozer, a failure in one file does not hold back
/// another.
fn save(root: &Path, reports: &mut [FileReport]) -> Vec<bool> {
    let change = |report: &FileReport| {
        let after =
            report.after.clone().filter(|after| *after != report.before && !report.is_stdin);
        Some(Change::edit(report.path.clone(), report.before.clone(), after?))
    };
    let changes: Vec<_> = reports.iter().map(change).collect();
    let mut is_written: Vec<_> = changes.iter().map(Option::is_some).collect();
    let written = write::each(root, &Vec::from_iter(changes.into_iter().flatten()));
    for (report, is_written) in reports.iter_mut().zip(&mut is_written) {
        if *is_written && written.unwritten.contains(&report.path) {
            *is_written = false;
            // If it has no failure of its own, the journal's held it back.
            let own = written.failures.iter().find(|failure| failure.file == report.path);
            let failure = own.or(written.failures.first()).cloned();
            report.problems.extend(failure.map(|finding| Problem { finding, attempt: None }));
        }
    }
    is_written
}
