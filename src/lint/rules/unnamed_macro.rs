//! Macros with no `name` parameter.

use std::collections::hash_map::Entry;
use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::prelude::*;
use crate::lint::Project;
use crate::lint::exports::{Exports, Global, Name};
use crate::syntax::Def;

const EXPLANATION: Explanation = Explanation {
    summary: "A public macro has no parameter `name`.",
    reason: "Tools find a call in a BUILD file by its `name`. A function is a macro if it calls a \
             rule, itself or through functions of the same workspace.",
    example: "# defs.bzl\ndef docs():\n    native.filegroup(name = \"docs\")",
    advice: "Add a parameter `name`, even if it is not used. If no other file needs the function, \
             start its name with `_`.",
};

pub fn rules() -> Vec<Rule> {
    vec![Rule::new("unnamed-macro", EXPLANATION, check).only_in(BZL_FILES)]
}

fn takes_name(def: Def) -> bool {
    def.parameters().any(|parameter| {
        parameter.node.kind() == NodeKind::StarStar
            || parameter.name.is_some_and(|name| name.text() == b"name")
    })
}

fn check(file: &File, root: Node, report: &mut Report) {
    let (mut own, mut known) = (None, FxHashMap::default());
    for statement in root.children() {
        let Some(def) = statement.as_def() else { continue };
        if is_private(def.name.text()) || takes_name(def) {
            continue;
        }
        let own = own.get_or_insert_with(|| Exports::of(file.tree, file.subject.place));
        if declares_targets(file.subject.project, own, def.name.text(), &mut known) {
            let message = format!("the macro `{}` has no parameter `name`", shown(def.name.text()));
            report.warn(header_of(statement), message);
        }
    }
}

/// A global of another file, or else of the one that is linted.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Callee {
    file: Option<PathBuf>,
    name: Name,
}

/// `known` keeps the answers for the next function, so that a long chain is followed once.
fn declares_targets(
    project: &Project,
    own: &Exports,
    function: &[u8],
    known: &mut FxHashMap<Callee, bool>,
) -> bool {
    let start = Callee { file: None, name: function.into() };
    let mut callers = FxHashMap::from_iter([(start.clone(), None)]);
    let mut pending = vec![start];
    while let Some(caller) = pending.pop() {
        let loaded = caller.file.as_ref().map(|path| project.exports(path).unwrap_or_default());
        let global = loaded.as_deref().unwrap_or(own).globals.get(&caller.name);
        let callees = match (known.get(&caller), global) {
            (Some(true), _) | (_, Some(Global::DeclaresTargets)) => {
                let chain = std::iter::successors(Some(caller), |it| callers[it].clone());
                known.extend(chain.map(|callee| (callee, true)));
                return true;
            }
            (Some(false), _) | (_, None) => continue,
            (_, Some(Global::Calls(names))) => {
                let beside = |name: &Name| Callee { file: caller.file.clone(), name: name.clone() };
                names.iter().map(beside).collect()
            }
            (_, Some(Global::Loaded { file, name })) => {
                // A file does not pass on what it only loads.
                let exports = project.exports(file).unwrap_or_default();
                if matches!(exports.globals.get(name), Some(Global::Loaded { .. })) {
                    continue;
                }
                vec![Callee { file: Some(file.clone()), name: name.clone() }]
            }
        };
        for callee in callees {
            if let Entry::Vacant(entry) = callers.entry(callee.clone()) {
                entry.insert(Some(caller.clone()));
                pending.push(callee);
            }
        }
    }
    known.extend(callers.into_keys().map(|callee| (callee, false)));
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_function_that_calls_a_rule_is_a_macro() {
        let unnamed = rule("unnamed-macro");
        unnamed.warns("def f():\n    native.alias()");
        unnamed.warns("_r = rule()\ndef _g():\n    _r()\ndef f(*a):\n    _g()");
        unnamed.accepts("def f(name):\n    native.alias()\ndef g(**a):\n    native.alias()");
        unnamed.accepts("def f():\n    g(native.glob())\ndef g(a):\n    f()");
    }

    #[test]
    fn calls_are_followed_into_loaded_files() {
        let unnamed = rule("unnamed-macro")
            .with("pkg/lib.bzl", "load(':rule.bzl', 'r')\nwrapped = r\ndef helper():\n    pass\n")
            .with("pkg/rule.bzl", "r = rule()\n");
        unnamed.warns("load('//pkg:lib.bzl', w = 'wrapped')\ndef f():\n    w()");
        unnamed.accepts("load(':lib.bzl', 'r')\ndef f():\n    r()");
        unnamed.accepts("load(':lib.bzl', 'helper')\ndef f():\n    helper()");
        unnamed.accepts("load('@other//pkg:rule.bzl', 'r')\ndef f():\n    r()");
    }
}
