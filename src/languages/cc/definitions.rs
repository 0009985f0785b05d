//! Whether a source defines what the header of another library declares, so that this header's
//! users need it at link time.

use std::sync::LazyLock;

use bstr::ByteSlice;
use regex::bytes::Regex;
use rustc_hash::FxHashSet;

use crate::deps::facts::{Graph, RuleId, Source};
use crate::deps::index::Index;
use crate::languages::shared::lexing::is_word_byte;
use crate::text::ascii_compatible;

/// Groups would take a far slower engine, so a function cuts the name out of each match.
struct Pattern {
    regex: LazyLock<Option<Regex>>,
    name: fn(&[u8]) -> &[u8],
}

/// `int Clock::Now(` at the start of a line. A method counts as its class.
static DEFINITION: Pattern = Pattern {
    regex: LazyLock::new(|| {
        Regex::new(r"(?m-u)^(?:[\w\[][^\n;(){}=]*?[\s*&:])??(?:\w+::~?)?\w+\s*\([^;{]*\{").ok()
    }),
    name: |text| {
        let (before, function) = last_word(text.split_str("(").next().unwrap_or_default());
        let scope = before.strip_suffix(b"~").unwrap_or(before).strip_suffix(b"::");
        scope.map(|it| last_word(it).1).filter(|class| !class.is_empty()).unwrap_or(function)
    },
};

/// A function that is declared with no body, or a class that is defined.
static DECLARATION: Pattern = Pattern {
    regex: LazyLock::new(|| {
        let function = r"[\w>*&][\s*&]+\w+\s*\([^;{}]*;";
        let class = r"\b(?:class|struct)\s+(?:[A-Z_]+\s+)?\w+\s*(?:final\s*)?[:{]";
        Regex::new(&format!("(?-u){function}|{class}")).ok()
    }),
    name: |text| match last_word(&text[..text.find_byteset(b"(:{").unwrap_or(0)]) {
        (before, b"final") => last_word(before).1,
        (_, name) => name,
    },
};

/// What is before the last word, and the word.
fn last_word(text: &[u8]) -> (&[u8], &[u8]) {
    let text = text.trim_ascii_end();
    text.split_at(text.iter().rposition(|&byte| !is_word_byte(byte)).map_or(0, |at| at + 1))
}

pub fn implements(graph: &Graph, source: &str, header: &str) -> bool {
    let names_at = |path, pattern| names_in(graph, &Source::at(path, &super::Cc), pattern);
    !names_at(source, &DEFINITION).is_disjoint(&names_at(header, &DECLARATION))
}

pub fn implements_foreign_header(index: &Index, id: RuleId, source: &Source) -> bool {
    let graph = index.graph;
    let mut defined = names_in(graph, source, &DEFINITION);
    let own_headers = graph[id].sources.iter().filter(|it| !super::is_compiled(&it.path));
    for header in own_headers {
        if defined.is_empty() {
            return false;
        }
        let declared = names_in(graph, header, &DECLARATION);
        defined.retain(|name| !declared.contains(name));
    }
    let mut seen = FxHashSet::default();
    let mut uses = index.uses(id).iter().filter(|_| !defined.is_empty());
    uses.any(|used| {
        let name = used.import().name.rsplit('/').next().unwrap_or_default();
        let mut headers = used.local_providers().iter().flat_map(|it| &graph[it.rule].sources);
        headers.any(|header| {
            header.path.ends_with(name)
                && seen.insert(&header.path)
                && !names_in(graph, header, &DECLARATION).is_disjoint(&defined)
        })
    })
}

fn names_in(graph: &Graph, source: &Source, pattern: &Pattern) -> FxHashSet<Vec<u8>> {
    let bytes = graph.workspace.read(&source.path).unwrap_or_default();
    names(&ascii_compatible(&bytes), pattern)
}

fn names(text: &[u8], pattern: &Pattern) -> FxHashSet<Vec<u8>> {
    let matches = pattern.regex.iter().flat_map(|regex| regex.find_iter(text));
    matches.map(|found| (pattern.name)(found.as_bytes()).to_vec()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(text: &str, pattern: &Pattern) -> Vec<String> {
        let names = names(text.as_bytes(), pattern).into_iter();
        let mut names: Vec<_> = names.map(|name| String::from_utf8(name).unwrap()).collect();
        names.sort();
        names
    }

    #[test]
    fn a_method_counts_as_its_class() {
        let text = "int Now() {\n  Call();\n}\nstd::string Clock::Name(\n  int a) const {}\n\
                    Timer::~Timer() {}\nvoid Later();\n";
        assert_eq!(found(text, &DEFINITION), ["Clock", "Now", "Timer"]);
    }

    #[test]
    fn only_what_needs_a_definition_is_declared() {
        let text =
            "int Now();\ninline int Zero() {}\nclass Ahead;\nclass API Clock final : Base {};";
        assert_eq!(found(text, &DECLARATION), ["Clock", "Now"]);
    }
}
