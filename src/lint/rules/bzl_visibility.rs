//! Loads from another tree's `private` or `internal` folder.

use bstr::ByteSlice;

use super::prelude::*;
use crate::config::LintTables;
use crate::files::with_slashes;

const EXPLANATION: Explanation = Explanation {
    summary: "A file is loaded from a `private` or `internal` folder of another tree.",
    reason: "By convention, the files below `a/private` and `a/internal` are only for the files \
             below `a`. Their owners may change them without notice.",
    example: "# app/BUILD\nload(\"//tools/private:zip.bzl\", \"archive\")\n\narchive(name = \
              \"app\")",
    advice: "Load the symbol from a public file of that tree.",
};

pub fn rules() -> Vec<Rule> {
    vec![Rule::new("bzl-visibility", EXPLANATION, check).on_nodes([NodeKind::Load])]
}

fn check(file: &File, node: Node, report: &mut Report) {
    let Some(module) = node.as_load().map(|load| load.module) else { return };
    let Some(label) = module.string() else { return };
    // Copies of one tree are loaded under many repository names, so only the path counts.
    let path = &label[label.find("//").unwrap_or(0)..];
    let Some(owner) = owning_tree(path) else { return };
    let place = file.subject.place;
    let folder = place.root.as_ref().and_then(|root| place.folder.strip_prefix(root).ok());
    let Some(folder) = folder.and_then(with_slashes) else { return };
    let (here, owner) = (format!("//{folder}/{}", file.subject.name.display()), shown(owner));
    let mut aliases = LintTables::builtin().test_folders.iter();
    let is_its_test = |(tests, code): (&String, &String)| {
        here.replacen(&format!("/{tests}/"), &format!("/{code}/"), 1).starts_with(&*owner)
    };
    if !here.starts_with(&*owner) && !aliases.any(is_its_test) {
        report
            .warn(module.span(), format!("{} is only for the files below {owner}", shown(&label)));
    }
}

/// What stands before the first private folder of `path`.
fn owning_tree(path: &[u8]) -> Option<&[u8]> {
    let starts_private = |rest: &[u8]| {
        let mut folders = LintTables::builtin().private_folders.iter();
        folders.any(|name| matches!(rest.strip_prefix(name.as_bytes()), Some([b'/' | b':', ..])))
    };
    let slash = memchr::memchr_iter(b'/', path).find(|&at| starts_private(&path[at + 1..]))?;
    Some(&path[..slash])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_private_folder_is_for_the_tree_around_it() {
        let visibility = rule("bzl-visibility");
        let load = |label| format!("load('{label}', 'a')");
        for label in ["//other/private:a.bzl", "//other/internal/b:a.bzl", "@r//lib/private:a.bzl"]
        {
            visibility.warns(&load(label));
        }
        for label in
            ["//pkg/private:a.bzl", "//private:a.bzl", "//b/privateer:a.bzl", "//b:private.bzl"]
        {
            visibility.accepts(&load(label));
        }
        visibility.at("javatests/a/a.bzl").accepts(&load("//java/a/internal:a.bzl"));
    }
}
