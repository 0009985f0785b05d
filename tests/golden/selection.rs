//! A target gets the same answer from `add-deps` and `remove-deps` alone as among all.

use std::collections::BTreeSet;

use crate::case::Case;
use crate::checks::difference;
use crate::common::Sandbox;

const COMMANDS: [&str; 2] = ["add-deps --verbose", "remove-deps"];

pub fn applies_to(case: &Case) -> bool {
    ["buildfix add-deps", "buildfix remove-deps"].iter().any(|c| case.input.command.contains(c))
}

/// Both commands are tried on every target of the case's workspace, whichever the case is about.
pub fn faults(case: &Case) -> Vec<String> {
    let sandbox = match case.input.sandbox() {
        Ok(sandbox) => sandbox,
        Err(error) => return vec![error],
    };
    let listed = sandbox.run("buildfix targets //...").stdout;
    let targets: Vec<_> = listed.split_whitespace().filter(|word| word.starts_with("//")).collect();
    if targets.is_empty() {
        return vec![format!("no target is listed:\n{listed}")];
    }
    let mut faults = Vec::new();
    for command in COMMANDS {
        let among_all = answer(&sandbox, command, "//...");
        let alone = targets.iter().flat_map(|target| answer(&sandbox, command, target)).collect();
        let [among_all, alone] = [among_all, alone].map(String::from_iter);
        let name = format!("`{command}` on each target alone (found) and on //... (wanted)");
        faults.extend(difference(&name, &among_all, &alone));
    }
    match &case.differs_alone {
        Some(_) if faults.is_empty() => vec!["`differs_alone` is set, and nothing differs".into()],
        Some(_) => Vec::new(),
        None => faults,
    }
}

/// The note on each edit, which names the target and the dependency, and each finding.
fn answer(sandbox: &Sandbox, command: &str, pattern: &str) -> BTreeSet<String> {
    let run = sandbox.run(&format!("buildfix {command} --check --format json '{pattern}'"));
    // The last line is the summary.
    let notes = run.stderr.lines().rev().skip(1);
    // A hunk can hold the edits of several targets, and a file that cannot be read is about none.
    let is_about_a_target =
        |line: &&str| !line.contains("would change this") && !line.contains(r#""code":"syntax""#);
    // One finding stands for a group of unresolved imports, so the selection decides its words.
    let is_grouped = |line: &&str| line.contains("[[resolve]]\\n");
    let findings = run.stdout.lines().filter(is_about_a_target).filter(|line| !is_grouped(line));
    notes.chain(findings).map(|line| format!("{line}\n")).collect()
}
