//! Calls of `FileType`.

use super::prelude::*;

const EXPLANATION: Explanation = Explanation {
    summary: "`FileType` is called.",
    reason: "Bazel no longer has this function.",
    example: "# defs.bzl\nSCRIPTS = FileType([\".sh\"])",
    advice: "Pass the list of extensions itself to `allow_files`.",
};

pub fn rules() -> Vec<Rule> {
    let rule = Rule::new("filetype", EXPLANATION, check);
    vec![rule.on([Trigger::Builtin("FileType")]).only_in(BZL_FILES)]
}

fn check(_: &File, call: Node, report: &mut Report) {
    report.warn(call.span(), "Bazel has dropped `FileType`; a list of extensions takes its place");
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_builtin_counts() {
        rule("filetype").warns("a = FileType(['.a'])");
        rule("filetype").accepts("load(':a.bzl', 'FileType')\na = FileType(['.a'])");
    }
}
