//! Reads, writes and prints under the name `buildifier`. `compat` has its flags and messages.

mod differ;
mod linter;

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use differ::Differ;
use linter::Linter;

use super::diff::{Diff, Header};
use super::terminal::{Palette, Stream};
use super::{source, write};
use crate::compat::buildifier::diagnostics::{self, Verdict, Warning};
use crate::compat::buildifier::{
    self, Choices, Diagnostics, Exit, Flags, Lint, Mode, USAGE, one_line,
};
use crate::config::{FormatConfig, Inherited, LineEnding};
use crate::files::RealFiles;
use crate::files::arguments::{Progress, Rules, Trouble, walk};
use crate::format::{FileType, FormatError, Style, is_buildifier_name, reformat};
use crate::lint::{Place, RuleSet, WarningsError};
use crate::syntax::parse;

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
    match Run::new(&given, args) {
        Ok(run) => Ok(run.all()),
        Err(Refusal { message, exit }) => {
            complain(&format!("buildifier: {message}"));
            Ok(exit)
        }
    }
}

/// Why a run does not start.
struct Refusal {
    message: String,
    exit: Exit,
}

impl From<String> for Refusal {
    fn from(message: String) -> Refusal {
        Refusal { message, exit: Exit::Usage }
    }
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
struct EveryFile<'r>(Option<&'r Linter>);

impl Rules for EveryFile<'_> {
    /// Only the linter needs one.
    type Scope = Option<Place>;

    fn takes_name(&self, name: &[u8]) -> bool {
        is_buildifier_name(name)
    }

    fn start(&self, path: &Path, _: bool) -> Option<Option<Place>> {
        Some(self.0.map(|linter| linter.place_of(path)))
    }

    fn enter(
        &self,
        outer: &Option<Place>,
        folder: &Path,
        has: &dyn Fn(&str) -> bool,
    ) -> Option<Place> {
        outer.as_ref().map(|outer| outer.enter(folder, has))
    }

    fn skips(&self, _: &Option<Place>, _: &Path, _: bool) -> bool {
        false
    }
}

struct Run {
    flags: Flags,
    choices: Choices,
    config: FormatConfig,
    linter: Option<Linter>,
}

/// One input, and what became of it.
struct Done {
    /// `None` for standard input.
    file: Option<PathBuf>,
    name: PathBuf,
    state: State,
    /// With `-lint=fix`, those that are left.
    warnings: Vec<Warning>,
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
    fn new(given: &Flags, args: &[OsString]) -> Result<Run, Refusal> {
        let folder = std::env::current_dir().unwrap_or_default();
        let flags = given.defaults(&folder)?.with(args)?;
        let choices = flags.choices()?;
        let Inherited { format: mut config, lint } =
            flags.settings.inherited(&RealFiles, &folder).map_err(|finding| one_line(&finding))?;
        config.line_ending = LineEnding::LfOutsideStrings;
        if choices.lint == Lint::Off {
            return Ok(Run { flags, choices, config, linter: None });
        }
        let rules = RuleSet::of_buildifier(&lint.warnings).map_err(|error| Refusal {
            message: error.to_string(),
            exit: if matches!(error, WarningsError::Mixed) { Exit::Usage } else { Exit::Syntax },
        })?;
        let linter = Linter::new(rules, lint.load_locations, choices.lint == Lint::Fix);
        Ok(Run { flags, choices, config, linter: Some(linter) })
    }

    fn all(&self) -> Exit {
        let files = &self.flags.files;
        if files.is_empty() || files[..] == [Path::new("-")] {
            return self.report(vec![Ok(self.one(None, source::read_stdin(), None))]);
        }
        if self.flags.recursive
            && let Some((path, error)) =
                files.iter().find_map(|path| Some((path, path.metadata().err()?)))
        {
            return failed("stat", path, &error);
        }
        let (folders, paths): (Vec<_>, Vec<_>) =
            files.iter().cloned().partition(|path| !self.flags.recursive && path.is_dir());
        let refused = folders.into_iter().map(|folder| {
            Ok(self.one(Some(&folder), Err(io::ErrorKind::IsADirectory.into()), None))
        });
        let done = walk(
            &paths,
            &EveryFile(self.linter.as_ref()),
            &Progress::default(),
            super::threads::start_pool,
            |found| {
                // Go tidies the paths that it finds, and not those that it is given.
                let path = found
                    .path
                    .strip_prefix(".")
                    .ok()
                    .filter(|_| !found.is_named)
                    .unwrap_or(found.path);
                Some(self.one(Some(path), source::read_file(path), found.scope.as_ref()))
            },
        );
        self.report(refused.chain(done).collect())
    }

    /// `place` is that of `file`, if the walk knows it.
    fn one(&self, file: Option<&Path>, text: io::Result<Vec<u8>>, place: Option<&Place>) -> Done {
        let given = Some(Path::new(&self.flags.path)).filter(|path| !path.as_os_str().is_empty());
        let name = given.or(file).unwrap_or(Path::new("<stdin>"));
        let mut warnings = Vec::new();
        let state = match text {
            Ok(before) => {
                match self.rewrite(&before, name, place.filter(|_| given.is_none()), &mut warnings)
                {
                    Ok(after) => self.state(file, before, after),
                    Err(error) => {
                        let (message, exit) = buildifier::refusal(&error, name, &before);
                        State::Invalid(message, exit)
                    }
                }
            }
            Err(error) => State::Failed("read", error),
        };
        Done { file: file.map(Path::to_owned), name: name.to_owned(), state, warnings }
    }

    /// The formatted text, and with `-lint=fix` the fixed one. `None` if that is `text` itself.
    fn rewrite(
        &self,
        text: &[u8],
        name: &Path,
        place: Option<&Place>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Option<Vec<u8>>, FormatError> {
        let file_type = self.choices.file_type.unwrap_or_else(|| FileType::of(name));
        let package = source::package(name, &self.config);
        let style = Style { file_type, config: &self.config, package: package.as_deref() };
        match &self.linter {
            Some(linter) => linter.rewrite(text, name, place, style, warnings),
            None => reformat(&parse(text).map_err(FormatError::Syntax)?, style),
        }
    }

    fn state(&self, file: Option<&Path>, before: Vec<u8>, after: Option<Vec<u8>>) -> State {
        let Some(after) = after else {
            let prints = self.choices.mode == Mode::Fix && file.is_none();
            return if prints { State::ToPrint(before) } else { State::Formatted };
        };
        match (self.choices.mode, file) {
            (Mode::Fix, None) => State::ToPrint(after),
            (Mode::Check, _) => State::Unformatted,
            (Mode::PrintIfChanged, _) => State::ToPrint(after),
            (Mode::Diff, _) => State::ToDiff { before, after },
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
                Ok(mut done) => {
                    self.settle_fixed(&mut done);
                    let told = self.tell(&done, differ.as_mut(), is_one_of_many);
                    let has_warned = told == Exit::Success && !done.warnings.is_empty();
                    verdicts.extend(done.verdict());
                    if has_warned { Exit::NeedsFormatting } else { told }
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

    /// `-lint=fix` reports no warning, and only `-v` counts those that it leaves.
    fn settle_fixed(&self, done: &mut Done) {
        if self.choices.lint != Lint::Fix {
            return;
        }
        let left = std::mem::take(&mut done.warnings).len();
        if self.flags.verbose && !matches!(done.state, State::Invalid(..) | State::Failed(..)) {
            complain(&format!("{}: applied fixes, {left} warnings left", done.name.display()));
        }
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
    fn verdict(self) -> Option<Verdict> {
        let (formatted, valid) = match self.state {
            State::Failed(..) => return None,
            State::Invalid(..) => (false, false),
            State::Unformatted => (false, true),
            _ => (true, true),
        };
        Some(Verdict {
            filename: self.name.display().to_string(),
            formatted,
            valid,
            warnings: self.warnings,
        })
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
