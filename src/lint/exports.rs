//! Which globals of a file declare targets, as far as that file alone shows.

use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::project::Place;

use crate::config::LintTables;
use crate::syntax::{Def, Node, Tree, View};

pub type Name = Box<[u8]>;

#[derive(Default)]
pub struct Exports {
    pub globals: FxHashMap<Name, Global>,
}

pub enum Global {
    /// A rule, or a function that calls one through `native`.
    DeclaresTargets,
    /// A function that calls these globals, or another name for one.
    Calls(Vec<Name>),
    Loaded {
        file: PathBuf,
        name: Name,
    },
}

impl Exports {
    pub fn of(tree: &Tree, place: &Place) -> Exports {
        let mut exports = Exports::default();
        for statement in tree.statements() {
            match statement.view() {
                View::Load(load) => {
                    let file = load.module.string().and_then(|label| place.file_of(&label));
                    let Some(file) = file else { continue };
                    exports.globals.extend(load.symbols().map(|symbol| {
                        let name = symbol.original.into();
                        (symbol.local.into(), Global::Loaded { file: file.clone(), name })
                    }));
                }
                View::Assign(assign) => {
                    let name = assign.target.ident().map(Name::from);
                    exports.globals.extend(name.zip(assigned(assign.value)));
                }
                View::Def(def) => {
                    exports.globals.insert(def.name.text().into(), function(def));
                }
                _ => {}
            }
        }
        exports
    }
}

fn assigned(value: Node) -> Option<Global> {
    match value.as_call() {
        Some(call) => (call.callee.ident()? == b"rule").then_some(Global::DeclaresTargets),
        None => Some(Global::Calls(vec![value.ident()?.into()])),
    }
}

fn function(def: Def) -> Global {
    let helpers = &LintTables::builtin().native_helpers;
    let mut called = Vec::new();
    for callee in def.body.subtree().filter_map(Node::as_call).map(|call| call.callee) {
        if let Some(dot) = callee.as_dot()
            && dot.object.ident() == Some(b"native")
            && !helpers.iter().any(|helper| helper.as_bytes() == dot.name.text())
        {
            return Global::DeclaresTargets;
        }
        called.extend(callee.ident());
    }
    called.sort_unstable();
    called.dedup();
    Global::Calls(called.into_iter().map(Name::from).collect())
}
