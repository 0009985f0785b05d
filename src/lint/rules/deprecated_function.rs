//! Loads of a function whose docstring says that it is deprecated.

use super::prelude::*;

const EXPLANATION: Explanation = Explanation {
    summary: "A loaded function is deprecated.",
    reason: "Its docstring has a `Deprecated:` section. Only files of the same workspace are read.",
    example: "# defs.bzl\ndef bundle(name):\n    \"\"\"Packs files.\n\n    Deprecated:\n      \
              Use `archive`.\n    \"\"\"\n\n# BUILD\nload(\":defs.bzl\", \"bundle\")\n\nbundle(name = \"app\")",
    advice: "Follow the advice in the function's docstring.",
};

pub fn rules() -> Vec<Rule> {
    vec![Rule::new("deprecated-function", EXPLANATION, check).on_nodes([NodeKind::Load])]
}

fn check(file: &File, node: Node, report: &mut Report) {
    let Some(load) = node.as_load() else { return };
    let path = load.module.string().and_then(|label| file.subject.place.file_of(&label));
    let Some(exports) = path.and_then(|path| file.subject.project.exports(&path)) else { return };
    for symbol in load.symbols().filter(|symbol| exports.deprecated.contains(&*symbol.original)) {
        let (name, module) = (shown(&symbol.original), shown(load.module.text()));
        report.warn(inside_quotes(symbol.string()), format!("`{name}` of {module} is deprecated"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_loaded_file_is_read() {
        let library = "def old():\n    '''Packs.\n\n    Deprecated:\n      Slow.\n    '''\n\n\
                   def new():\n    '''Deprecated: nothing.'''\n";
        let deprecated = rule("deprecated-function").with("pkg/lib.bzl", library);
        deprecated.warns("load('//pkg:lib.bzl', 'old')");
        deprecated.warns("load(':lib.bzl', pack = 'old')");
        deprecated.accepts("load(':lib.bzl', old = 'new')");
        deprecated.accepts("load('@other//pkg:lib.bzl', 'old')\nload(':absent.bzl', b = 'old')");
    }
}
