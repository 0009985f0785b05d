//! The words of `add-deps`: why each dependency was added, and what is left for a person.

use std::io;
use std::path::Path;

use rustc_hash::FxHashSet;

use super::add::{AddOptions, Failure};
use super::dependencies;
use super::verification::Refusal;
use crate::deps::facts::{Form, Graph, Need, RuleId};
use crate::deps::index::{UnreadableSource, Use};
use crate::deps::plan::{Addition, Blocked, Obstacle, Problem, Unmet, WayBack, When};
use crate::diagnostic::{Code, Finding, Severity};
use crate::label::Label;
use crate::passes::{Outcome, counted};
use crate::syntax::{LineIndex, Span};

pub struct Report<'a> {
    graph: &'a Graph<'a>,
    options: &'a AddOptions,
    outcome: Outcome,
    added: usize,
    unresolved: usize,
    undecided: usize,
    /// A rule's sources often repeat an import, and one finding says it all.
    reported: FxHashSet<(RuleId, String)>,
    /// The source file that the last finding was in.
    open_file: Option<(&'a str, Vec<u8>, LineIndex)>,
}

fn listed(labels: &[Label]) -> String {
    labels.iter().map(Label::short).collect::<Vec<_>>().join(", ")
}

impl<'a> Report<'a> {
    pub fn new(graph: &'a Graph, options: &'a AddOptions, outcome: Outcome) -> Report<'a> {
        Report {
            graph,
            options,
            outcome,
            added: 0,
            unresolved: 0,
            undecided: 0,
            reported: FxHashSet::default(),
            open_file: None,
        }
    }

    fn name(&self, rule: RuleId) -> String {
        self.graph[rule].label().short()
    }

    /// "includes c/c.h"
    fn import(used: &Use) -> String {
        let verb = match used.import().form {
            Form::Simple | Form::Qualified => "uses",
            _ => used.language().spec().verb(),
        };
        format!("{verb} {}", used.import().name.escape_debug())
    }

    /// `rest` continues "//a includes c/c.h".
    fn find(
        &mut self,
        rule: RuleId,
        used: &Use<'a>,
        severity: Severity,
        code: Code,
        rest: String,
        help: &str,
    ) {
        let path = &*used.source.path;
        if self.open_file.as_ref().is_none_or(|open| open.0 != path) {
            let text =
                crate::text::ascii_compatible(&self.graph.workspace.read(path).unwrap_or_default())
                    .into_owned();
            let lines = LineIndex::new(&text);
            self.open_file = Some((path, text, lines));
        }
        let Some((_, text, lines)) = &self.open_file else { return };
        let finding = Finding::new(
            path,
            severity,
            code,
            format!("{} {}{rest}", self.name(rule), Self::import(used)),
        );
        let start = used.import().offset;
        self.outcome
            .findings
            .push(finding.at(text, lines, Span { start, end: start }).with_help(help));
    }

    /// The severity of what is only counted unless an option asks for more.
    fn on_request(&self, is_fault: bool) -> Option<Severity> {
        let is_strict = self.options.strict && is_fault;
        (is_strict || self.options.verbose).then_some(if is_strict {
            Severity::Warning
        } else {
            Severity::Notice
        })
    }

    pub fn unmet(&mut self, rule: RuleId, Unmet { used, problem }: &Unmet<'a>) {
        if !self.reported.insert((rule, used.import().name.clone())) {
            return;
        }
        let (severity, code, rest, help) = match problem {
            Problem::Unresolved(holders) => {
                self.unresolved += 1;
                let (rest, help) = match &holders[..] {
                    [] => (
                        ", which nothing provides".into(),
                        "give it to a rule, or name its provider in a [[resolve]] table of buildfmt.toml",
                    ),
                    _ => (
                        format!(", which is private to {}", listed(holders)),
                        "move the file to a library's public sources",
                    ),
                };
                (self.on_request(true), Code::UnresolvedImport, rest, help)
            }
            Problem::Tie(labels) => {
                let help =
                    "add the right one by hand, or name it in a [[resolve]] table of buildfmt.toml";
                (
                    Some(Severity::Warning),
                    Code::AmbiguousImport,
                    format!(", which any of these may provide: {}", listed(labels)),
                    help,
                )
            }
            Problem::Blocked(all) => {
                let (code, help) = match all.iter().map(|blocked| blocked.obstacle).min() {
                    Some(Obstacle::Invisible) => (
                        Code::InvisibleProvider,
                        "widen its visibility, by hand or with --widen-visibility",
                    ),
                    _ => (
                        Code::UnusableProvider,
                        "import something else, or add the dependency by hand",
                    ),
                };
                let reasons: Vec<_> = all
                    .iter()
                    .map(|Blocked { label, obstacle }| {
                        format!("{} {}", label.short(), describe(*obstacle))
                    })
                    .collect();
                (Some(Severity::Warning), code, format!(", but {}", reasons.join(", and ")), help)
            }
            Problem::Conditional(label) => {
                self.undecided += 1;
                let rest = format!(
                    " only in some configurations, and {} may not build in the others",
                    label.short()
                );
                (
                    self.on_request(false),
                    Code::ConditionalImport,
                    rest,
                    "add it by hand, under a select() if need be",
                )
            }
            Problem::PerhapsDeclared(label) => {
                self.undecided += 1;
                let rest = format!(
                    ", and what is not known of its dependencies may hold {} already",
                    label.short()
                );
                (self.on_request(false), Code::UnknownDeps, rest, "add it by hand if it is missing")
            }
        };
        severity
            .into_iter()
            .for_each(|severity| self.find(rule, used, severity, code, rest.clone(), help));
    }

    pub fn unreadable(&mut self, rule: RuleId, sources: &[UnreadableSource]) {
        for UnreadableSource { source, error } in sources {
            self.outcome.findings.push(if error.kind() == io::ErrorKind::NotFound {
                let severity =
                    if self.options.strict { Severity::Warning } else { Severity::Notice };
                let message = format!(
                    "{} of {} does not exist, so its imports are not known",
                    source.path,
                    self.name(rule)
                );
                self.graph[rule].target.call.finding(severity, Code::MissingSource, message)
            } else {
                Finding::io(Path::new(&source.path), "read the file", error)
            });
        }
    }

    pub fn addition(&mut self, rule: RuleId, addition: &Addition<'a>, failure: Option<&Failure>) {
        let (used, label) = (&addition.reason, addition.label.short());
        match failure {
            None => self.added(rule, addition),
            Some(Failure::Cycle { rule: from, way_back }) => {
                // An import for types alone is the usual way to live with a cycle.
                let severity = if used.import().need == Need::TypesOnly {
                    self.on_request(false)
                } else {
                    Some(Severity::Warning)
                };
                let rest = format!(", but {label} {}", self.cycle(*from, way_back));
                let help = "move the code that both need to a rule of its own";
                severity.into_iter().for_each(|severity| {
                    self.find(rule, used, severity, Code::DependencyCycle, rest.clone(), help)
                });
            }
            Some(Failure::Refused { rule: edited, attribute, refusal }) => {
                let call = &self.graph[*edited].target.call;
                let rest = format!(
                    " from {label}, but the `{attribute}` of {} cannot be edited at {call:?}: {}",
                    self.name(*edited),
                    self.refusal(refusal)
                );
                self.find(
                    rule,
                    used,
                    Severity::Warning,
                    Code::CannotEdit,
                    rest,
                    "add it by hand, in the macro if need be",
                );
            }
        }
    }

    fn added(&mut self, rule: RuleId, addition: &Addition) {
        let (used, label) = (&addition.reason, addition.label.short());
        let place = format!("{}:{} {}", used.source.path, used.import().line, Self::import(used));
        let mut note = format!("{place}: added {label} to {}", self.name(rule));
        if addition.attribute != "deps" {
            note += &format!(" in {}", addition.attribute);
        }
        if let When::Under(branches) = &addition.when {
            note += &format!(" under {}", listed(&branches.chosen().cloned().collect::<Vec<_>>()));
        }
        if addition.needs_visibility {
            note += &format!(", and made it visible to {}", self.graph[rule].package.path);
        }
        self.added += 1;
        self.outcome.notes.push(note.into());
    }

    fn cycle(&self, from: RuleId, way_back: &WayBack) -> String {
        const SHOWN_AT_EACH_END: usize = 10;
        let WayBack::Found(way_back) = way_back else {
            return "may close a cycle that is too long to trace".into();
        };
        let is_shown =
            |index: usize| index < SHOWN_AT_EACH_END || index + SHOWN_AT_EACH_END >= way_back.len();
        let shown = way_back
            .iter()
            .enumerate()
            .filter(|&(index, _)| is_shown(index) || index == SHOWN_AT_EACH_END);
        let steps: Vec<_> = shown
            .map(|(index, &id)| if is_shown(index) { self.name(id) } else { "...".into() })
            .collect();
        format!("would close a cycle: {} -> {}", self.name(from), steps.join(" -> "))
    }

    fn refusal(&self, refusal: &Refusal) -> String {
        match refusal {
            Refusal::DoesNotArrive => "no argument of the macro call reaches it".into(),
            Refusal::Doubled(other) => {
                format!("{} would then list the label twice", self.name(*other))
            }
            Refusal::Unfit(other) => {
                format!("{} would get the label too, and must not depend on it", self.name(*other))
            }
            Refusal::Shared(other) => {
                format!(
                    "{} is made by the same loop, and is not known to need it",
                    self.name(*other)
                )
            }
            Refusal::Disturbs => "the call would then no longer make all that it makes now".into(),
            Refusal::Unwritable(why) => why.clone(),
        }
    }

    pub fn finish(self) -> Outcome {
        let mut outcome = self.outcome;
        outcome.summary.push(format!("{} added", dependencies(self.added)).into());
        let imports = |number| counted(number, "import");
        outcome.summary.extend(
            (self.unresolved > 0)
                .then(|| format!("{} unresolved", imports(self.unresolved)).into()),
        );
        outcome.summary.extend(
            (self.undecided > 0)
                .then(|| format!("{} left as unsure", imports(self.undecided)).into()),
        );
        outcome.findings.sort();
        outcome.findings.dedup();
        outcome
    }
}

fn describe(obstacle: Obstacle) -> &'static str {
    match obstacle {
        Obstacle::Invisible => "is not visible to it",
        Obstacle::Testonly => "is testonly",
        Obstacle::Deprecated => "is deprecated",
        Obstacle::Avoided => "is tagged avoid_dep",
        Obstacle::Missing => "does not exist",
    }
}
