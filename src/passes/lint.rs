//! `buildfix lint`: makes the linter's fixes, and reports what is left. It needs no workspace.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{Note, Outcome, counted};
use crate::config::Config;
use crate::diagnostic::{Change, Finding, Fix, Severity, TextEdit};
use crate::edit::keep_formatted;
use crate::files::FileSystem;
use crate::format::{FileType, Style};
use crate::lint::{self, Caution, Project, RuleSet, Subject, Warning};
use crate::syntax::{LineIndex, Span, Tree, parse};
use crate::workspace::{Stage, Workspace};

/// Working out one fix alone can cost as much as parsing its file.
const MOST_FIXES_SPELT_OUT: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// The changes, and the warnings that are left in the changed text.
    Fix,
    /// The changes, and the warnings of the unchanged text that they do not settle.
    Preview,
    /// No change, and every warning. Only some formats show the edits of a fix.
    Report { with_edits: bool },
    /// No change, and the warnings that touch a span, each with the edits of its fix.
    Offer { around: Span },
}

pub struct Input {
    /// From the folder that the pass is given.
    pub path: PathBuf,
    pub config: Result<Arc<Config>, Box<Finding>>,
}

/// `files` are paths from the root.
pub fn in_workspace(workspace: &Workspace, files: &[PathBuf], goal: Goal) -> Outcome {
    let _stage = workspace.progress().start(Stage::Linting, 0);
    let input = |path: &PathBuf| Input { path: path.clone(), config: workspace.config_for(path) };
    run(workspace, workspace.root(), &Vec::from_iter(files.iter().map(input)), goal)
}

pub fn run(
    files: &(dyn FileSystem + Sync),
    folder: &Path,
    inputs: &[Input],
    goal: Goal,
) -> Outcome {
    let pass = Pass { files, folder, project: Project::new(files), goal };
    let results: Vec<_> = inputs.par_iter().map(|input| pass.file(input)).collect();
    let (mut outcome, mut failures, mut fixable) = (Outcome::default(), BTreeSet::new(), 0);
    for result in results {
        match result {
            Ok(linted) => {
                outcome.changes.extend(linted.change);
                outcome.findings.extend(linted.findings);
                fixable += linted.fixable;
            }
            // Each file below a faulty settings file tells of it.
            Err(finding) => drop(failures.insert(*finding)),
        }
    }
    outcome.findings.extend(failures);
    outcome.changes.sort_by(|one, other| one.path().cmp(other.path()));
    outcome.summary.push(format!("{} linted", counted(inputs.len(), "file")).into());
    if fixable > 0 {
        outcome.summary.push(Note::count(&counted(fixable, "warning"), "fixed", "fix"));
    }
    outcome
}

struct Pass<'p> {
    files: &'p (dyn FileSystem + Sync),
    folder: &'p Path,
    project: Project<'p>,
    goal: Goal,
}

struct Linted {
    change: Option<Change>,
    findings: Vec<Finding>,
    /// How many warnings fixes settle.
    fixable: usize,
}

impl Pass<'_> {
    fn file(&self, Input { path, config }: &Input) -> Result<Linted, Box<Finding>> {
        let (config, absolute) = (config.clone()?, self.absolute(path));
        let rules = RuleSet::configured(&config.lint, &absolute)?;
        let before = self.files.read_file(&absolute);
        let before = before.map_err(|error| Finding::io(path, "read the file", &error))?;
        let subject = Subject {
            name: path.file_name().unwrap_or_default(),
            file_type: FileType::of(path),
            place: &self.project.place(absolute.parent().unwrap_or(self.folder)),
            project: &self.project,
            rules: &rules,
            load_locations: &config.lint.load_locations,
            caution: Caution::Full,
        };
        let invalid = |error| Finding::syntax(path, &before, &error);
        let tree = parse(&before[..]).map_err(invalid)?;
        let mut warnings = lint::check(&tree, subject);
        if let Goal::Offer { around } = self.goal {
            warnings.retain(|warning| warning.span.touches(around));
        }
        let has_fix = |warning: &Warning| warning.fix_to_make(Caution::Full).is_some();
        let fixable = warnings.iter().filter(|warning| has_fix(warning)).count();
        if fixable == 0 || matches!(self.goal, Goal::Report { .. } | Goal::Offer { .. }) {
            return Ok(Linted {
                change: None,
                findings: self.findings(path, &tree, warnings),
                fixable,
            });
        }
        let style = Style::new(subject.file_type, &config.format);
        let tidy = |edited: &Tree| Some(keep_formatted(&before, edited.source().to_vec(), style));
        let fixed = lint::fix(&before, subject, tidy).map_err(invalid)?;
        let findings = if self.goal == Goal::Fix {
            self.findings(path, &parse(&fixed.text[..]).map_err(invalid)?, fixed.left)
        } else {
            warnings.retain(|warning| !has_fix(warning));
            self.findings(path, &tree, warnings)
        };
        let change =
            (fixed.text != before).then(|| Change::edit(path.clone(), before.clone(), fixed.text));
        Ok(Linted { change, findings, fixable: fixed.count })
    }

    /// With no `..` in it, so that the folders above it can be told from its spelling.
    fn absolute(&self, path: &Path) -> PathBuf {
        let joined = self.folder.join(path);
        let climbs = path.components().any(|part| part == std::path::Component::ParentDir);
        let real = || Some(joined.parent()?.canonicalize().ok()?.join(joined.file_name()?));
        climbs.then(real).flatten().unwrap_or(joined)
    }

    fn findings(&self, path: &Path, tree: &Tree, warnings: Vec<Warning>) -> Vec<Finding> {
        if warnings.is_empty() {
            return Vec::new();
        }
        let (text, lines) = (tree.source(), LineIndex::new(tree.source()));
        let spelt_out = |fix: &lint::Fix| {
            let edit =
                |(span, new)| Some(TextEdit::new(text, &lines, span, String::from_utf8(new).ok()?));
            let edits =
                lint::text_edits(tree, fix)?.into_iter().map(edit).collect::<Option<_>>()?;
            Some(Fix { title: fix.title.clone(), edits })
        };
        // Of the warnings that share a fix, the first carries it.
        let mut seen = FxHashSet::default();
        let finding = |warning: &Warning| {
            let finding =
                Finding::new(path, Severity::Warning, warning.rule.code(), &warning.message);
            let finding = finding.at(text, &lines, warning.span);
            let Some(fix) = warning.fix_to_make(Caution::Full) else {
                return Finding { help: warning.suggestion(Caution::Full), ..finding };
            };
            let carries =
                matches!(self.goal, Goal::Report { with_edits: true } | Goal::Offer { .. })
                    && seen.insert(Rc::as_ptr(fix))
                    && seen.len() <= MOST_FIXES_SPELT_OUT;
            finding.with_help(&fix.title).with_fix(carries.then(|| spelt_out(fix)).flatten())
        };
        warnings.iter().map(finding).collect()
    }
}
