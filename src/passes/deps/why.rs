//! Says which imports need each dependency of a rule and on what evidence, or why it is kept.
//!
//! ```text
//! //app depends on //greet
//!   app/main.cc:1 includes greet/greet.h (a rule has the file)
//! ```

use std::fmt::Write;

use super::entries::Removable;
use super::start;
use super::unread::unreadable;
use super::words::{evidence, import, place, problem_words};
use crate::deps::facts::{Graph, RuleId};
use crate::deps::index::{Origin, Use};
use crate::deps::plan::{Fate, Plan, review};
use crate::deps::resolution::{Evidence, Resolver};
use crate::label::Label;
use crate::languages;
use crate::passes::Outcome;
use crate::workspace::{Package, Selection, Workspace};

/// With `only`, it speaks of that dependency alone.
pub fn why(workspace: &Workspace, selection: &Selection, only: Option<&Label>) -> Outcome {
    let packages = workspace.all_packages();
    let languages = languages::of(&packages);
    let graph = Graph::new(workspace, &packages, &languages);
    let (rules, mut outcome) = start(&graph, selection);
    let (resolver, removable) = (Resolver::new(&graph), Removable::default());
    let keep = |package: &Package, site: &_| removable.reason_to_keep(package, site);
    let review = review(&resolver, &rules, keep);
    outcome.findings.extend(unreadable(&resolver, &rules));
    let mut account = Account { resolver: &resolver, only, text: String::new() };
    for (plan, fates) in review.plans.iter().zip(&review.fates) {
        let length_before = account.text.len();
        account.entries(plan.rule, fates);
        account.undeclared(plan);
        if rules.len() == 1 && account.text.len() == length_before {
            let what = only.map_or("any dependency".into(), Label::short);
            account.heading(plan.rule, &format!("neither declares nor needs {what}"));
        }
    }
    Outcome { output: account.text.into_bytes(), ..outcome }
}

struct Account<'a, 'w> {
    resolver: &'a Resolver<'w>,
    only: Option<&'a Label>,
    text: String,
}

impl<'w> Account<'_, 'w> {
    fn is_asked_for(&self, label: &Label) -> bool {
        self.only.is_none_or(|only| self.resolver.graph.supplied_by(label).any(|it| it == only))
    }

    fn heading(&mut self, rule: RuleId, rest: &str) {
        let _ = writeln!(self.text, "{} {rest}", self.resolver.graph[rule].label().short());
    }

    fn detail(&mut self, line: &str) {
        let _ = writeln!(self.text, "  {line}");
    }

    fn need(&mut self, used: &Use, grounds: Evidence) {
        let grounds = match used.origin {
            Origin::Incidental(_) => "this may load it too",
            _ => evidence(grounds),
        };
        self.detail(&format!("{} {} ({grounds})", place(used), import(used)));
    }

    fn entries(&mut self, rule: RuleId, fates: &[Fate]) {
        for (entry, fate) in self.resolver.graph[rule].entries().zip(fates) {
            if !self.is_asked_for(entry.label) {
                continue;
            }
            self.heading(rule, &format!("depends on {}", entry.label.short()));
            match fate {
                Fate::Needed(needs) => needs.iter().for_each(|it| self.need(&it.used, it.evidence)),
                Fate::Kept(reason) => {
                    self.detail(&format!("no import is known to need it; kept, because {reason}"))
                }
                Fate::Unused => self.detail("unused: remove-deps takes it out"),
            }
        }
    }

    fn undeclared(&mut self, plan: &Plan<'w>) {
        let rule = &self.resolver.graph[plan.rule];
        for addition in &plan.additions {
            if self.is_asked_for(&addition.label) {
                self.heading(plan.rule, &format!("lacks {}", addition.label.short()));
                self.need(&addition.reason, addition.evidence);
            }
        }
        for indirect in &plan.indirect {
            let resolution = self.resolver.resolve(rule, &indirect.used);
            let Some(only) = self.only.filter(|it| resolution.providers.contains(it)) else {
                continue;
            };
            let through = indirect.through.as_ref().map_or("its kind".into(), Label::short);
            self.heading(plan.rule, &format!("has {} through {through}", only.short()));
            self.need(&indirect.used, resolution.evidence);
        }
        for unmet in &plan.unmet {
            let resolution = self.resolver.resolve(rule, &unmet.used);
            if self.only.is_none() || resolution.labels().any(|label| self.is_asked_for(label)) {
                self.heading(plan.rule, "has an import that is left for a person");
                let (used, rest) = (&unmet.used, problem_words(&unmet.problem).rest);
                self.detail(&format!("{} {}{rest}", place(used), import(used)));
            }
        }
    }
}
