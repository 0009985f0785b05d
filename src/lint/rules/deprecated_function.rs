//! Loads of a function whose docstring says that it is deprecated.

use bstr::ByteSlice;

use super::function_docstring::Docstring;
use super::prelude::*;
use crate::lint::exports::Name;
use crate::syntax::parse;

const EXPLANATION: Explanation = Explanation {
    summary: "A loaded function is deprecated.",
    reason: "Its docstring has a `Deprecated:` section. Only files of the same workspace are read.",
    example: "# defs.bzl\ndef bundle(name):\n    \"\"\"Packs files.\n\n    Deprecated:\n      \
              Use `archive`.\n    \"\"\"\n\n# BUILD\nload(\":defs.bzl\", \"bundle\")\n\n\
              bundle(name = \"app\")",
    advice: "Follow the advice in the function's docstring.",
};

pub fn rules() -> Vec<Rule> {
    vec![Rule::new("deprecated-function", EXPLANATION, check).on_nodes([NodeKind::Load])]
}

pub fn deprecated_in(text: &[u8]) -> Vec<Name> {
    // Few files have the word, so few are parsed a second time.
    let tree = text.contains_str("Deprecated:").then(|| parse(text).ok()).flatten();
    let functions = tree.iter().flat_map(|tree| tree.statements()).filter_map(Node::as_def);
    let deprecated = functions.filter(|&def| Docstring::of(def).is_some_and(|it| it.is_deprecated));
    deprecated.map(|def| def.name.text().into()).collect()
}

fn check(file: &File, node: Node, report: &mut Report) {
    let Some(load) = node.as_load() else { return };
    let path = load.module.string().and_then(|label| file.subject.place.file_of(&label));
    let Some(deprecated) = path.map(|path| file.subject.project.deprecated_functions(&path)) else {
        return;
    };
    for symbol in
        load.symbols().filter(|symbol| deprecated.iter().any(|name| **name == *symbol.original))
    {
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
