//! Reads, writes and prints under the name `buildifier`. `compat` has its flags and messages.

mod differ;

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use differ::Differ;

use super::diff::{Diff, Header};
use super::terminal::{Palette, Stream};
use super::{source, write};
use crate::compat::buildifier::diagnostics::{self, Verdict};
use crate::compat::buildifier::{self, Choices, Diagnostics, Exit, Flags, Mode, USAGE, one_line};
use crate::config::{FormatConfig, LineEnding};
use crate::files::arguments::{Progress, Rules, Trouble, walk};
use crate::format::{FileType, Style, format, is_buildifier_name};

pub fn main(args: Vec<OsString>) -> ExitCode {
    let exit = run(args.get(1..).unwrap_or_default()).unwrap_or_else(|message| {
        complain(&message);
        Exit::Usage
    });
    ExitCode::from(exit as u8)
}

fn run(args: &[OsString]) -> Result<Exit, String> {
    let given = Flags::default()
        .with(args)
        .map_err(|message| format!("{message}\n{}", USAGE.trim_end()))?;
    if let Some(text) = buildifier::requested_text(&given) {
        return Ok(print(text.as_bytes()));
    }
    Run::new(&given, args).map(|run| run.all()).map_err(|message| format!("buildifier: {message}"))
}

/// Unbuffered, so that it keeps its place among the lines of a diff program.
fn complain(line: &str) {
    Stream::stderr().line(line);
}

fn print(text: &[u8]) -> Exit {
    let mut stdout = Stream::stdout();
    stdout.write(text);
    stdout
        .finish()
        .map_or_else(|error| failed("write", Path::new("/dev/stdout"), &error), |()| Exit::Success)
}

fn failed(action: &str, path: &Path, error: &io::Error) -> Exit {
    complain(&buildifier::io_message(action, path, error));
    Exit::Runtime
}

/// buildifier's walk, which knows no ignore file.
struct EveryFile;

impl Rules for EveryFile {
    type Scope = ();

    fn takes_name(&self, name: &[u8]) -> bool {
        is_buildifier_name(name)
    }

    fn start(&self, _: &Path, _: bool) -> Option<()> {
        Some(())
    }

    fn enter(&self, (): &(), _: &Path, _: &dyn Fn(&str) -> bool) {}

    fn skips(&self, (): &(), _: &Path, _: bool) -> bool {
        false
    }
}

struct Run {
    flags: Flags,
    choices: Choices,
    config: FormatConfig,
}

/// One input, and what became of it.
struct Done {
    /// `None` for standard input.
    file: Option<PathBuf>,
    name: PathBuf,
    state: State,
}

enum State {
    Formatted,
    Fixed,
    Unformatted,
    ToPrint(Vec<u8>),
    ToDiff { before: Vec<u8>, after: Vec<u8> },
    Invalid(String, Exit),
    Failed(&'static str, io::Error),
}

impl Run {
    fn new(given: &Flags, args: &[OsString]) -> Result<Run, String> {
        let folder = std::env::current_dir().unwrap_or_default();
        let flags = given.defaults(&folder)?.with(args)?;
        let choices = flags.choices()?;
        let mut config =
            flags.formatting.format_config(&folder).map_err(|finding| one_line(&finding))?;
        config.line_ending = LineEnding::LfOutsideStrings;
        Ok(Run { flags, choices, config })
    }

    fn all(&self) -> Exit {
        let files = &self.flags.files;
        if files.is_empty() || files[..] == [Path::new("-")] {
            return self.report(vec![Ok(self.one(None, source::read_stdin()))]);
        }
        if self.flags.recursive
            && let Some((path, error)) =
                files.iter().find_map(|path| Some((path, path.metadata().err()?)))
        {
            return failed("stat", path, &error);
        }
        let (folders, paths): (Vec<_>, Vec<_>) =
            files.iter().cloned().partition(|path| !self.flags.recursive && path.is_dir());
        let refused = folders
            .into_iter()
            .map(|folder| Ok(self.one(Some(&folder), Err(io::ErrorKind::IsADirectory.into()))));
        let done =
            walk(&paths, &EveryFile, &Progress::default(), super::threads::start_pool, |found| {
                // Go tidies the paths that it finds, and not those that it is given.
                let path = found
                    .path
                    .strip_prefix(".")
                    .ok()
                    .filter(|_| !found.is_named)
                    .unwrap_or(found.path);
                Some(self.one(Some(path), source::read_file(path)))
            });
        self.report(refused.chain(done).collect())
    }

    fn one(&self, file: Option<&Path>, text: io::Result<Vec<u8>>) -> Done {
        let name =
            Some(Path::new(&self.flags.path)).filter(|path| !path.as_os_str().is_empty()).or(file);
        let name = name.unwrap_or(Path::new("<stdin>"));
        let state = text
            .map_or_else(|error| State::Failed("read", error), |text| self.state(file, name, text));
        Done { file: file.map(Path::to_owned), name: name.to_owned(), state }
    }

    fn state(&self, file: Option<&Path>, name: &Path, before: Vec<u8>) -> State {
        let file_type = self.choices.file_type.unwrap_or_else(|| FileType::of(name));
        let package = source::package(name, &self.config);
        let after = match format(
            &before,
            Style { file_type, config: &self.config, package: package.as_deref() },
        ) {
            Ok(text) => text,
            Err(error) => {
                let (message, exit) = buildifier::refusal(&error, name, &before);
                return State::Invalid(message, exit);
            }
        };
        match (self.choices.mode, file) {
            (Mode::Fix, None) => State::ToPrint(after.into_owned()),
            _ if *after == *before => State::Formatted,
            (Mode::Check, _) => State::Unformatted,
            (Mode::PrintIfChanged, _) => State::ToPrint(after.into_owned()),
            (Mode::Diff, _) => State::ToDiff { after: after.into_owned(), before },
            (Mode::Fix, Some(file)) => write::replace(file, &before, &after)
                .map_or_else(|error| State::Failed("write", error), |()| State::Fixed),
        }
    }

    /// As in buildifier, the last file that goes wrong decides the exit code.
    fn report(&self, results: Vec<Result<Done, Trouble>>) -> Exit {
        let (mut exit, mut verdicts, mut differ) =
            (Exit::Success, Vec::new(), Differ::find(&self.flags));
        let is_one_of_many = results.len() > 1;
        for result in results {
            let own_exit = match result {
                Ok(done) => {
                    verdicts.extend(done.verdict());
                    self.tell(&done, differ.as_mut(), is_one_of_many)
                }
                Err(trouble) => failed("open", &trouble.path, &trouble.error),
            };
            exit = if own_exit == Exit::Success { exit } else { own_exit };
        }
        match self.choices.diagnostics {
            None => Stream::stderr().write(diagnostics::text(&verdicts).as_bytes()),
            Some(Diagnostics::Text) => exit = print(diagnostics::text(&verdicts).as_bytes()),
            Some(Diagnostics::Json) => {
                exit = print(diagnostics::json(&verdicts, self.flags.verbose).as_bytes())
            }
        }
        if let Some(Err(message)) = differ.as_mut().map(Differ::run) {
            complain(&message);
            return Exit::Usage;
        }
        exit
    }

    fn tell(&self, done: &Done, differ: Option<&mut Differ>, is_one_of_many: bool) -> Exit {
        match &done.state {
            State::Fixed if self.flags.verbose => {
                complain(&format!("fixed {}", done.name.display()));
                Exit::Success
            }
            State::Formatted | State::Fixed => Exit::Success,
            State::Unformatted => Exit::NeedsFormatting,
            State::ToPrint(text) => print(text),
            State::ToDiff { before, after } => {
                if is_one_of_many {
                    complain(&format!("{}:", done.name.display()));
                }
                done.show_diff(before, after, differ)
            }
            State::Invalid(message, exit) => {
                complain(message);
                *exit
            }
            State::Failed(action, error) => {
                failed(action, done.file.as_ref().unwrap_or(&done.name), error)
            }
        }
    }
}

impl Done {
    fn verdict(&self) -> Option<Verdict> {
        let (formatted, valid) = match self.state {
            State::Failed(..) => return None,
            State::Invalid(..) => (false, false),
            State::Unformatted => (false, true),
            _ => (true, true),
        };
        Some(Verdict { filename: self.name.display().to_string(), formatted, valid, warnings: [] })
    }

    fn show_diff(&self, before: &[u8], after: &[u8], differ: Option<&mut Differ>) -> Exit {
        let Some(differ) = differ else {
            let printed =
                print(&Diff::new(before, after).patch(&Header::edit(&self.name), Palette::PLAIN));
            // buildifier runs `diff` here, and passes on how that ended.
            complain("exit status 1");
            return if printed == Exit::Success { Exit::NeedsFormatting } else { printed };
        };
        match differ.show(self.file.as_deref(), before, after) {
            Ok(Ok(())) => Exit::Success,
            Ok(Err(ending)) => {
                complain(&ending);
                Exit::NeedsFormatting
            }
            Err(error) => failed("write", &std::env::temp_dir(), &error),
        }
    }
}
