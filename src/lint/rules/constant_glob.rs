//! A glob pattern with no wildcard.

use super::prelude::*;

const EXPLANATION: Explanation = Explanation {
    summary: "A glob pattern has no wildcard.",
    reason: "It matches one file or, silently, none. A file that is listed is missed as soon as it \
             is gone.",
    example: "# BUILD\nfilegroup(name = \"docs\", srcs = glob([\"*.md\", \"LICENSE\"]))",
    advice: "List the file beside the glob, as in `glob([\"*.md\"]) + [\"LICENSE\"]`. If the file \
             is meant to be optional, disable the rule there.",
};

pub fn rules() -> Vec<Rule> {
    let rule = Rule::new("constant-glob", EXPLANATION, check).on([Trigger::Builtin("glob")]);
    vec![rule.only_in(&[FileType::Build, FileType::Workspace, FileType::Bzl])]
}

fn check(_: &File, node: Node, report: &mut Report) {
    let include = node.as_call().and_then(|call| leading_argument(call, "include"));
    let Some(patterns) = include.filter(|it| it.kind() == NodeKind::List) else { return };
    let is_constant = |pattern: &Node| pattern.string().is_some_and(|it| !it.contains(&b'*'));
    if let Some(first) = patterns.items().find(is_constant) {
        report.warn(first.span(), format!("the pattern {} has no wildcard", shown(first.text())));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_constant_that_is_included_is_reported() {
        let glob = rule("constant-glob").in_build_file();
        glob.warns("a = glob([\n    '*.a',\n    'b',\n    'c',\n])");
        glob.warns("a = glob(exclude = [], include = ['b'])");
        glob.accepts("a = glob(['*.a', name], exclude = ['b'])\nb = glob(['**'], ['b'])");
    }
}
