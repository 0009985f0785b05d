//! Deletes dependencies from a copy of a real workspace, and counts how many `add-deps` puts back.

use std::collections::BTreeSet;
use std::io;
use std::path::Path;

use regex::bytes::Regex;
use serde::Deserialize;

use crate::files::{gather, lay_out, write};
use crate::measure::run;

const ONE_IN: usize = 10;

#[derive(Deserialize)]
struct Rule {
    label: String,
    kind: String,
    deps: Vec<String>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    rule: String,
    dependency: String,
}

/// The maintainers' own `deps`, in the rules whose whole kind matches `kinds`, are the answer key.
pub fn score(workspace: &Path, kinds: &str) -> io::Result<()> {
    let kinds = &Regex::new(&format!("^(?:{kinds})$")).map_err(io::Error::other)?;
    let (scratch, files) = (tempfile::tempdir()?, gather(workspace, |_| true)?);
    let root = &scratch.path().join("workspace");
    let after = |line: &str| run(root, line).and_then(|_| edges(root, kinds));
    lay_out(root, &files)?;
    let key = edges(root, kinds)?;
    let noise = &after("buildfix add-deps //...")? - &key;

    lay_out(root, &files)?;
    let commands = key
        .iter()
        .step_by(ONE_IN)
        .map(|edge| format!("remove deps {}|{}\n", edge.dependency, edge.rule));
    write(&scratch.path().join("commands"), commands.collect::<String>())?;
    // Some of them fail, since no call has the name of a rule that a macro derives. Those entries stay.
    let _ = run(root, "buildfix edit --keep-going -f ../commands");
    let left = edges(root, kinds)?;
    let added = &(&after("buildfix add-deps //...")? - &left) - &noise;

    let share = |part: &BTreeSet<Edge>, whole: &BTreeSet<Edge>| match whole.len() {
        0 => "none".into(),
        count => format!(
            "{:.1}% of {count}",
            100.0 * whole.intersection(part).count() as f64 / count as f64
        ),
    };
    let (local, external) =
        key.difference(&left).cloned().partition(|edge| edge.dependency.starts_with("//"));
    println!(
        "local restored: {}; external restored: {}",
        share(&added, &local),
        share(&added, &external)
    );
    println!(
        "precision: {}; added when intact: {} to {}",
        share(&key, &added),
        noise.len(),
        key.len()
    );
    Ok(())
}

fn edges(root: &Path, kinds: &Regex) -> io::Result<BTreeSet<Edge>> {
    let mut edges = BTreeSet::new();
    for line in crate::measure::output(root, "buildfix targets --format json //...")?.lines() {
        let Rule { label, kind, deps } = serde_json::from_str(line)?;
        if kinds.is_match(kind.as_bytes()) {
            edges.extend(
                deps.into_iter().map(|dependency| Edge { rule: label.clone(), dependency }),
            );
        }
    }
    Ok(edges)
}
