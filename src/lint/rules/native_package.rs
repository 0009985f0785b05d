//! `native.package()` in a macro.

use super::prelude::*;

const EXPLANATION: Explanation = Explanation {
    summary: "A macro calls `native.package()`.",
    reason: "That changes every target of the calling package, and the BUILD file shows no sign \
             of it.",
    example: "# defs.bzl\ndef _open_up():\n    native.package(default_visibility = \
              [\"//visibility:public\"])",
    advice: "Call `package()` in the BUILD file. It can take loaded constants.",
};

pub fn rules() -> Vec<Rule> {
    let rule = Rule::new("native-package", EXPLANATION, check);
    vec![rule.on([Trigger::Method("package")]).only_in(BZL_FILES)]
}

fn check<'t>(file: &File<'t>, node: Node<'t>, report: &mut Report) {
    if node.as_call().is_some_and(|call| file.member_of(call.callee, "native").is_some()) {
        report.warn(node.span(), "`package()` belongs in the BUILD file");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_member_of_native_counts() {
        rule("native-package").warns("def f():\n    native.package()");
        rule("native-package").accepts("def f(a):\n    native.package_name()\n    a.package()");
    }
}
