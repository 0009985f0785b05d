//! All that a run prints, and its exit status.

mod lines;
mod sarif;
mod text;

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::terminal::{Palette, Stream, printable};
use super::{ReportFormat, paths};
use crate::diagnostic::{Finding, Severity};
use crate::passes::counted;

/// A later status outranks an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// Nothing to do, or all of it done.
    Clean = 0,
    /// There are changes to make, or something is left for a person.
    Findings = 1,
    /// Usage, syntax or I/O.
    Failure = 2,
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> ExitCode {
        ExitCode::from(status as u8)
    }
}

/// Reports an error that is about no file.
pub fn fail(message: impl Display) -> Status {
    let mut stderr = Stream::stderr();
    let style = stderr.palette.pick(text::ERROR);
    let lines: Vec<_> = message.to_string().lines().map(printable).collect();
    stderr.line(&format!("{style}error{style:#}: {}", lines.join("\n")));
    Status::Failure
}

pub struct Report {
    format: ReportFormat,
    stdout: Stream,
    stderr: Stream,
    sarif: sarif::Log,
    /// Where the paths of findings start, and the top of the repository if they are to start there.
    rebasing: Option<[PathBuf; 2]>,
    status: Status,
    errors: usize,
    warnings: usize,
}

impl Report {
    pub fn new(format: ReportFormat) -> Report {
        let (stdout, stderr) = (Stream::stdout(), Stream::stderr());
        Report {
            format,
            stdout,
            stderr,
            sarif: sarif::Log::default(),
            rebasing: None,
            status: Status::Clean,
            errors: 0,
            warnings: 0,
        }
    }

    /// For findings whose paths start at `folder`. GitHub looks for a file from the top of the
    /// repository.
    pub fn about(folder: &Path, format: ReportFormat) -> Report {
        let is_for_github = matches!(format, ReportFormat::Github | ReportFormat::Sarif);
        let top = is_for_github.then(|| paths::git_top(folder)).flatten();
        Report { rebasing: top.map(|top| [folder.into(), top.into()]), ..Report::new(format) }
    }

    fn in_repository(&self, finding: &Finding) -> Finding {
        let mut finding = finding.clone();
        if let Some([folder, top]) = &self.rebasing {
            let related = finding.related.iter_mut().map(|related| &mut related.file);
            for file in related.chain([&mut finding.file]) {
                *file = paths::rebased(file, folder, top).unwrap_or_else(|| file.clone());
            }
        }
        finding
    }

    /// The colours of standard output.
    pub fn palette(&self) -> Palette {
        self.stdout.palette
    }

    /// Sends `bytes` to standard output as they are.
    pub fn print(&mut self, bytes: &[u8]) {
        self.stdout.write(bytes);
    }

    pub fn note(&mut self, line: &str) {
        self.stderr.line(&printable(line));
    }

    pub fn raise(&mut self, status: Status) {
        self.status = self.status.max(status);
    }

    pub fn finding(&mut self, finding: &Finding) {
        self.raise(match finding.severity {
            Severity::Failure => Status::Failure,
            Severity::Error | Severity::Warning => Status::Findings,
            Severity::Notice => Status::Clean,
        });
        *(if finding.severity.is_error() { &mut self.errors } else { &mut self.warnings }) += 1;
        match self.format {
            ReportFormat::Text => self.stderr.line(&text::render(finding, self.stderr.palette)),
            ReportFormat::Json => self.stdout.line(&lines::json(finding)),
            ReportFormat::Github => self.stdout.line(&lines::github(&self.in_repository(finding))),
            ReportFormat::Sarif => self.sarif.add(&self.in_repository(finding)),
        }
        for later in &finding.later_errors {
            // Only the first has had its path made relative.
            self.finding(&Finding { file: finding.file.clone(), ..later.clone() });
        }
    }

    /// Ends the run with a line made of the `summary` phrases, if there are any, and the number of
    /// findings.
    pub fn finish(mut self, summary: &[String]) -> Status {
        if self.format == ReportFormat::Sarif {
            self.stdout.line(&self.sarif.render());
        }
        let printed = self.stdout.finish();
        if !summary.is_empty() {
            let findings = [(self.errors, "error"), (self.warnings, "warning")].into_iter();
            let findings = findings
                .filter(|&(number, _)| number > 0)
                .map(|(number, noun)| counted(number, noun));
            self.stderr
                .line(&summary.iter().cloned().chain(findings).collect::<Vec<_>>().join(", "));
        }
        // There is nowhere left to report a failure of standard error.
        let _ = self.stderr.finish();
        printed.map_or_else(
            |error| fail(format_args!("cannot write to standard output: {error}")),
            |()| self.status,
        )
    }
}

/// The message, and what to do on the next line.
fn full_message(finding: &Finding) -> String {
    finding
        .help
        .as_ref()
        .map_or_else(|| finding.message.clone(), |help| format!("{}\n{help}", finding.message))
}
