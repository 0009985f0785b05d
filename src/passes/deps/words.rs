//! How imports, evidence and problems are put in reports.

use crate::deps::facts::Form;
use crate::deps::index::Use;
use crate::deps::plan::{Blocked, Obstacle, Problem};
use crate::deps::resolution::Evidence;
use crate::diagnostic::Code;
use crate::label::Label;

/// "app/main.cc:2"
pub fn place(used: &Use) -> String {
    format!("{}:{}", used.source.path.escape_debug(), used.import().line)
}

/// "includes c/c.h"
pub fn import(used: &Use) -> String {
    let verb = match used.import().form {
        Form::Simple | Form::Called | Form::Selected | Form::Qualified => "uses",
        _ => used.language().spec().verb(),
    };
    format!("{verb} {}", used.import().name.escape_debug())
}

pub fn listed<'l>(labels: impl IntoIterator<Item = &'l Label>) -> String {
    labels.into_iter().map(Label::short).collect::<Vec<_>>().join(", ")
}

pub fn evidence(evidence: Evidence) -> &'static str {
    match evidence {
        Evidence::Workspace => "a rule has the file",
        Evidence::ResolveRule => "a resolve rule says so",
        Evidence::Manifest => "a lock file or a declaration says so",
        Evidence::WellKnown => "the library is known to have it",
        Evidence::Name => "a guess, from the library's name",
        Evidence::Precedent => "a guess, from other rules with this import",
        Evidence::WeakPrecedent => "a guess, from too few other rules with this import",
    }
}

pub struct ProblemWords {
    pub code: Code,
    /// It continues "//a includes c/c.h".
    pub rest: String,
    pub help: &'static str,
}

pub fn problem_words(problem: &Problem) -> ProblemWords {
    let (code, rest, help) = match problem {
        Problem::Unresolved(holders) if holders.is_empty() => (
            Code::UnresolvedImport,
            ", which nothing provides".into(),
            "give it to a rule, or name its provider in buildfmt.toml:",
        ),
        Problem::Unresolved(holders) => (
            Code::UnresolvedImport,
            format!(", which is private to {}", listed(holders)),
            "move the file to a library's public sources",
        ),
        Problem::Tie(labels) => (
            Code::AmbiguousImport,
            format!(", which any of these may provide: {}", listed(labels)),
            "add the right one by hand, or name it in a [[resolve]] table of buildfmt.toml",
        ),
        Problem::Blocked(all) => return blocked_words(all),
        Problem::Conditional(label) => (
            Code::ConditionalImport,
            format!(
                " only in some configurations, and {} may not build in the others",
                label.short()
            ),
            "add it by hand, under a select() if need be",
        ),
        Problem::PerhapsDeclared(label) => (
            Code::UnknownDeps,
            format!(
                ", and what is not known of its dependencies may hold {} already",
                label.short()
            ),
            "add it by hand if it is missing",
        ),
        Problem::Guess(label, grounds) => (
            Code::GuessedProvider,
            format!(", which {} may provide ({})", label.short(), evidence(*grounds)),
            "if that is right, add it by hand, or name it in a [[resolve]] table of buildfmt.toml",
        ),
    };
    ProblemWords { code, rest, help }
}

fn blocked_words(all: &[Blocked]) -> ProblemWords {
    let (code, help) = match all.iter().map(|blocked| blocked.obstacle).min() {
        Some(Obstacle::Invisible) => {
            (Code::InvisibleProvider, "widen its visibility, by hand or with --widen-visibility")
        }
        _ => (Code::UnusableProvider, "import something else, or add the dependency by hand"),
    };
    let describe = |Blocked { label, obstacle }: &Blocked| {
        let words = match obstacle {
            Obstacle::Invisible => "is not visible to it",
            Obstacle::Testonly => "is testonly",
            Obstacle::Deprecated => "is deprecated",
            Obstacle::Avoided => "is tagged avoid_dep",
            Obstacle::Internal => "is a macro's helper for other targets",
            Obstacle::Missing => "does not exist",
        };
        format!("{} {words}", label.short())
    };
    let reasons: Vec<_> = all.iter().map(describe).collect();
    ProblemWords { code, rest: format!(", but {}", reasons.join(", and ")), help }
}
