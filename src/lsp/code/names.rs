//! Follows a name to where it is defined: through scopes, loads, aliases and structs.

use std::path::Path;
use std::sync::Arc;

use super::{parent, parsed};
use crate::label::Label;
use crate::semantic::{Binding, BindingKind, Names, VariableId};
use crate::syntax::{Call, LoadedSymbol, Node, NodeKind};
use crate::text::decode;
use crate::workspace::{Site, SourceFile, Workspace};

/// Names can stand for each other in a ring. No real chain comes near this.
const MOST_STEPS: u32 = 32;

#[derive(Clone)]
pub struct Definition {
    /// The word that is defined. For a name from a file that cannot be read, it is in the load.
    pub name: Site,
    /// The `def`, or the expression that is assigned.
    pub value: Option<Site>,
}

/// Looks names up, within a number of steps for all of them.
pub struct Lookup<'w> {
    workspace: &'w Workspace,
    steps_left: u32,
}

/// The label that a string holds, read in the package of its file.
pub fn label_in(workspace: &Workspace, file: &SourceFile, string: Node) -> Option<Label> {
    workspace.label(&decode(&string.string()?), &file.package).ok()
}

/// The file that a load names, if it is in this workspace.
pub fn module(workspace: &Workspace, label: &Label) -> Option<Arc<SourceFile>> {
    label.is_local().then(|| parsed(workspace, Path::new(&label.path())))?
}

/// The globals of a file that another may load.
pub fn exported<'n, 't>(names: &'n Names<'t>) -> impl Iterator<Item = &'n Binding<'t>> {
    names.globals().filter(|it| it.kind != BindingKind::Load && !it.name.starts_with(b"_"))
}

/// The variable that a word reads or binds. A symbol in a load is such a word.
pub fn variable_at(names: &Names, word: &Site) -> Option<VariableId> {
    let node = word.node();
    if let Some(reference) = names.reference_at(node) {
        return names.variable_read_by(reference);
    }
    let in_load = || parent(word).filter(|above| above.kind() == NodeKind::Keyword);
    names.variable_bound_at(node).or_else(|| names.variable_bound_at(in_load()?))
}

/// For the name of a keyword argument: the call.
pub fn call_with_keyword(word: &Site) -> Option<Site> {
    let keyword =
        parent(word).filter(|it| it.as_keyword().is_some_and(|it| it.name == word.node()))?;
    let keyword = Site::new(&word.file, keyword);
    Some(Site::new(&word.file, parent(&keyword)?.as_call()?.node))
}

impl Definition {
    /// The call that gives it its value, if that is one of these built-in functions.
    pub fn made_by(&self, functions: &[&str]) -> Option<Call<'_>> {
        let call = self.value.as_ref()?.node().as_call()?;
        functions.iter().any(|name| call.callee.text() == name.as_bytes()).then_some(call)
    }

    /// For a loaded name that cannot be followed: its name in the other file.
    pub fn original_name(&self) -> Option<String> {
        let is_loaded = parent(&self.name)?.kind() == NodeKind::Load;
        Some(decode(&LoadedSymbol::new(self.name.node()).filter(|_| is_loaded)?.original))
    }
}

impl<'w> Lookup<'w> {
    pub fn new(workspace: &'w Workspace) -> Lookup<'w> {
        Lookup { workspace, steps_left: MOST_STEPS }
    }

    /// Where a word, or an expression such as `a.b`, is defined.
    pub fn definition(&mut self, site: &Site) -> Option<Definition> {
        self.steps_left = self.steps_left.checked_sub(1)?;
        let around = || parent(site)?.as_dot().filter(|dot| dot.name == site.node());
        if let Some(dot) = site.node().as_dot().or_else(around) {
            let object = self.source_of(&Site::new(&site.file, dot.object))?;
            return member(&object, dot.name.text());
        }
        let names = Names::of(site.file.tree.root());
        self.bound_by(&site.file, names.first_binding(variable_at(&names, site)?))
    }

    /// The same, and on through each `a = b`.
    pub fn source_of(&mut self, site: &Site) -> Option<Definition> {
        let first = self.definition(site)?;
        Some(self.behind_aliases(first))
    }

    pub fn behind_aliases(&mut self, definition: Definition) -> Definition {
        let is_alias = |it: &&Site| matches!(it.node().kind(), NodeKind::Ident | NodeKind::Dot);
        let further = definition.value.as_ref().filter(is_alias).and_then(|it| self.source_of(it));
        further.unwrap_or(definition)
    }

    /// What `a.b.c` stands for at the top level of a file.
    pub fn dotted(&mut self, file: &Arc<SourceFile>, words: &[&[u8]]) -> Option<Definition> {
        let (first, members) = words.split_first()?;
        let global = self.global(file, first)?;
        members.iter().try_fold(self.behind_aliases(global), |object, name| {
            Some(self.behind_aliases(member(&object, name)?))
        })
    }

    fn global(&mut self, file: &Arc<SourceFile>, name: &[u8]) -> Option<Definition> {
        self.steps_left = self.steps_left.checked_sub(1)?;
        let names = Names::of(file.tree.root());
        self.bound_by(file, names.globals().find(|global| *global.name == *name)?)
    }

    fn bound_by(&mut self, file: &Arc<SourceFile>, binding: &Binding) -> Option<Definition> {
        let name = Site::new(file, binding.node);
        let statement = parent(&name)?;
        let value = match binding.kind {
            BindingKind::Function => Some(statement),
            BindingKind::Assignment => statement.as_assign().map(|assign| assign.value),
            _ => None,
        };
        let value = value.map(|value| Site::new(file, value));
        let loaded = statement.as_load().and_then(|load| {
            let module = module(self.workspace, &label_in(self.workspace, file, load.module)?)?;
            self.global(&module, &LoadedSymbol::new(binding.node)?.original)
        });
        loaded.or(Some(Definition { name, value }))
    }
}

/// The fields of a `struct(...)`.
pub fn members(object: &Definition) -> Vec<Definition> {
    let (Some(call), file) = (object.made_by(&["struct"]), &object.name.file) else {
        return Vec::new();
    };
    let fields = call.node.items().filter_map(Node::as_keyword);
    let site = |node| Site::new(file, node);
    fields.map(|it| Definition { name: site(it.name), value: Some(site(it.value)) }).collect()
}

fn member(object: &Definition, name: &[u8]) -> Option<Definition> {
    members(object).into_iter().find(|member| member.name.node().text() == name)
}
