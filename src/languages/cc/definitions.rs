//! Whether a source defines what the header of another library declares, so that this header's
//! users need it at link time.

use std::sync::LazyLock;

use regex::bytes::Regex;
use rustc_hash::FxHashSet;

use crate::deps::facts::{Graph, RuleId, Source};
use crate::deps::index::Index;
use crate::text::ascii_compatible;

type Pattern = LazyLock<Option<Regex>>;

/// `int Clock::Now(` at the start of a line. The groups are the class and the function.
static DEFINITION: Pattern = LazyLock::new(|| {
    Regex::new(r"(?m-u)^(?:[\w\[][^\n;(){}=]*?[\s*&:])??(?:(\w+)::~?)?(\w+)\s*\([^;{]*\{").ok()
});

/// A function that is declared with no body, or a class that is defined.
static DECLARATION: Pattern = LazyLock::new(|| {
    let function = r"[\w>*&][\s*&]+(\w+)\s*\([^;{}]*;";
    let class = r"\b(?:class|struct)\s+(?:[A-Z_]+\s+)?(\w+)\s*(?:final\s*)?[:{]";
    Regex::new(&format!("(?-u){function}|{class}")).ok()
});

pub fn implements_foreign_header(index: &Index, id: RuleId, source: &Source) -> bool {
    let graph = index.graph;
    let mut defined = names_in(graph, source, &DEFINITION);
    let own_headers = graph[id].sources.iter().filter(|it| !super::is_compiled(&it.path));
    for header in own_headers {
        let declared = names_in(graph, header, &DECLARATION);
        defined.retain(|name| !declared.contains(name));
    }
    if defined.is_empty() {
        return false;
    }
    index.uses(id).iter().any(|used| {
        let name = used.import().name.rsplit('/').next().unwrap_or_default();
        let mut headers = used.local_providers().iter().flat_map(|it| &graph[it.rule].sources);
        headers.any(|header| {
            header.path.ends_with(name)
                && !names_in(graph, header, &DECLARATION).is_disjoint(&defined)
        })
    })
}

/// The first group of each match that has one.
fn names_in(graph: &Graph, source: &Source, pattern: &Pattern) -> FxHashSet<Vec<u8>> {
    let bytes = graph.workspace.read(&source.path).unwrap_or_default();
    names(&ascii_compatible(&bytes), pattern)
}

fn names(text: &[u8], pattern: &Pattern) -> FxHashSet<Vec<u8>> {
    let matches = pattern.iter().flat_map(|pattern| pattern.captures_iter(text));
    let groups = matches.filter_map(|groups| groups.iter().skip(1).flatten().next());
    groups.map(|name| name.as_bytes().to_vec()).collect()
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
