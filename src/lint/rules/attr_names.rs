//! Names that a rule's own attribute should not have.

use super::prelude::*;

const LICENSES: Explanation = Explanation {
    summary: "A dict of attributes has the key \"licenses\".",
    reason: "Bazel gives this attribute a meaning of its own. Any dict counts, since attributes \
             are often collected far from their `rule()`.",
    example: "# defs.bzl\n_ATTRS = {\"licenses\": attr.label_list()}",
    advice: "Give the attribute another name.",
};

const APPLICABLE_LICENSES: Explanation = Explanation {
    summary: "A dict of attributes has the key \"applicable_licenses\".",
    example: "# defs.bzl\n_ATTRS = {\"applicable_licenses\": attr.label_list()}",
    ..LICENSES
};

pub fn rules() -> Vec<Rule> {
    let rule = |(name, explanation)| {
        Rule::new(name, explanation, check).on_nodes([NodeKind::Dict]).only_in(BZL_FILES)
    };
    [("attr-applicable_licenses", APPLICABLE_LICENSES), ("attr-licenses", LICENSES)]
        .map(rule)
        .into()
}

fn check(_: &File, dict: Node, report: &mut Report) {
    let name = report.rule.name.trim_start_matches("attr-");
    if dict.entries().any(|entry| entry.key.string().as_deref() == Some(name.as_bytes())) {
        report.warn(dict.span(), format!("Bazel reserves the attribute `{name}`"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_key_counts() {
        for name in ["licenses", "applicable_licenses"] {
            let reserved = rule(&format!("attr-{name}"));
            reserved.warns(&format!("r = rule(attrs = {{\n    '{name}': attr.string(),\n}})"));
            reserved.accepts(&format!("a = {{'my_{name}': '{name}'}}\nf({name} = [])"));
        }
    }
}
