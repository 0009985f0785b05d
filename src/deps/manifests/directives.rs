//! The `# gazelle:resolve` comments of a BUILD file.

use crate::config::deps::{ImportMatcher, ResolveRule};
use crate::syntax::Tree;
use crate::text::decode;

/// In the order in which they apply: a later comment overrides an earlier one.
pub fn resolve_comments(tree: &Tree) -> Vec<ResolveRule> {
    let comments = tree.comments().map(|comment| tree.text(comment));
    let directives = comments
        .filter_map(|comment| comment.get(1..)?.trim_ascii().strip_prefix(b"gazelle:resolve"));
    let mut rules: Vec<_> = directives.filter_map(|rest| rule(&decode(rest))).collect();
    rules.reverse();
    rules
}

fn rule(text: &str) -> Option<ResolveRule> {
    let (is_regex, text) = text.strip_prefix("_regexp").map_or((false, text), |rest| (true, rest));
    let (language, import, label) = match text.split_whitespace().collect::<Vec<_>>()[..] {
        [language, import, label] => (language, import, label),
        // With two languages, it is about the code that is generated from the first for the second.
        [source, language, import, label] if source == language => (language, import, label),
        _ => return None,
    };
    let imports = if is_regex {
        ImportMatcher::regex(import).ok()?
    } else {
        ImportMatcher::Exact(import.into())
    };
    Some(ResolveRule { language: Some(language.into()), imports, label: label.into() })
}
