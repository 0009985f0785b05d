//! What is wrong in a file: the findings of the passes, each at the place where the file shows it.

use std::path::PathBuf;

use lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, NumberOrString,
};

use super::code::targets::name_of_call;
use super::file::{File, Place};
use crate::diagnostic::{Code, Finding, Passage, Severity};
use crate::passes::check::{check_file, cycles_through};
use crate::passes::deps::advice::{Advice, Step, advise};
use crate::passes::directives::drop_disabled;
use crate::passes::lint::{self, Goal};
use crate::syntax::{Node, Span};
use crate::text::{decode, without_bom};

#[derive(Clone)]
pub struct Problem {
    pub span: Span,
    /// It may be in another file, such as a macro's or a source.
    pub finding: Finding,
    /// For a finding about a rule's dependencies: the rule's name.
    pub rule: Option<Place>,
    pub step: Option<Step>,
}

/// Those that take no more than the file, what it loads and the packages that it names.
pub fn quick(file: &File, lint_goal: Goal) -> Vec<Problem> {
    let (workspace, path) = (file.workspace(), &file.path);
    if !file.is_starlark() || file.is_excluded() {
        return Vec::new();
    }
    let mut findings = match workspace.source(path) {
        Err(mut first) => {
            let later = std::mem::take(&mut first.later_errors);
            std::iter::once(*first).chain(later).collect()
        }
        Ok(_) => lint::in_workspace(workspace, std::slice::from_ref(path), lint_goal).findings,
    };
    if file.snapshot.is_workspace() && workspace.source(path).is_ok() {
        findings.extend(check_file(workspace, path));
    }
    drop_disabled(workspace, &mut findings);
    findings.sort();
    findings.dedup();
    findings.into_iter().map(|finding| Problem::new(file, finding)).collect()
}

/// For each of the files of one snapshot: the problems that take the whole workspace to find.
pub fn deep(files: &[File]) -> Vec<Vec<Problem>> {
    let Some(workspace) = files.first().map(File::workspace) else { return Vec::new() };
    let paths: Vec<PathBuf> = files.iter().map(|file| file.path.clone()).collect();
    let of_file = |(file, advice): (&File, Vec<Advice>)| {
        let mut cycles = cycles_through(workspace, &file.path);
        drop_disabled(workspace, &mut cycles);
        let cycles = cycles.into_iter().map(|finding| Problem::new(file, finding));
        cycles.chain(advice.into_iter().map(|it| Problem::of_advice(file, it))).collect()
    };
    files.iter().zip(advise(workspace, &paths)).map(of_file).collect()
}

/// Whether [`deep`] can find anything in it.
pub fn has_deep_ones(file: &File) -> bool {
    let workspace = file.workspace();
    let is_part_of_a_package = || match file.is_starlark() {
        true => workspace.package_of_build_file(&file.path).is_some(),
        false => workspace.file_label(&file.path).is_some(),
    };
    file.snapshot.is_workspace() && !file.is_excluded() && is_part_of_a_package()
}

impl Problem {
    fn new(file: &File, finding: Finding) -> Problem {
        let span = match finding.file == file.path {
            true => span_of(finding.passage.as_deref()),
            false => way_to(file, &finding).unwrap_or_default(),
        };
        Problem { span, finding, rule: None, step: None }
    }

    fn of_advice(file: &File, Advice { finding, call, step }: Advice) -> Problem {
        let rule = Place::from(&name_of_call(&call));
        let mut span = span_of(finding.passage.as_deref());
        if finding.file != file.path {
            span = rule.span;
        } else if !file.is_starlark() {
            // A source is scanned without its byte-order mark.
            let mark = (file.text.bytes.len() - without_bom(&file.text.bytes).len()) as u32;
            span = Span { start: span.start + mark, end: span.end + mark };
        }
        Problem { span, finding, rule: Some(rule), step }
    }

    pub fn diagnostic(&self, file: &File) -> Diagnostic {
        let Finding { code, severity, help, related, .. } = &self.finding;
        let (mut message, mut others) = (self.finding.message.clone(), Vec::new());
        if self.finding.file != file.path {
            let (path, line) = (self.finding.file.clone(), self.finding.position().line);
            message = format!("{}:{line}: {message}", path.display());
            others.push((Place { path, span: span_of(self.finding.passage.as_deref()) }, "here"));
        }
        if let Some(help) = help.as_ref().filter(|_| self.step.is_none()) {
            message = format!("{message}\n{help}");
        }
        others.extend(self.rule.clone().filter(|it| it.path != file.path).zip(Some("the rule")));
        others.extend(related.iter().map(|it| {
            (Place { path: it.file.clone(), span: span_of(Some(&it.passage)) }, &*it.message)
        }));
        let mut locate = file.snapshot.locator();
        let related = Vec::from_iter(others.into_iter().filter_map(|(place, message)| {
            Some(DiagnosticRelatedInformation {
                location: locate(&place)?,
                message: message.into(),
            })
        }));
        Diagnostic {
            range: file.text.range(self.span),
            severity: Some(match severity {
                Severity::Failure | Severity::Error => DiagnosticSeverity::ERROR,
                Severity::Warning => DiagnosticSeverity::WARNING,
                Severity::Notice => DiagnosticSeverity::INFORMATION,
            }),
            code: Some(NumberOrString::String(code.name().into())),
            source: Some("buildfix".into()),
            message,
            related_information: (!related.is_empty()).then_some(related),
            tags: match code {
                Code::RemoveDeps => Some(vec![DiagnosticTag::UNNECESSARY]),
                Code::Deprecated => Some(vec![DiagnosticTag::DEPRECATED]),
                _ => None,
            },
            ..Diagnostic::default()
        }
    }
}

fn span_of(passage: Option<&Passage>) -> Span {
    passage.and_then(|passage| passage.span).unwrap_or_default()
}

/// What in `file` leads to a finding elsewhere: a place that it quotes, or the load of its file.
fn way_to(file: &File, finding: &Finding) -> Option<Span> {
    if let Some(related) = finding.related.iter().find(|related| related.file == file.path) {
        return related.passage.span;
    }
    let (workspace, source) = (file.workspace(), file.workspace().source(&file.path).ok()?);
    let names_its_file = |module: &Node| {
        let label = workspace.label(&decode(&module.string().unwrap_or_default()), &source.package);
        label.is_ok_and(|label| label.is_local() && finding.file == label.path())
    };
    let mut modules = source.tree.statements().filter_map(Node::as_load).map(|load| load.module);
    modules.find(names_its_file).map(Node::span)
}
