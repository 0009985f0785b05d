//! Runs the jobs of one file.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::batch::Job;
use super::command::{Action, Command, RuleAction};
use super::computed::EvaluationCache;
use super::target::{Files, Input};
use super::{Attempt, FileReport, Options, Problem, commands};
use crate::config::{FormatConfig, LabelStyle, Rewrite};
use crate::diagnostic::{Code, Finding, Severity};
use crate::edit::Editor;
use crate::edit::document::{ChunkId, Document, RuleId};
use crate::format::{FileType, Style, format};
use crate::label::PackagePath;
use crate::semantic::Names;
use crate::syntax::{Call, LineIndex, Node, parse};
use crate::text::decode;
use crate::workspace::{Workspace, find_root};

/// Why a command failed, or else nothing.
pub type Done<T = ()> = Result<T, String>;

/// A file while commands run on it.
pub struct File<'a> {
    pub workspace: &'a Workspace,
    pub options: &'a Options,
    pub config: &'a FormatConfig,
    pub file_type: FileType,
    /// Absolute, or `-`.
    pub path: PathBuf,
    /// `-` for standard input and outside the workspace.
    pub package: PackagePath,
    pub shortens_labels: bool,
    pub document: Document,
    pub evaluations: EvaluationCache,
    /// Calls that are deleted at the end if they have nothing to say by then.
    pub touched: Vec<ChunkId>,
    pub wants_formatting: bool,
    /// What the running command could not do.
    pub warnings: Vec<String>,
    pub report: FileReport,
}

/// One edit of one chunk.
pub struct Edit<'e> {
    pub file: &'e File<'e>,
    pub chunk: ChunkId,
    pub editor: Editor<'e>,
    pub warnings: Vec<String>,
}

pub fn edit(
    workspace: &Workspace,
    input: &Input,
    jobs: Vec<Job>,
    options: &Options,
    stdin: &[u8],
) -> FileReport {
    try_edit(workspace, input, &jobs, options, stdin).unwrap_or_else(|finding| (*finding).into())
}

fn try_edit(
    workspace: &Workspace,
    input: &Input,
    jobs: &[Job],
    options: &Options,
    stdin: &[u8],
) -> Result<FileReport, Box<Finding>> {
    let (path, is_stdin) = match input {
        Input::Stdin => (Path::new("-"), true),
        Input::File(path) => (path.as_path(), false),
    };
    let shown = path.strip_prefix(workspace.root()).unwrap_or(path);
    let before = if is_stdin { stdin.to_vec() } else { read(workspace, shown)? };
    let settings = workspace.config_for(shown)?;
    let mut config = Cow::Borrowed(options.format.as_ref().unwrap_or(&settings.format));
    if !options.shorten_labels {
        config.to_mut().disable(Rewrite::ShortenLabels);
    }
    let lines = LineIndex::new(&before);
    let nested = nested_workspace(workspace, path, jobs);
    let home = nested.as_ref().unwrap_or(workspace);
    let package =
        path.strip_prefix(home.root()).ok().and_then(Path::parent).and_then(PackagePath::of_folder);
    let mut file = File {
        workspace: home,
        options,
        config: &config,
        file_type: Some(FileType::of(path))
            .filter(|&known| known != FileType::Generic)
            .unwrap_or(FileType::Build),
        path: path.to_owned(),
        package: package.or(PackagePath::parse("-").ok()).unwrap_or_default(),
        shortens_labels: options.shorten_labels && settings.label_style == LabelStyle::Short,
        document: Document::parse(&before, &lines)
            .map_err(|error| Finding::syntax(shown, &before, &error))?,
        evaluations: EvaluationCache::default(),
        touched: Vec::new(),
        wants_formatting: false,
        warnings: Vec::new(),
        report: FileReport { path: shown.to_owned(), is_stdin, ..FileReport::default() },
    };
    let source = Source { text: &before, lines: &lines };
    if jobs.iter().all(|job| Runner { file: &mut file, job, source }.run()) {
        let commands = || jobs.iter().flat_map(|job| &job.commands);
        let after = file.finish(&before)?;
        if !options.keeps_buildozers_bytes && after != before {
            file.report.problems.extend(undefined_constants(shown, &before, &after));
        }
        let is_wanted = match is_stdin {
            true => !commands().all(|command| command.only_prints()),
            false => commands().any(|command| always_gives_text(command)),
        };
        file.report.after = (is_wanted || after != before).then_some(after);
    }
    Ok(FileReport { before, ..file.report })
}

/// The names such as `FAST` that the commands wrote as code, and that nothing in the file defines.
fn undefined_constants(path: &Path, before: &[u8], after: &[u8]) -> Vec<Problem> {
    let undefined_in = |text: &[u8]| {
        let Ok(tree) = parse(text) else { return BTreeSet::new() };
        let names = Names::of(tree.root());
        let names = names.unresolved().map(|reference| decode(reference.name()));
        names.filter(|name| !name.contains(char::is_lowercase)).collect()
    };
    let mut names = undefined_in(after);
    if !names.is_empty() {
        names = &names - &undefined_in(before);
    }
    let problem = |name| {
        let message = format!("`{name}` was written as a variable, and the file defines none such");
        let finding = Finding::new(path, Severity::Warning, Code::Edit, message);
        Problem {
            finding: finding.with_help(format!("load it, or write \"{name}\" in quotes")),
            attempt: None,
        }
    };
    names.into_iter().map(problem).collect()
}

/// When `...` reaches into another workspace, labels there start at its own root.
fn nested_workspace(outer: &Workspace, file: &Path, jobs: &[Job]) -> Option<Workspace> {
    let is_in_tree = jobs.iter().any(|job| matches!(job.target.files, Files::Tree(_)));
    let root = find_root(file.parent().filter(|_| is_in_tree)?)?;
    (root != outer.root()).then(|| Workspace::open(root.to_owned()))
}

fn read(workspace: &Workspace, path: &Path) -> Result<Vec<u8>, Box<Finding>> {
    let text = if path.is_absolute() { std::fs::read(path) } else { workspace.read(path) };
    text.map_err(|error| match error.kind() {
        std::io::ErrorKind::NotFound => super::failure(path, "file not found or not readable"),
        _ => Box::new(Finding::io(path, "read the file", &error)),
    })
}

/// Whether `buildozer -stdout` prints the file after this command even if nothing changed.
fn always_gives_text(command: &Command) -> bool {
    use RuleAction::*;
    !command.only_prints()
        && !matches!(
            command.action,
            Action::Rule(Fix(_) | Move { .. } | RemoveIfEqual { .. } | RemoveAttribute(_))
        )
}

impl File<'_> {
    /// Lets `change` edit the statement of a chunk.
    pub fn edit_chunk<T>(
        &mut self,
        chunk: ChunkId,
        change: impl for<'e> FnOnce(&mut Edit<'e>, Node<'e>) -> Done<T>,
    ) -> Done<T> {
        let tree = self.document.chunk(chunk).tree.clone();
        let mut edit = Edit {
            file: self,
            chunk,
            editor: Editor::new(&tree, self.config),
            warnings: Vec::new(),
        };
        let result = change(&mut edit, tree.statements().next().unwrap_or(tree.root()))?;
        let Edit { editor, warnings, .. } = edit;
        if !editor.is_empty() {
            let edited = editor.finish_tree().map_err(|error| error.to_string())?;
            self.document.replace(chunk, edited);
        }
        self.warnings.extend(warnings);
        Ok(result)
    }

    pub fn edit_rule<T>(
        &mut self,
        rule: RuleId,
        change: impl for<'e> FnOnce(&mut Edit<'e>, Call<'e>) -> Done<T>,
    ) -> Done<T> {
        self.edit_chunk(rule.chunk, |edit, _| change(edit, edit.file.call(rule)?))
    }

    pub fn call(&self, rule: RuleId) -> Done<Call<'_>> {
        self.document.call(rule).ok_or_else(|| "an earlier command took the rule away".into())
    }

    fn finish(&mut self, before: &[u8]) -> Result<Vec<u8>, Box<Finding>> {
        commands::delete_empty_calls(self)
            .map_err(|message| super::failure(&self.report.path, message))?;
        let style = Style {
            package: Some(self.package.as_str()),
            ..Style::new(self.file_type, self.config)
        };
        let path = &self.report.path;
        if self.wants_formatting {
            let edited = self.document.render();
            let formatted =
                format(&edited, style).map_err(|error| error.to_finding(path, &edited))?;
            return Ok(formatted.into_owned());
        }
        self.document.finish(before, style).map_err(|error| super::failure(path, error.to_string()))
    }
}

/// The file before any edit, where problems are shown.
#[derive(Clone, Copy)]
struct Source<'a> {
    text: &'a [u8],
    lines: &'a LineIndex,
}

struct Runner<'r, 'a> {
    file: &'r mut File<'a>,
    job: &'r Job<'r>,
    source: Source<'r>,
}

impl Runner<'_, '_> {
    /// Says whether the file's other jobs may run.
    fn run(&mut self) -> bool {
        let job = self.job;
        let rules = match self.file.select(&job.target.selector, &job.except) {
            Ok(rules) => rules,
            Err(message) if self.settle(&job.commands, None, Err(message.clone())) => Vec::new(),
            Err(_) => return false,
        };
        job.commands.chunks(1).all(|command| match &command[0].action {
            Action::File(action) => {
                let done = commands::run_on_file(self.file, action);
                self.settle(command, None, done)
            }
            Action::Rule(action) => rules.iter().all(|&rule| {
                if action.may_add_attribute()
                    && self.file.is_selected_non_rule(&job.target.selector, rule)
                {
                    return true;
                }
                let done = commands::run_on_rule(self.file, rule, action);
                self.settle(command, Some(rule), done)
            }),
        })
    }

    /// Reports what went wrong, and says whether to go on.
    fn settle(&mut self, commands: &[Arc<Command>], rule: Option<RuleId>, done: Done) -> bool {
        let goes_on = done.is_ok() || self.file.options.keep_going;
        let warnings = std::mem::take(&mut self.file.warnings)
            .into_iter()
            .map(|message| (Severity::Warning, message));
        for (severity, message) in
            warnings.chain(done.err().map(|message| (Severity::Failure, message)))
        {
            let mut finding = Finding::new(&self.file.report.path, severity, Code::Edit, message);
            if let Some(origin) = rule.and_then(|rule| self.file.document.origin(rule)) {
                finding = finding.at(self.source.text, self.source.lines, origin.span);
            }
            if let Some(line) = self.job.line {
                finding = finding.with_help(format!(
                    "see line {} of {}",
                    line.number,
                    line.file.display()
                ));
            }
            let commands = commands.iter().map(|command| command.text.clone()).collect();
            let attempt = Some(Attempt { commands, target: self.job.target.text.clone() });
            self.file.report.problems.push(Problem { finding, attempt });
        }
        goes_on
    }
}
