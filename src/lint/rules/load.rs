//! Loaded symbols that are not used, or are loaded twice. `buildfix edit 'fix unusedLoads'` removes
//! the same ones.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::prelude::*;
use crate::lint::directives::Directives;
use crate::semantic::{BindingKind, Names};
use crate::syntax::{Load, LoadedSymbol, Tree};
use crate::workspace::PRELUDE;

const EXPLANATION: Explanation = Explanation {
    summary: "A loaded symbol is not used, or is loaded twice.",
    reason: "Bazel still reads the file, and may fetch a repository for it.",
    example: "# BUILD\nload(\"//tools:defs.bzl\", \"bundle\")\n\nfilegroup(name = \"docs\")",
    advice: "The fix removes the symbol, and the load with its last one. Comments stay. To keep a \
             symbol, write `# @unused` beside it. To pass it on, load it as `_name` and assign \
             `name = _name`.",
};

pub fn rules() -> Vec<Rule> {
    vec![Rule::new("load", EXPLANATION, check)]
}

#[derive(PartialEq, Eq)]
enum Fault {
    Unused,
    Repeated,
    /// The name is loaded already, and stands for something else.
    Rebound,
}

struct Faulty<'t> {
    load: Load<'t>,
    symbol: LoadedSymbol<'t>,
    ordinal: usize,
    fault: Fault,
}

fn faulty<'t>(tree: &'t Tree<'t>, names: &Names) -> Vec<Faulty<'t>> {
    // As in buildifier and buildozer, scopes do not matter: a parameter `x` keeps a load of `x`.
    let bound = names.bindings().iter();
    let bound =
        bound.filter(|it| matches!(it.kind, BindingKind::Parameter | BindingKind::LoopVariable));
    let read = names.references().iter().map(|reference| reference.name());
    let mentioned: FxHashSet<_> = read.chain(bound.map(|binding| &*binding.name)).collect();
    let is_assigned =
        |name: &[u8]| names.globals().any(|it| it.kind != BindingKind::Load && it.name == name);
    let loads = tree.statements().filter_map(Node::as_load);
    let symbols = loads.flat_map(|load| load.symbols().map(move |symbol| (load, symbol)));
    let (mut origins, mut found) = (FxHashMap::default(), Vec::new());
    for (ordinal, (load, symbol)) in symbols.enumerate() {
        let origin = (load.module.string(), symbol.original.clone());
        let fault = match origins.insert(symbol.local.clone(), origin.clone()) {
            _ if !mentioned.contains(&*symbol.local) => Fault::Unused,
            Some(earlier) if earlier == origin && !is_assigned(&symbol.local) => Fault::Repeated,
            Some(_) => Fault::Rebound,
            None => continue,
        };
        found.push(Faulty { load, symbol, ordinal, fault });
    }
    found
}

impl Faulty<'_> {
    fn is_wanted(&self, directives: &Directives) -> bool {
        let places = [self.load.node, self.load.module, self.symbol.node];
        places.into_iter().any(|node| directives.mark_unused(node))
    }
}

/// The symbols that can go, counted from the top of the file.
pub fn unneeded_loads(tree: &Tree) -> Vec<usize> {
    let (found, directives) = (faulty(tree, &Names::of(tree.root())), Directives::of(tree));
    let unneeded =
        found.iter().filter(|it| it.fault != Fault::Rebound && !it.is_wanted(&directives));
    unneeded.map(|faulty| faulty.ordinal).collect()
}

fn check<'t>(file: &File<'t>, _: Node<'t>, report: &mut Report) {
    // The loads of the prelude are for every BUILD file.
    if Path::new(PRELUDE).file_name() == Some(file.subject.name)
        || !file.tree.statements().any(|it| it.kind() == NodeKind::Load)
    {
        return;
    }
    for faulty in
        faulty(file.tree, file.names()).iter().filter(|it| !it.is_wanted(file.directives()))
    {
        let (name, span) = (shown(&faulty.symbol.local), local_name_of(&faulty.symbol));
        let removal =
            Fix::new("remove it from the load").with(Edit::Unload { ordinal: faulty.ordinal });
        match faulty.fault {
            Fault::Unused => {
                report.warn(span, format!("`{name}` is loaded and never used")).fix(removal)
            }
            Fault::Repeated => report.warn(span, format!("`{name}` is loaded twice")).fix(removal),
            Fault::Rebound => {
                report.warn(
                    span,
                    format!("`{name}` is already loaded, and stood for something else"),
                );
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unused_symbol_goes_and_its_comments_stay() {
        let load = rule("load");
        load.fixes("load('f', 'a', c = 'b')\na(c = 1).c", "load('f', 'a')\na(c = 1).c");
        load.fixes("# Licence\nload('f', 'a')\n\nb()", "# Licence\n\nb()");
        load.accepts("load('f', 'a', 'T')\ndef b(c: T):\n    return [a]");
        load.at("tools/prelude_bazel").unlike_buildifier().accepts("load('f', 'a')");
    }

    #[test]
    fn a_mark_keeps_a_symbol_or_a_whole_load() {
        let load = rule("load");
        load.accepts("load('f', 'a', 'b')  # @unused");
        load.fixes(
            "load(\n    'f',\n    'a',  # @unused\n    'b',\n)",
            "load(\n    'f',\n    'a',  # @unused\n)",
        );
    }

    #[test]
    fn a_repeat_goes_only_if_it_changes_nothing() {
        let load = rule("load");
        load.fixes("load('f', 'a')\nload('f', 'a')\na()", "load('f', 'a')\na()");
        load.warns("load('f', 'a')\na = 1\nload('f', 'a')\na()");
        load.warns("load('f', 'a')\nload('g', 'a')\nload('f', 'a')\na()");
    }
}
