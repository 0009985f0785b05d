//! The text that moves with a target: its call with its comments, and the variables and loads that
//! the call needs, all spelt for the new package.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::target::{items, targets_of};
use super::{Move, Refusal};
use crate::edit::document::{ChunkId, Document, Symbol};
use crate::edit::{Editor, ItemLines, list_text};
use crate::format::{Style, format};
use crate::label::{Label, Spelling};
use crate::passes::graph::expansions;
use crate::passes::literals::code_of;
use crate::semantic::{BindingKind, Names};
use crate::syntax::{LineIndex, Node, NodeId, NodeKind, Tree, View, parse};
use crate::text::decode;
use crate::workspace::{Item, TargetRef};

pub struct Baggage {
    call: Vec<u8>,
    /// In the order of the old file.
    pub variables: Vec<Variable>,
    pub loads: Vec<Load>,
    was_formatted: bool,
}

pub struct Variable {
    pub name: String,
    /// The whole assignment, with its comments.
    text: Vec<u8>,
}

pub struct Load {
    module: String,
    pub symbol: Symbol,
}

impl Baggage {
    /// With `lists_globs`, each glob gives way to the files that it takes now.
    pub fn of(work: &Move, target: &TargetRef, lists_globs: bool) -> Result<Baggage, Refusal> {
        let (tree, call) = (&target.call.file.tree, target.call.node());
        let (statements, loads) = needs(work, target)?;
        let mut editor = Editor::new(tree, &target.package.config.format);
        let speller = Speller::new(work, target);
        for statement in statements.values().chain([&call]) {
            speller.respell(&mut editor, *statement, lists_globs);
        }
        let name = call.as_call().and_then(|call| call.keyword("name"));
        if let Some(name) = name.filter(|_| speller.new.name != target.label.name) {
            editor.set_string(name.value, speller.new.name.as_bytes());
        }
        let edited = editor.finish_tree().map_err(|error| error.to_string())?;
        let text_of = |statement: Node| {
            let position = tree.statements().position(|other| other == statement);
            let own = position.and_then(|at| edited.statements().nth(at));
            let text = own.map(|own| edited.text(ItemLines::of(own).whole())).unwrap_or_default();
            [text.trim_ascii(), b"\n"].concat()
        };
        let mut statements = Vec::from_iter(statements);
        statements.sort_by_key(|(_, statement)| statement.span());
        let variables =
            statements.into_iter().map(|(name, it)| Variable { name, text: text_of(it) });
        let style = Style::new(crate::format::FileType::Build, &target.package.config.format);
        let was_formatted = format(tree.source(), style).is_ok_and(|text| *text == *tree.source());
        Ok(Baggage { call: text_of(call), variables: variables.collect(), loads, was_formatted })
    }

    /// The text of the new BUILD file. A variable whose name means something else there is inlined.
    pub fn added_to(&self, source: &[u8], style: Style) -> Result<Vec<u8>, Refusal> {
        let tree = parse(source).map_err(|error| error.to_string())?;
        let names = Names::of(tree.root());
        let is_bound = |name: &str| names.globals().any(|it| *it.name == *name.as_bytes());
        let is_used = |name: &str| {
            is_bound(name) || names.unresolved().any(|it| it.name() == name.as_bytes())
        };
        let mut texts: Vec<_> =
            self.variables.iter().map(|it| it.text.clone()).chain([self.call.clone()]).collect();
        for (index, Variable { name, .. }) in
            self.variables.iter().enumerate().filter(|(_, it)| is_used(&it.name))
        {
            let (text, later) = texts[index..].split_first_mut().ok_or("a variable is missing")?;
            let own = parse(std::mem::take(text)).map_err(|error| error.to_string())?;
            let value = assigned(&own, name).ok_or("a variable is missing")?;
            if assigned(&tree, name).is_none_or(|theirs| code_of(theirs) != code_of(value)) {
                later.iter_mut().try_for_each(|text| inline(text, name, value))?;
            }
        }
        let mut document =
            Document::parse(source, &LineIndex::new(source)).map_err(|it| it.to_string())?;
        let mut above = document.last_rule().unwrap_or(document.previous(ChunkId::TOP));
        for text in texts.iter().filter(|text| !text.is_empty()) {
            above = document.insert_after(above, text).map_err(|error| error.to_string())?;
        }
        for Load { module, symbol } in &self.loads {
            let theirs = document.loader_of(symbol.local.as_bytes());
            if is_bound(&symbol.local) && theirs.is_none() {
                return Err(format!(
                    "the name {} means something else in the new package",
                    symbol.local
                ));
            }
            // The same name from another file is mostly the same thing. The result is checked.
            if theirs.is_none() {
                document
                    .add_load(module, std::slice::from_ref(symbol))
                    .map_err(|it| it.to_string())?;
            }
        }
        let text = document.finish(source, style).map_err(|error| error.to_string())?;
        let is_new = tree.statements().next().is_none();
        match format(&text, style).ok().filter(|_| is_new && self.was_formatted) {
            Some(formatted) => Ok(formatted.into_owned()),
            None => Ok(text),
        }
    }
}

fn assigned<'t>(tree: &'t Tree, name: &str) -> Option<Node<'t>> {
    tree.statements().find_map(|statement| match statement.view() {
        View::Assign(assign) if assign.target.text() == name.as_bytes() => Some(assign.value),
        _ => None,
    })
}

fn inline(text: &mut Vec<u8>, name: &str, value: Node) -> Result<(), Refusal> {
    let tree = parse(text.clone()).map_err(|error| error.to_string())?;
    let is_tight =
        matches!(value.kind(), NodeKind::List | NodeKind::Dict | NodeKind::String | NodeKind::Call)
            || value.children().len() == 0;
    let code = if is_tight { value.text().to_vec() } else { [b"(", value.text(), b")"].concat() };
    let names = Names::of(tree.root());
    let mut spans: Vec<_> = names
        .unresolved()
        .filter(|it| it.name() == name.as_bytes())
        .map(|it| it.node.span())
        .collect();
    spans.sort();
    spans.into_iter().rev().for_each(|span| drop(text.splice(span.range(), code.iter().copied())));
    Ok(())
}

/// The assignments and loads that a call needs, directly or not.
fn needs<'t>(
    work: &Move,
    target: &'t TargetRef,
) -> Result<(IndexMap<String, Node<'t>>, Vec<Load>), Refusal> {
    let tree = &target.call.file.tree;
    let all = Names::of(tree.root());
    let (mut statements, mut loads) = (IndexMap::new(), Vec::<Load>::new());
    let mut pending = vec![target.call.node()];
    while let Some(code) = pending.pop() {
        for name in Names::of(code).unresolved().map(|reference| decode(reference.name())) {
            let bindings: Vec<_> =
                all.globals().filter(|it| *it.name == *name.as_bytes()).collect();
            if bindings.is_empty()
                || statements.contains_key(&name)
                || loads.iter().any(|it| it.symbol.local == name)
            {
                continue;
            }
            let holds = |statement: &Node| statement.span().contains(bindings[0].node.span());
            let statement = tree.statements().find(holds).ok_or("a name has no statement")?;
            let is_changed = tree.statements().any(|it| {
                it.as_call().is_some() && it.text().starts_with(format!("{name}.").as_bytes())
            });
            match (statement.view(), bindings[0].kind) {
                (View::Load(load), BindingKind::Load) => {
                    let symbol = load.symbols().find(|it| *it.local == *name.as_bytes());
                    let original = symbol.map_or(name.clone(), |it| decode(&it.original));
                    let text = decode(&load.module.string().unwrap_or_default());
                    let label = work
                        .view
                        .label(&text, &target.package.path)
                        .ok()
                        .filter(|_| !text.contains("//"));
                    loads.push(Load {
                        module: label.map_or(text, |it| it.to_string()),
                        symbol: Symbol { local: name, original },
                    });
                }
                (View::Assign(assign), _)
                    if bindings.len() == 1 && !is_changed && assign.target.ident().is_some() =>
                {
                    pending.push(assign.value);
                    statements.insert(name, statement);
                }
                _ => {
                    return Err(format!(
                        "it needs the variable {name}, which is not set in one plain assignment"
                    ));
                }
            }
        }
    }
    Ok((statements, loads))
}

/// Writes the labels of the moved text as its new package must.
struct Speller<'a> {
    work: &'a Move<'a>,
    target: &'a TargetRef,
    new: Label,
    /// What each string or glob of the BUILD file gives to the moved targets.
    given: FxHashMap<NodeId, Vec<&'a Item>>,
}

impl<'a> Speller<'a> {
    fn new(work: &'a Move<'a>, target: &'a TargetRef) -> Speller<'a> {
        let mut given: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for item in targets_of(target).flat_map(items).filter(|it| it.site.is_in(&target.call.file))
        {
            given.entry(item.site.id).or_default().push(item);
        }
        Speller { work, target, new: work.new_label(&target.label), given }
    }

    /// `None` if the text can stay.
    fn label(&self, text: &str) -> Option<String> {
        let (package, is_relative) =
            (&self.target.package.path, Spelling::parse(text).ok()?.is_relative());
        let old = self.work.view.label(text, package).ok()?;
        let new = self.work.new_label(&old);
        let spelt = match new.is_in(&self.new.package) {
            true if is_relative && !text.starts_with(':') => new.name.to_string(),
            true if is_relative || !old.name.starts_with("__") => format!(":{}", new.name),
            _ if is_relative || new != old => new.short(),
            _ => return None,
        };
        (spelt != text).then_some(spelt)
    }

    fn respell(&self, editor: &mut Editor, statement: Node, lists_globs: bool) {
        let name = statement.as_call().and_then(|call| call.keyword("name")).map(|it| it.value);
        let is_glob =
            |node: &Node| node.as_call().is_some_and(|call| call.callee.text() == b"glob");
        let globs: Vec<_> = statement.subtree().filter(is_glob).collect();
        for glob in globs.iter().filter(|_| lists_globs) {
            let mut texts: Vec<_> = self
                .given
                .get(&glob.id())
                .into_iter()
                .flatten()
                .map(|it| self.label(&it.text).unwrap_or(it.text.to_string()).into_bytes())
                .collect();
            texts.sort();
            texts.dedup();
            editor.replace(glob.span(), list_text(&texts));
        }
        let is_in_glob = |node: &Node| globs.iter().any(|glob| glob.span().contains(node.span()));
        for string in statement.subtree().filter(|it| Some(*it) != name && !is_in_glob(it)) {
            let Some(text) = string.string().map(|text| decode(&text)) else { continue };
            let given = self.given.get(&string.id()).map_or(&[][..], Vec::as_slice);
            // A macro that cannot be read, or that works on the text, hides that it is a label.
            let is_declared = || {
                text.strip_prefix(':').is_some_and(|it| {
                    self.target.package.declares(it)
                        || self
                            .work
                            .before
                            .workspace
                            .kind_of(&self.target.package.path.file(it))
                            .is_some()
                })
            };
            if given.iter().any(|item| item.label.is_some()) || is_declared() {
                self.label(&text).inspect(|new| editor.set_string(string, new.as_bytes()));
                continue;
            }
            let mut new = text.clone();
            for range in expansions(text.as_bytes()).collect::<Vec<_>>().into_iter().rev() {
                text.get(range.clone())
                    .and_then(|it| self.label(it))
                    .inspect(|it| new.replace_range(range, it));
            }
            if new != text {
                editor.set_string_on_its_lines(string, new.as_bytes());
            }
        }
    }
}
