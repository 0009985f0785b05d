//! Functions and parameters of the `attr` module that Bazel has dropped.

use super::prelude::*;
use crate::syntax::{Argument, TokenKind};

const CFG: Explanation = Explanation {
    summary: "An attribute asks for the configuration \"data\" or \"host\".",
    reason: "Bazel has dropped both. \"data\" did nothing, and \"exec\" took the place of \
             \"host\".",
    example: "# defs.bzl\n_TOOL = attr.label(cfg = \"host\")",
    advice: "The fix removes `cfg = \"data\"`, and writes \"exec\" for \"host\".",
};

const LICENSE: Explanation = Explanation {
    summary: "An attribute is declared with `attr.license()`.",
    reason: "Current releases of Bazel no longer have this type of attribute.",
    example: "# defs.bzl\n_TERMS = attr.license()",
    advice: "Remove the attribute, or make it an `attr.string_list()`.",
};

const NON_EMPTY: Explanation = Explanation {
    summary: "An attribute is declared with `non_empty`.",
    reason: "Bazel has replaced this parameter by its opposite, `allow_empty`.",
    example: "# defs.bzl\n_SRCS = attr.label_list(non_empty = True)",
    advice: "The fix writes `allow_empty` with the opposite value.",
};

const OUTPUT_DEFAULT: Explanation = Explanation {
    summary: "An `attr.output()` has a default.",
    reason: "Two targets of one package would both make that file, so Bazel rejects it.",
    example: "# defs.bzl\n_LOG = attr.output(default = \"run.log\")",
    advice: "Let a macro derive the file's name from the target's.",
};

const SINGLE_FILE: Explanation = Explanation {
    summary: "An attribute is declared with `single_file`.",
    reason: "Bazel has merged `single_file` and `allow_files` into `allow_single_file`.",
    example: "# defs.bzl\n_MAIN = attr.label(allow_files = [\".sh\"], single_file = True)",
    advice: "The fix writes `allow_single_file`, with the value of `allow_files` if there is one.",
};

pub fn rules() -> Vec<Rule> {
    let rules = [
        Rule::new("attr-cfg", CFG, cfg).on_nodes([NodeKind::Call]),
        Rule::new("attr-license", LICENSE, license).on([Trigger::Method("license")]),
        Rule::new("attr-non-empty", NON_EMPTY, non_empty).on_nodes([NodeKind::Call]),
        Rule::new("attr-output-default", OUTPUT_DEFAULT, default).on([Trigger::Method("output")]),
        Rule::new("attr-single-file", SINGLE_FILE, single_file).on_nodes([NodeKind::Call]),
    ];
    rules.map(|rule| rule.only_in(BZL_FILES)).into()
}

fn attr_call<'t>(file: &File<'t>, node: Node<'t>) -> Option<Call<'t>> {
    node.as_call().filter(|call| file.member_of(call.callee, "attr").is_some())
}

fn argument<'t>(file: &File<'t>, node: Node<'t>, name: &str) -> Option<Argument<'t>> {
    attr_call(file, node)?.keyword(name)
}

fn cfg<'t>(file: &File<'t>, node: Node<'t>, report: &mut Report) {
    let Some(cfg) = argument(file, node, "cfg") else { return };
    match cfg.value.string().as_deref() {
        Some(b"data") => report
            .warn(cfg.node.span(), "the configuration \"data\" is gone, and never did anything")
            .fix(Fix::new("remove `cfg`").remove_item(node, cfg.node)),
        Some(b"host") => report
            .warn(cfg.node.span(), "the configuration \"host\" is now called \"exec\"")
            .fix(Fix::new("write \"exec\"").replace(cfg.value.span(), "\"exec\"")),
        _ => {}
    }
}

fn license<'t>(file: &File<'t>, node: Node<'t>, report: &mut Report) {
    if attr_call(file, node).is_some() {
        report.warn(node.span(), "Bazel has dropped `attr.license()`");
    }
}

fn default<'t>(file: &File<'t>, node: Node<'t>, report: &mut Report) {
    if let Some(default) = argument(file, node, "default") {
        report.warn(default.node.span(), "an `attr.output()` cannot have a default");
    }
}

fn non_empty<'t>(file: &File<'t>, node: Node<'t>, report: &mut Report) {
    let Some(old) = argument(file, node, "non_empty") else { return };
    let fix = Fix::new("write `allow_empty`, with the opposite value")
        .rename(old.node, "allow_empty")
        .unless(argument(file, node, "allow_empty").is_some(), "the call has that already");
    let (value, span) = (old.value, old.value.span());
    let fix = match value.view() {
        _ if value.text() == b"True" => fix.replace(span, "False"),
        _ if value.text() == b"False" => fix.replace(span, "True"),
        View::Unary(not) if not.operator == TokenKind::Not => fix.remove_before(not.operand, value),
        View::Binary(_) | View::Conditional(_) => {
            fix.insert(span.start, "not (").insert(span.end, ")")
        }
        _ => fix.insert(span.start, "not "),
    };
    report.warn(old.node.span(), "`non_empty` has given way to `allow_empty`").fix(fix);
}

fn single_file<'t>(file: &File<'t>, node: Node<'t>, report: &mut Report) {
    let Some(old) = argument(file, node, "single_file") else { return };
    let renamed = Fix::new("write `allow_single_file`")
        .rename(old.node, "allow_single_file")
        .unless(argument(file, node, "allow_single_file").is_some(), "the call has that already");
    let fix = match argument(file, node, "allow_files") {
        _ if old.value.text() == b"False" => Fix::new("remove it").remove_item(node, old.node),
        Some(files) => renamed
            .replace(old.value.span(), files.value.text())
            .remove_item(node, files.node)
            .unless(old.value.text() != b"True", "its value may be false"),
        None => renamed,
    };
    report.warn(old.node.span(), "`single_file` has given way to `allow_single_file`").fix(fix);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn old_configurations() {
        let cfg = rule("attr-cfg");
        cfg.fixes("attr.label(cfg = 'host')", "attr.label(cfg = \"exec\")");
        cfg.fixes("attr.label(cfg = 'data', doc = d)", "attr.label(doc = d)");
        cfg.accepts("attr.label(cfg = 'target')\ntool(cfg = 'host')");
        cfg.unlike_buildifier().accepts("def f(attr):\n    attr.label(cfg = 'host')");
    }

    #[test]
    fn the_license_type() {
        rule("attr-license").warns("a = attr.license()");
        rule("attr-license").accepts("a = attr.license\nb = terms.license()");
    }

    #[test]
    fn non_empty_is_negated() {
        let non_empty = rule("attr-non-empty");
        for (old, new) in
            [("True", "False"), ("not a", "a"), ("a", "not a"), ("a or b", "not (a or b)")]
        {
            let (old, new) = (format!("non_empty = {old}"), format!("allow_empty = {new}"));
            non_empty.fixes(&format!("attr.int_list({old})"), &format!("attr.int_list({new})"));
        }
        non_empty.suggests("attr.int_list(non_empty = a, allow_empty = b)");
        non_empty.accepts("attr.int_list(allow_empty = False)\nf(non_empty = True)");
    }

    #[test]
    fn the_default_of_an_output() {
        rule("attr-output-default").warns("attr.output(default = 'a')");
        rule("attr-output-default").accepts("attr.output()\nattr.string(default = 'a')");
    }

    #[test]
    fn single_file_takes_over_the_allowed_files() {
        let single = rule("attr-single-file");
        single.fixes("attr.label(single_file = True)", "attr.label(allow_single_file = True)");
        single.fixes(
            "attr.label(allow_files = ['.a'], single_file = True)",
            "attr.label(allow_single_file = ['.a'])",
        );
        single.fixes("attr.label(single_file = False, doc = d)", "attr.label(doc = d)");
        single.suggests("attr.label(single_file = is_one, allow_files = True)");
        single.accepts("attr.label(allow_single_file = True)\nf(single_file = True)");
    }
}
