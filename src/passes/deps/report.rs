//! The report of `add-deps`: why each dependency was added, and what is left for a person.

use std::io;
use std::path::Path;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::add::AddOptions;
use super::unresolved::Unresolved;
use super::verification::Refusal;
use super::words::{ProblemWords, evidence, import, listed, place, problem_words};
use super::work::Failure;
use super::{RuleDirectives, named};
use crate::deps::facts::{Form, Graph, Need, Rule, RuleId};
use crate::deps::index::{UnreadableSource, Use};
use crate::deps::paths::below;
use crate::deps::plan::{Addition, Problem, Unmet, WayBack, When};
use crate::diagnostic::{Code, Finding, Severity};
use crate::label::Label;
use crate::passes::{Note, Outcome, counted};
use crate::syntax::{LineIndex, Span};
use crate::workspace::Site;

pub struct Report<'a> {
    graph: &'a Graph<'a>,
    options: &'a AddOptions,
    directives: &'a RuleDirectives,
    outcome: Outcome,
    /// The additions that each written entry makes.
    written: IndexMap<WrittenEntry<'a>, Vec<(RuleId, &'a Addition<'a>)>>,
    unresolved: Unresolved<'a>,
    unresolved_count: usize,
    unsure_count: usize,
    /// The sources and the targets of one call often repeat an import, and one finding says it all.
    reported: FxHashSet<(Owner<'a>, String)>,
    /// The source file that the last finding was in.
    open_file: Option<OpenFile<'a>>,
}

#[derive(PartialEq, Eq, Hash)]
struct WrittenEntry<'a> {
    call: &'a Site,
    /// The macro's argument, or the rule's attribute.
    argument: String,
    label: &'a Label,
}

#[derive(PartialEq, Eq, Hash)]
enum Owner<'a> {
    Call(&'a Site),
    File(&'a str),
}

struct OpenFile<'a> {
    path: &'a str,
    text: Vec<u8>,
    lines: LineIndex,
}

impl<'a> Report<'a> {
    pub fn new(
        graph: &'a Graph,
        options: &'a AddOptions,
        directives: &'a RuleDirectives,
    ) -> Report<'a> {
        Report {
            graph,
            options,
            directives,
            outcome: Outcome::default(),
            written: IndexMap::new(),
            unresolved: Unresolved::default(),
            unresolved_count: 0,
            unsure_count: 0,
            reported: FxHashSet::default(),
            open_file: None,
        }
    }

    fn name(&self, rule: RuleId) -> String {
        self.graph[rule].label().short()
    }

    /// Whether a finding about the import would be the first, and is not disabled.
    fn is_news(&mut self, rule: RuleId, used: &Use<'a>, code: Code) -> bool {
        let Rule { target, package, .. } = &self.graph[rule];
        // A macro can give one file of another package to the targets of all its calls.
        let is_shared =
            target.from_macro && below(&used.source.path, package.path.as_str()).is_none();
        let owner =
            if is_shared { Owner::File(&used.source.path) } else { Owner::Call(&target.call) };
        !self.directives.disable(code, &target.call)
            && self.reported.insert((owner, used.import().name.clone()))
    }

    /// `rest` continues "//a includes c/c.h".
    fn find(
        &mut self,
        rule: RuleId,
        used: &Use<'a>,
        severity: Severity,
        code: Code,
        rest: &str,
        help: &str,
    ) {
        let path = &*used.source.path;
        let message = format!("{} {}{rest}", named(self.graph, &[rule]), import(used));
        let file = self.open_file.take().filter(|file| file.path == path).unwrap_or_else(|| {
            let bytes = self.graph.workspace.read(path).unwrap_or_default();
            let text = crate::text::ascii_compatible(&bytes).into_owned();
            OpenFile { path, lines: LineIndex::new(&text), text }
        });
        let finding = Finding::new(path, severity, code, message).with_help(help);
        self.outcome.findings.push(finding.at(&file.text, &file.lines, span_of(used, &file.text)));
        self.open_file = Some(file);
    }

    /// The severity of what is only counted unless an option asks for more.
    fn on_request(&self, is_fault: bool) -> Option<Severity> {
        if self.options.strict && is_fault {
            return Some(Severity::Warning);
        }
        self.options.verbose.then_some(Severity::Notice)
    }

    pub fn unmet(&mut self, rule: RuleId, Unmet { used, problem }: &Unmet<'a>) {
        let ProblemWords { code, rest, help } = problem_words(problem);
        if !self.is_news(rule, used, code) {
            return;
        }
        let severity = match problem {
            Problem::Unresolved(holders) => {
                self.unresolved_count += 1;
                if holders.is_empty() {
                    return self.unresolved.add(rule, used);
                }
                self.on_request(true)
            }
            Problem::Tie(_) | Problem::Blocked(_) => Some(Severity::Warning),
            Problem::Guess(..) if !self.graph[rule].package.config.deps.guess => {
                Some(Severity::Warning)
            }
            Problem::Guess(..) | Problem::Conditional(_) | Problem::PerhapsDeclared(_) => {
                self.unsure_count += 1;
                self.on_request(matches!(problem, Problem::Guess(..)))
            }
        };
        if let Some(severity) = severity {
            self.find(rule, used, severity, code, &rest, help);
        }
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

    pub fn failure(&mut self, rule: RuleId, addition: &Addition<'a>, failure: &Failure) {
        let (used, label) = (&addition.reason, addition.label.short());
        let mut severity = Some(Severity::Warning);
        let (code, rest, help) = match failure {
            Failure::Cycle { rule: from, way_back } => {
                // An import for types alone is the usual way to live with a cycle, and a name after
                // a dot is then a member, and no extension.
                if used.import().need == Need::TypesOnly || used.import().form == Form::Selected {
                    severity = self.on_request(false);
                }
                let rest = format!(", but {label} {}", self.cycle(*from, way_back));
                (Code::DependencyCycle, rest, "move the code that both need to a rule of its own")
            }
            Failure::Refused { rule: edited, attribute, refusal } => {
                let rest = format!(
                    " from {label}, but the `{attribute}` of {} cannot be edited at {:?}: {}",
                    self.name(*edited),
                    self.graph[*edited].target.call,
                    self.refusal(refusal)
                );
                (Code::CannotEdit, rest, "add it by hand, in the macro if need be")
            }
        };
        if let Some(severity) = severity.filter(|_| self.is_news(rule, used, code)) {
            self.find(rule, used, severity, code, &rest, help);
        }
    }

    pub fn added(&mut self, rule: RuleId, addition: &'a Addition<'a>, argument: &str) {
        let call = &self.graph[rule].target.call;
        let entry = WrittenEntry { call, argument: argument.into(), label: &addition.label };
        self.written.entry(entry).or_default().push((rule, addition));
    }

    /// An addition that is not made yet, as a finding at its import.
    pub fn lacking(&mut self, rule: RuleId, addition: &Addition<'a>) -> Option<Finding> {
        let mut rest = format!(", but does not depend on {}", addition.label.short());
        if addition.evidence.is_guess() {
            rest += &format!(" ({})", evidence(addition.evidence));
        }
        self.find(rule, &addition.reason, Severity::Warning, Code::AddDeps, &rest, "add it");
        self.outcome.findings.pop()
    }

    /// Those since the last call.
    pub fn take_findings(&mut self) -> Vec<Finding> {
        std::mem::take(&mut self.outcome.findings)
    }

    fn note(&self, additions: &[(RuleId, &Addition)]) -> Option<Note> {
        let &(first, addition) = additions.first()?;
        let rules = named(self.graph, &Vec::from_iter(additions.iter().map(|&(rule, _)| rule)));
        let mut what = format!("{} to {rules}", addition.label.short());
        if addition.attribute != "deps" {
            what += &format!(" in {}", addition.attribute);
        }
        if addition.is_exported {
            what += " and its exports";
        }
        if let When::Under(branches) = &addition.when {
            what += &format!(" under {}", listed(branches.chosen()));
        }
        if addition.evidence.is_guess() {
            what += &format!(" ({})", evidence(addition.evidence));
        }
        let package = self.graph[first].package;
        let line = |add: &str, make: &str| {
            let used = &addition.reason;
            let line = format!("{} {}: {add} {what}", place(used), import(used));
            match addition.needs_visibility {
                true => format!("{line}, and {make} it visible to {}", package.path),
                false => line,
            }
        };
        let file = Some(package.build_file.clone());
        Some(Note { file, written: line("added", "made"), shown: line("would add", "make") })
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
            Refusal::WrongConfigurations => {
                "the macro would give it the label in other configurations than those that need it"
                    .into()
            }
            Refusal::NestedSelect => "the macro would put one select() inside another".into(),
            Refusal::FailsCheck(message) => format!("`check` would then find that {message}"),
            Refusal::Disturbs => "the call would then no longer make all that it makes now".into(),
            Refusal::Unwritable(why) => why.clone(),
        }
    }

    /// The summary lacks the number of additions, which is that of the notes.
    pub fn finish(mut self) -> Outcome {
        let ProblemWords { code, rest, help } = problem_words(&Problem::Unresolved(Vec::new()));
        for group in std::mem::take(&mut self.unresolved).into_groups() {
            if let (Some(severity), Some((rule, used))) =
                (self.on_request(true), group.members.first())
            {
                let help = format!("{help}\n{}", group.resolve_rule());
                self.find(*rule, used, severity, code, &format!("{rest}{}", group.others()), &help);
            }
        }
        let notes = self.written.values().filter_map(|additions| self.note(additions)).collect();
        let counts = [(self.unresolved_count, "unresolved"), (self.unsure_count, "left as unsure")];
        let counts = counts.into_iter().filter(|&(count, _)| count > 0);
        let summary =
            counts.map(|(count, what)| format!("{} {what}", counted(count, "import")).into());
        Outcome { notes, summary: summary.collect(), ..self.outcome }
    }
}

/// From the start of the import to the end of its name, or else of its line.
fn span_of(used: &Use, text: &[u8]) -> Span {
    let start = (used.import().offset as usize).min(text.len());
    let line =
        text[start..].split(|&byte| byte == b'\n').next().unwrap_or_default().trim_ascii_end();
    let name = used.import().name.as_bytes();
    let length = memchr::memmem::find(line, name).map_or(line.len(), |at| {
        let is_quoted = matches!(line.get(at + name.len()), Some(b'"' | b'\'' | b'>'));
        at + name.len() + usize::from(is_quoted)
    });
    Span::new(start, start + length)
}
