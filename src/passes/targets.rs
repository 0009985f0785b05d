//! `buildfix targets`: lists targets as Bazel would see them.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexSet;
use rayon::prelude::*;
use serde::Serialize;

use super::Outcome;
use crate::label::Label;
use crate::workspace::{Referent, SelectedPackage, Selection, Target, Workspace};

#[derive(Serialize)]
struct Row<'a> {
    label: String,
    kind: &'a str,
    file: &'a str,
    line: u32,
    srcs: Vec<String>,
    hdrs: Vec<String>,
    deps: Vec<String>,
}

pub fn list(workspace: &Workspace, selection: &Selection, as_json: bool) -> Outcome {
    let packages = selection.packages(workspace);
    let findings =
        packages.iter().flat_map(|selected| selected.package.failures()).cloned().collect();
    let output = packages
        .par_iter()
        .map(|selected| lines(workspace, selected, as_json))
        .collect::<String>()
        .into_bytes();
    Outcome { findings, output, ..Outcome::default() }
}

fn lines(workspace: &Workspace, selected: &SelectedPackage, as_json: bool) -> String {
    let package = &selected.package;
    let file = package.build_file.to_string_lossy();
    // As in Bazel, `:all` stands for the rules, and `:*` for package groups and files too.
    let wants_all = selected.with_files || !selected.is_whole;
    let mut names: BTreeSet<_> = selected
        .targets
        .iter()
        .filter(|target| wants_all || target.is_rule())
        .map(|target| &target.label.name)
        .collect();
    if wants_all {
        names.extend(
            package
                .declared_names()
                .iter()
                .chain(package.mentioned())
                .filter(|name| selected.has(name)),
        );
    }
    let line = |name: &Arc<str>| {
        let label = Label::new(&package.path, name.clone());
        if !as_json {
            return format!("{label}\n");
        }
        let referent = workspace.referent(&label);
        let (kind, line, target) = match &referent {
            Referent::Target(target) => (&*target.class, target.call.line(), Some(&**target)),
            Referent::Output(target) => ("generated file", target.call.line(), None),
            _ => ("source file", 1, None),
        };
        let [srcs, hdrs, deps] = ["srcs", "hdrs", "deps"]
            .map(|name| target.map(|target| labels(target, name)).unwrap_or_default());
        let row = Row { label: label.to_string(), kind, file: &file, line, srcs, hdrs, deps };
        serde_json::to_string(&row).unwrap_or_default() + "\n"
    };
    names.into_iter().map(line).collect()
}

fn labels(target: &Target, attribute: &str) -> Vec<String> {
    target.labels(attribute).collect::<IndexSet<_>>().into_iter().map(Label::to_string).collect()
}
