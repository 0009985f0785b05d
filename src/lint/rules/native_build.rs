//! `native.` in a BUILD file.

use super::prelude::*;

const EXPLANATION: Explanation = Explanation {
    summary: "A BUILD file uses `native`.",
    reason: "The members of `native` are globals there, and Bazel does not define `native` itself.",
    example: "# BUILD\nnative.filegroup(name = \"docs\")",
    advice: "The fix removes `native.`, unless the file uses the name for something else.",
};

pub fn rules() -> Vec<Rule> {
    vec![
        Rule::new("native-build", EXPLANATION, check)
            .on_nodes([NodeKind::Dot])
            .only_in(BUILD_FILES),
    ]
}

fn check<'t>(file: &File<'t>, node: Node<'t>, report: &mut Report) {
    let Some(dot) = node.as_dot().filter(|dot| file.is_builtin(dot.object, "native")) else {
        return;
    };
    let is_taken = file.binding_of(dot.name.text(), dot.object).is_some();
    let fix = Fix::new("remove `native.`")
        .remove_before(dot.name, node)
        .unless(is_taken, format!("`{}` stands for something else here", shown(dot.name.text())));
    report.warn(dot.object.span(), "a BUILD file has no `native`").fix(fix);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_prefix_goes_if_the_name_is_free() {
        let native = rule("native-build").in_build_file();
        native.fixes("native.a(b = native.glob(c))", "a(b = glob(c))");
        native.suggests("load('f', 'a')\nnative.a()");
        native.accepts("a(b = c.native)");
    }
}
