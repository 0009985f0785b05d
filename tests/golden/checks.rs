//! What must hold of a case that has run.

use std::collections::BTreeSet;

use crate::case::{Attempt, Case, Claims, Original, Outcome, Replacement, STDIN};
use crate::common::{self, Files};

/// The faults that no update of the pinned outcome mends.
pub fn faults(case: &Case, attempt: &Attempt) -> Vec<String> {
    let Attempt { before, after, .. } = attempt;
    let mut faults = broken_claims(&case.claims, attempt);
    if !case.drops_comments {
        let lost = lost_comments(before, after);
        faults.extend(lost.iter().map(|comment| format!("lost {comment:?}")));
    }
    if !case.repeats && before != after && attempt.files_after_second_run() != *after {
        faults.push("a second run changed something".into());
    }
    if case.lacks_twin && before == after {
        faults.push("nothing changes here, so this suite wants a twin in which it does".into());
    }
    if let Some(original) = &case.twin_of {
        faults.extend(twin_fault(original, &attempt.outcome()));
    }
    faults
}

/// How the outcome differs from the pinned one.
pub fn differences(pinned: &Outcome, found: &Outcome, before: &Files) -> Vec<String> {
    let mut faults = Vec::new();
    if found.exit != pinned.exit {
        faults.push(format!("exit {}, not {}", found.exit, pinned.exit));
    }
    faults.extend(difference("stdout", &pinned.stdout, &found.stdout));
    faults.extend(difference("stderr", &pinned.stderr, &found.stderr));
    for name in BTreeSet::from_iter(pinned.after.keys().chain(found.after.keys())) {
        let old = before.get(name).map(|text| String::from_utf8_lossy(text));
        let [wanted, found] = [pinned, found].map(|outcome| {
            outcome.after.get(name).map(String::as_str).or(old.as_deref()).unwrap_or("(no file)")
        });
        faults.extend(difference(name, wanted, found));
    }
    if found.deleted != pinned.deleted {
        faults.push(format!("deleted {:?}, not {:?}", found.deleted, pinned.deleted));
    }
    if !faults.is_empty() {
        faults.push("If that is right, run this again with UPDATE_GOLDEN=1.".into());
    }
    faults
}

pub fn difference(name: &str, wanted: &str, found: &str) -> Option<String> {
    let diff = similar::TextDiff::from_lines(wanted, found);
    (wanted != found)
        .then(|| format!("{name} differs:\n{}", diff.unified_diff().header("wanted", "found")))
}

fn broken_claims(claims: &Claims, attempt: &Attempt) -> Vec<String> {
    let mut faults = Vec::new();
    let output = format!("{}{}", attempt.run.stdout, attempt.run.stderr);
    for text in claims.says.iter().filter(|text| !output.contains(*text)) {
        faults.push(format!("the output lacks {text:?}:\n{output}"));
    }
    for text in claims.silent_about.iter().filter(|text| output.contains(*text)) {
        faults.push(format!("the output holds {text:?}:\n{output}"));
    }
    let text_of =
        |name| String::from_utf8_lossy(attempt.after.get(name).map_or(&[], Vec::as_slice));
    for (name, pieces) in &claims.want {
        let text = text_of(name);
        let mut rest = &*text;
        for piece in pieces {
            match rest.split_once(piece) {
                Some((_, after)) => rest = after,
                None => faults.push(format!("{name} lacks {piece:?} in its place:\n{text}")),
            }
        }
    }
    for (name, pieces) in &claims.not {
        let text = text_of(name);
        for piece in pieces.iter().filter(|piece| text.contains(*piece)) {
            faults.push(format!("{name} holds {piece:?}:\n{text}"));
        }
    }
    faults
}

fn lost_comments(before: &Files, after: &Files) -> Vec<String> {
    let all = |files: &Files| {
        let comments = files.values().flat_map(|text| common::comments(text));
        // In a C source, that is code.
        comments.filter(|comment| !comment.starts_with("#include")).collect::<Vec<_>>()
    };
    let mut kept = all(after);
    let mut take = |comment: &String| {
        kept.iter().position(|other| other == comment).map(|at| kept.swap_remove(at))
    };
    all(before).into_iter().filter(|comment| take(comment).is_none()).collect()
}

/// If what a twin replaces did not matter, it would only show through in the original's outcome.
fn twin_fault(original: &Original, twin: &Outcome) -> Option<String> {
    let mut unmoved = match original.input.run() {
        Ok(attempt) => attempt.outcome(),
        Err(error) => return Some(error),
    };
    let is_same = unmoved == *twin;
    for (path, Replacement { old, new }) in &original.replace {
        let text =
            if path == STDIN { Some(&mut unmoved.stdout) } else { unmoved.after.get_mut(path) };
        if let Some(text) = text {
            *text = text.replace(old, new);
        }
    }
    (is_same || unmoved == *twin).then(|| "what the twin changes makes no difference".into())
}
