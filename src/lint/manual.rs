//! Checks the manual's page of rules, which is made from their explanations. `UPDATE_GOLDEN=1`
//! writes it.

use std::path::Path;

use super::explanation::wrapped;
use super::rules;
use crate::config::LintTables;

const OPENING: &str = "\
# Lint rules

<!-- Made from src/lint/rules by `UPDATE_GOLDEN=1 cargo test --lib lint`. -->

`buildfix explain RULE` prints the same text. [Linting](linting.md) says how to run the rules and to
choose among them.
";

fn page() -> String {
    let moved = &LintTables::builtin().moved;
    let (mut page, mut rows, mut advice) = (OPENING.to_owned(), String::new(), "");
    for rule in rules::ids().map(|id| id.rule()) {
        let Some(names) = moved.get(rule.name) else {
            let text = rule.code().explanation();
            let text = text.replace("## Example\n\n", "").replace("## What to do\n\n", "");
            page += &format!("\n## `{}`\n\n{text}", rule.name);
            continue;
        };
        let used = [&names.functions[..], &names.values[..]].concat().join("`, `");
        let files = if names.only_bzl { ".bzl" } else { "BUILD, .bzl" };
        rows += &format!(
            "| `{}` | `{used}` | `@{}{}` | {files} |\n",
            rule.name, names.module, names.file
        );
        advice = rule.explanation.advice;
    }
    let text =
        wrapped(&format!("Each of these rules finds names that are used without a load. {advice}"));
    let head = "| Rule | Names | Load | Files |\n|---|---|---|---|";
    format!("{page}\n## Names that have left Bazel\n\n{text}\n{head}\n{rows}")
}

#[test]
fn the_page_of_rules_is_current() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/lint-rules.md");
    if std::env::var_os("UPDATE_GOLDEN").is_some() {
        std::fs::write(&path, page()).unwrap();
    }
    let written = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(written == page(), "run `UPDATE_GOLDEN=1 cargo test --lib lint`");
}
