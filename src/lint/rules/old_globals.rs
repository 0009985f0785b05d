//! Globals that have become functions of `native`.

use super::prelude::*;

const PACKAGE: Explanation = Explanation {
    summary: "`PACKAGE_NAME` is read.",
    reason: "Bazel has replaced this global by a function.",
    example: "# defs.bzl\ndef _path(name):\n    return PACKAGE_NAME + \"/\" + name",
    advice: "The fix calls `native.package_name()`.",
};

const REPOSITORY: Explanation = Explanation {
    summary: "`REPOSITORY_NAME` is read.",
    example: "# defs.bzl\ndef _label(name):\n    return REPOSITORY_NAME + \"//:\" + name",
    advice: "The fix calls `native.repository_name()`.",
    ..PACKAGE
};

pub fn rules() -> Vec<Rule> {
    let rules = [
        Rule::new("package-name", PACKAGE, check).on([Trigger::Global("PACKAGE_NAME")]),
        Rule::new("repository-name", REPOSITORY, check).on([Trigger::Global("REPOSITORY_NAME")]),
    ];
    rules.map(|rule| rule.only_in(BZL_FILES)).into()
}

fn check<'t>(file: &File<'t>, word: Node<'t>, report: &mut Report) {
    let old = shown(word.text());
    let new = format!("native.{}()", old.to_lowercase());
    let fix = Fix::new(format!("call `{new}`")).replace(word.span(), &*new).unless(
        file.binding_of(b"native", word).is_some(),
        "`native` stands for something else here",
    );
    report.warn(word.span(), format!("`{old}` has given way to `{new}`")).fix(fix);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_global_becomes_a_call() {
        for (name, old, new) in [
            ("package-name", "PACKAGE_NAME", "native.package_name()"),
            ("repository-name", "REPOSITORY_NAME", "native.repository_name()"),
        ] {
            rule(name).fixes(&format!("a = f({old} = {old})"), &format!("a = f({old} = {new})"));
            rule(name).suggests(&format!("def f(native):\n    return {old}"));
            rule(name).accepts(&format!("{old} = 'own'\na = {old}"));
        }
    }
}
