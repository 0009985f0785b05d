//! The `buildfmt` command.

mod args;
mod hints;
mod selection;

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use args::Args;
use clap::{CommandFactory, Parser};
use selection::Scope;
pub use selection::{Request, Selection};

use super::deliver::files_changed;
use super::patch_style::PatchStyle;
use super::preview::{Preview, Previewer};
use super::progress::{Frame, with_progress};
use super::report::Report;
use super::{ChangeKind, Mode, ReportFormat, Status, fail, source, threads, write};
use crate::diagnostic::{Change, Code, Finding, Severity};
use crate::files::arguments::{Found, Progress, Rules, Trouble, walk};
use crate::format::{FileType, Style, format};

const STDIN: &str = "<stdin>";

pub fn main(args: Vec<OsString>) -> ExitCode {
    let args = match Args::try_parse_from(&args) {
        Ok(args) => args,
        Err(error) => {
            let hints = hints::for_buildifier_flags(&args);
            if hints.is_empty() || !error.use_stderr() {
                error.exit();
            }
            let link = "called through a link named `buildifier`, buildfmt takes all its flags";
            return fail(format_args!("{}\n  help: {link}", hints.join("\n       "))).into();
        }
    };
    match args.generate {
        Some(file) => file.print(Args::command()),
        None => run(args).unwrap_or_else(fail),
    }
    .into()
}

fn run(mut args: Args) -> Result<Status, String> {
    let reads_stdin = reads_stdin(&args)?;
    if args.paths.is_empty() {
        args.paths.push(".".into());
    }
    let folder = Path::new(".")
        .canonicalize()
        .map_err(|error| format!("cannot find the current folder: {error}"))?;
    let request = Request {
        paths: &args.paths,
        exclude: &args.exclude,
        force_exclude: args.force_exclude,
        since: args.since.as_deref(),
    };
    let selection = Selection::new(&request, &folder)?;
    let (mode, report) = (args.mode.mode(), Report::about(&folder, args.report.format));
    let patch = &match mode {
        None | Some(Mode::Diff) => PatchStyle::for_arguments(&folder, &args.paths),
        Some(Mode::Write | Mode::Check) => PatchStyle::default(),
    };
    let previewer = Previewer {
        mode: mode.unwrap_or(Mode::Diff),
        format: args.report.format,
        kind: ChangeKind { code: Code::Format, command: "buildfmt -w" },
        palette: report.palette(),
        patch,
    };
    let run = Run { folder, mode, previewer };
    if reads_stdin {
        let text = source::read_stdin();
        // As when `xargs` had no file to pass on.
        if mode.is_some() && args.stdin_path.is_none() && text.as_ref().is_ok_and(Vec::is_empty) {
            return Ok(nothing_checked(report));
        }
        return Ok(run.finish(report, run.stdin(text, args.stdin_path, &selection).map(Ok), 1));
    }
    if mode == Some(Mode::Write) && args.paths.iter().any(|path| path.is_dir()) {
        threads::prepare_for_writing();
    }
    let progress = Progress::default();
    let results = with_progress(
        || {
            let (done, total) = progress.fraction();
            Frame { activity: "formatting files", done, total }
        },
        || {
            walk(&args.paths, &selection, &progress, threads::start_pool, |file| {
                run.file(&file, source::read_file(file.path))
            })
        },
    );
    Ok(run.finish(report, results, progress.files_visited()))
}

/// The files at or below `paths` that `buildfmt` would take of `root`, and what kept it from
/// finding others.
pub fn files_to_format(root: &Path, paths: &[PathBuf]) -> (Vec<PathBuf>, Vec<Finding>) {
    let (mut files, mut failures) = (Vec::new(), Vec::new());
    for found in
        walk(paths, &Selection::below(root), &Progress::default(), threads::start_pool, |file| {
            Some(file.path.to_owned())
        })
    {
        match found {
            Ok(file) => files.push(file),
            Err(trouble) => failures.push(finding_of(trouble)),
        }
    }
    (files, failures)
}

pub fn finding_of(Trouble { path, error, is_harmless }: Trouble) -> Finding {
    match is_harmless {
        true => Finding::new(path, Severity::Notice, Code::Skipped, format!("skipped: {error}")),
        false => Finding::io(&path, "read it", &error),
    }
}

fn nothing_checked(mut report: Report) -> Status {
    let message = "no file was checked: none was named, and standard input is empty";
    let finding = Finding::new(STDIN, Severity::Notice, Code::Skipped, message);
    report.finding(&finding.with_help("name files or folders, as in `buildfmt --check .`"));
    report.finish(&[])
}

fn reads_stdin(args: &Args) -> Result<bool, &'static str> {
    let has_dash = args.paths.iter().any(|path| path == Path::new("-"));
    let reads_stdin = has_dash || args.paths.is_empty() && args.since.is_none();
    if has_dash && (args.paths.len() > 1 || args.since.is_some()) {
        Err("`-` cannot be used with other paths or with --since")
    } else if !reads_stdin && args.stdin_path.is_some() {
        Err("--stdin-path cannot be used with files or folders")
    } else if reads_stdin && args.mode.mode() == Some(Mode::Write) {
        Err("-w cannot change standard input: name files or folders, as in `buildfmt -w .`")
    } else if reads_stdin && !has_dash && std::io::stdin().is_terminal() {
        Err(
            "name files or folders, as in `buildfmt --diff .`, or `-` for standard input; see `buildfmt --help`",
        )
    } else {
        Ok(reads_stdin)
    }
}

struct Run<'a> {
    folder: PathBuf,
    mode: Option<Mode>,
    previewer: Previewer<'a>,
}

/// What became of a file. Nothing is kept of one that was formatted already.
enum FileResult {
    /// Its formatted text was asked for.
    Text(Vec<u8>),
    /// It was written, or it would be.
    Changed(Preview),
    Failed(Box<Finding>),
}

impl Run<'_> {
    fn stdin(
        &self,
        text: std::io::Result<Vec<u8>>,
        path: Option<PathBuf>,
        selection: &Selection,
    ) -> Option<FileResult> {
        let path = path.unwrap_or_else(|| STDIN.into());
        let absolute = self.folder.join(&path);
        let absolute =
            absolute.canonicalize().ok().filter(|_| !absolute.is_symlink()).unwrap_or(absolute);
        match (selection.start(&absolute, false), text) {
            (None, Ok(text)) => self.prints_text(true).then_some(FileResult::Text(text)),
            (scope, text) => {
                let scope = &scope.unwrap_or_else(|| selection.plain_scope(&self.folder));
                self.file(&Found { path: &path, is_named: true, scope }, text)
            }
        }
    }

    fn prints_text(&self, is_named: bool) -> bool {
        is_named && self.mode.is_none() && self.previewer.format == ReportFormat::Text
    }

    fn file(&self, file: &Found<Scope>, text: std::io::Result<Vec<u8>>) -> Option<FileResult> {
        self.try_file(file, text).unwrap_or_else(|finding| Some(FileResult::Failed(finding)))
    }

    fn try_file(
        &self,
        file: &Found<Scope>,
        text: std::io::Result<Vec<u8>>,
    ) -> Result<Option<FileResult>, Box<Finding>> {
        let path = file.path;
        let config = &file.scope.config.as_ref().map_err(Box::clone)?.format;
        let before = text.map_err(|error| Finding::io(path, "read the file", &error))?;
        let package = source::package(path, config);
        let style = Style { file_type: FileType::of(path), config, package: package.as_deref() };
        let after = match format(&before, style).map_err(|error| error.to_finding(path, &before))? {
            text if self.prints_text(file.is_named) => {
                return Ok(Some(FileResult::Text(text.into_owned())));
            }
            Cow::Borrowed(_) => return Ok(None),
            Cow::Owned(text) => text,
        };
        if self.mode == Some(Mode::Write) {
            write::replace(path, &before, &after).map_err(|error| write::failure(path, &error))?;
            return Ok(Some(FileResult::Changed(Preview::default())));
        }
        let change = Change::edit(self.shortened(path), before, after);
        Ok(Some(FileResult::Changed(self.previewer.preview(&self.folder, &change))))
    }

    fn shortened(&self, path: &Path) -> PathBuf {
        path.strip_prefix(&self.folder).unwrap_or(path).to_owned()
    }

    fn finish(
        &self,
        mut report: Report,
        results: impl IntoIterator<Item = Result<FileResult, Trouble>>,
        seen: usize,
    ) -> Status {
        let (mut changed, mut failed, mut printed) = (0, 0, 0);
        // One bad settings file fails many files.
        let mut reported = BTreeSet::new();
        for result in results {
            match result {
                Ok(FileResult::Text(text)) => {
                    printed += 1;
                    report.print(&text);
                }
                Ok(FileResult::Changed(preview)) => {
                    changed += 1;
                    report.print(&preview.text);
                    for finding in preview.findings {
                        report.finding(&Finding { severity: Severity::Notice, ..finding });
                    }
                }
                Ok(FileResult::Failed(finding)) => {
                    failed += 1;
                    if reported.insert(finding.clone()) {
                        report
                            .finding(&Finding { file: self.shortened(&finding.file), ..*finding });
                    }
                }
                Err(trouble) => report.finding(&finding_of(trouble)),
            }
        }
        if changed > 0 && matches!(self.mode, Some(Mode::Diff | Mode::Check)) {
            report.raise(Status::Findings);
        }
        if self.prints_text(true) && printed + failed == seen && seen > 0 {
            return report.finish(&[]);
        }
        let formatted = seen - changed - failed - printed;
        report.finish(&[
            files_changed(changed, self.previewer.mode),
            format!("{formatted} already formatted"),
        ])
    }
}
