//! Finds the values, other than references, that change along with a name or a label.
//!
//! ```text
//! def unit_test(name):
//!     java_test(name = name, test_class = "org.sample." + name)
//! ```

use std::collections::BTreeSet;

use super::mentions::label_words;
use super::redirect::Redirect;
use crate::config::{ATTRIBUTE_TYPES, Role};
use crate::diagnostic::{Code, Finding, Severity};
use crate::passes::graph::expansions;
use crate::passes::verify::{AttributePair, Differences, TargetPair};
use crate::workspace::{Attribute, Item, Workspace};

/// One warning for each call in the BUILD file, about the first value that it changes.
pub fn changed_values(
    workspace: &Workspace,
    differences: &Differences,
    redirect: &Redirect,
) -> Vec<Finding> {
    let mut findings = Vec::new();
    for targets in differences.kept.chunk_by(|one, next| one.after.call == next.after.call) {
        let mut changes = targets.iter().flat_map(|&pair| changes(workspace, pair, redirect));
        let Some(first) = changes.next() else { continue };
        let message = match changes.count() {
            0 => first,
            others => format!("{first}, and {others} more"),
        };
        let finding = targets[0].after.call.finding(Severity::Warning, Code::DerivedValue, message);
        findings.push(finding.with_help("if it is to keep its old value, state that in the call"));
    }
    findings
}

fn changes(workspace: &Workspace, targets: TargetPair, redirect: &Redirect) -> Vec<String> {
    let TargetPair { before, after } = targets;
    if before.class != after.class {
        return vec![format!(
            "{} changes from a {} to a {}",
            after.label, before.class, after.class
        )];
    }
    // What is a reference has been checked as one. In `test_class = name`, the name is none.
    let is_reference = |attribute: &Attribute, item: &Item| {
        let may_be_label = item.text.starts_with([':', '/', '@'])
            || attribute.is_guess
                && !ATTRIBUTE_TYPES.is_text(&attribute.name)
                && ![before, after].iter().any(|target| target.label.name == item.text);
        let is_redirected = |label| redirect.label(&label).is_some() || redirect.is_new(&label);
        item.is_label
            || may_be_label
                && workspace.label(&item.text, &after.label.package).is_ok_and(is_redirected)
    };
    let change = |pair: AttributePair| {
        let attribute = pair.after.or(pair.before)?;
        if pair.name == "name" || attribute.role == Role::PackageSpecs {
            return None;
        }
        let subject = format!("`{}` of {}", pair.name, after.label);
        let numbers = [pair.before, pair.after].map(|side| side.map(|it| it.number));
        if numbers[0] != numbers[1] {
            return Some(format!("{subject} changes too"));
        }
        let items = pair.items();
        let [lost, gained] = [items.lost, items.gained].map(|mut items| {
            items.retain(|item| !is_reference(attribute, item));
            items
        });
        match (first_without_twin(&lost, &gained), first_without_twin(&gained, &lost)) {
            (Some(old), Some(new)) => {
                Some(format!("{subject} changes from {} to {}", quoted(old), quoted(new)))
            }
            (Some(old), None) => Some(format!("{subject} loses {}", quoted(old))),
            (None, Some(new)) => Some(format!("{subject} gains {}", quoted(new))),
            (None, None) => None,
        }
    };
    targets.attributes().filter_map(change).collect()
}

fn first_without_twin<'i>(items: &[&'i Item], others: &[&Item]) -> Option<&'i Item> {
    let others: BTreeSet<_> = others.iter().map(|item| without_labels(item)).collect();
    items.iter().copied().find(|item| !others.contains(&without_labels(item)))
}

/// The labels in a command are meant to change.
fn without_labels(item: &Item) -> Vec<u8> {
    let text = item.text.as_bytes();
    let mut is_kept = vec![true; text.len()];
    expansions(text).chain(label_words(text)).for_each(|label| is_kept[label].fill(false));
    text.iter().zip(is_kept).filter_map(|(&byte, is_kept)| is_kept.then_some(byte)).collect()
}

fn quoted(item: &Item) -> String {
    /// A script can be pages long.
    const LONGEST_SHOWN: usize = 60;
    match item.text.char_indices().nth(LONGEST_SHOWN) {
        Some((end, _)) => format!("{:?}...", &item.text[..end]),
        None => format!("{:?}", item.text),
    }
}
