//! Strings that rely on how Bazel names and stores repositories.

use bstr::ByteSlice;

use super::prelude::*;

const CANONICAL: Explanation = Explanation {
    summary: "A string has a canonical repository name, with `@@`.",
    reason: "Bazel makes these names up, and has changed their form from one release to the next.",
    example: "# BUILD\nalias(name = \"zlib\", actual = \"@@zlib+//:zlib\")",
    advice: "Use the name that MODULE.bazel gives the repository, with one `@`.",
};

const EXTERNAL: Explanation = Explanation {
    summary: "A string has a path through `/external/`.",
    reason: "Where Bazel keeps a repository depends on its release and its flags. A label or URL, \
             which has `//`, is not reported.",
    example: "# BUILD\nFONTS = \"../external/fonts/sans.ttf\"",
    advice: "Depend on the file by its label, and get its path from `$(rlocationpath)` or \
             `$(execpath)`.",
};

pub fn rules() -> Vec<Rule> {
    let rules = [
        Rule::new("canonical-repository", CANONICAL, canonical),
        Rule::new("external-path", EXTERNAL, external),
    ];
    let on_strings = |rule: Rule| rule.on_nodes([NodeKind::String]).only_in(BAZEL_FILES);
    rules.map(|rule| on_strings(rule).with_standing(Standing::Newer)).into()
}

/// A docstring only talks of such things.
fn is_value<'t>(file: &File<'t>, string: Node<'t>) -> bool {
    file.parent(string).is_some_and(|parent| parent.kind() != NodeKind::Block)
}

fn canonical<'t>(file: &File<'t>, string: Node<'t>, report: &mut Report) {
    // Not the `@@` of a patch's hunk, nor a prefix that code looks for.
    let starts_name = |at: usize| string.text().get(at + 2).is_some_and(u8::is_ascii_alphabetic);
    if string.text().find_iter("@@").any(starts_name) && is_value(file, string) {
        report.warn(string.span(), "a canonical repository name can change with Bazel's release");
    }
}

fn external<'t>(file: &File<'t>, string: Node<'t>, report: &mut Report) {
    let text = string.text();
    if text.contains_str("/external/") && !text.contains_str("//") && is_value(file, string) {
        report.warn(string.span(), "a path through /external/ relies on Bazel's own layout");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_canonical_name_follows_two_at_signs() {
        let canonical = rule("canonical-repository").unlike_buildifier();
        canonical.warns("load('@@zlib+//:a.bzl', 'a')");
        canonical.warns("a = '$(location @@zlib+//:b)'");
        canonical.accepts("'Not @@zlib.'\na = ['@zlib//:b', '@@ -1 +1 @@', b.lstrip('@@')]");
    }

    #[test]
    fn a_label_is_no_external_path() {
        let external = rule("external-path").unlike_buildifier();
        external.warns("a = 'out/external/zlib/zlib.h'");
        external.accepts("a = ['//a/external/b:c', 'https://a/external/b', 'externals/a']");
    }
}
