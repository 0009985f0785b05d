//! Writes new calls into a BUILD file: their place, their loads, and their text.

use indexmap::IndexMap;

use super::blueprint::{Code, NewCall};
use super::neighbours::{Example, Neighbours};
use super::new_package::Frame;
use super::template::{quoted, subject};
use super::voting::{MOST, SEVERAL, most_common};
use crate::config::FormatConfig;
use crate::deps::layout::Role;
use crate::edit::document::{ChunkId, Document, Key, Symbol};
use crate::format::{FileType, Style, format};
use crate::label::PackagePath;
use crate::passes::literals::code_of;
use crate::semantic::{BindingKind, Names};
use crate::syntax::{LineIndex, Node, NodeKind, TokenKind, Tree, View, parse, tokenize};
use crate::text::decode;
use crate::workspace::Package;

pub struct Writer<'a, 'g> {
    pub neighbours: &'a Neighbours<'g>,
    pub package: &'a PackagePath,
    pub config: &'a FormatConfig,
    /// The BUILD file as it is. That of a new package is empty.
    pub tree: &'a Tree<'a>,
    /// For each name to load: its module, and what it is called there.
    pub loads: IndexMap<String, (String, String)>,
}

/// Where in the file the calls go.
#[derive(Clone, PartialEq, Eq)]
pub enum Spot {
    Before(String),
    After(String),
    End,
}

impl<'g> Writer<'_, 'g> {
    /// The text of a call, with these arguments for its sources.
    pub fn call(&mut self, call: &NewCall<'g>, sources: &[(String, Code<'g>)]) -> Option<String> {
        if let Some(load) = &call.load {
            self.load_usual(&call.kind.text, load);
        }
        let kind = self.adopt(&call.kind)?.replace(' ', "");
        let mut arguments = vec![format!("name = {}", quoted(&call.name))];
        let all = sources.iter().map(|(name, code)| (name, code)).chain(&call.arguments);
        arguments
            .extend(all.filter_map(|(name, code)| Some(format!("{name} = {}", self.adopt(code)?))));
        self.formatted(&format!("{kind}(\n{},\n)\n", arguments.join(",\n")))
    }

    fn formatted(&self, code: &str) -> Option<String> {
        let style = Style {
            file_type: FileType::of("BUILD".as_ref()),
            config: self.config,
            package: Some(self.package.as_str()),
        };
        format(code.as_bytes(), style).ok().map(|text| decode(&text))
    }

    fn binds(&self, name: &str) -> bool {
        self.loads.contains_key(name)
            || Names::of(self.tree.root()).globals().any(|it| *it.name == *name.as_bytes())
    }

    /// Makes code from another BUILD file work in this one. `None` if that cannot be done.
    fn adopt(&mut self, code: &Code) -> Option<String> {
        let Some(from) = code.from.filter(|from| from.path != *self.package) else {
            return Some(code.text.clone());
        };
        let (tree, origin) = (parse(code.text.as_bytes()).ok()?, &from.file.as_ref()?.tree);
        let (mut text, globals) = (code.text.clone(), Names::of(origin.root()));
        let names = Names::of(tree.root());
        let wanted: Vec<_> = names.unresolved().map(|it| decode(it.name())).collect();
        for name in wanted {
            let mut bindings = globals.globals().filter(|it| *it.name == *name.as_bytes());
            // What the other file does not bind is built in.
            let Some(binding) = bindings.next().filter(|_| !self.binds(&name)) else { continue };
            match binding.kind {
                BindingKind::Load => self.load_as(from, &name)?,
                _ if bindings.next().is_none() => {
                    text = with_value(&text, &name, &literal_value(origin, &name)?)
                }
                _ => return None,
            }
        }
        Some(text)
    }

    fn load_as(&mut self, from: &Package, name: &str) -> Option<()> {
        let (module, original) = load_of(from, name)?;
        let workspace = self.neighbours.graph.workspace;
        let module = match module.contains("//") {
            true => module,
            false => workspace.label(&module, &from.path).ok()?.to_string(),
        };
        self.loads.insert(name.into(), (module, original));
        Some(())
    }

    /// Loads a kind as the workspace does, or else from its own rule set.
    fn load_usual(&mut self, kind: &str, usual: &str) {
        let Neighbours { graph, language, .. } = self.neighbours;
        if self.binds(kind) {
            return;
        }
        let mut users = graph.rules_in(*language).filter(|(_, rule)| {
            rule.target.call.node().as_call().is_some_and(|it| it.callee.text() == kind.as_bytes())
        });
        if let Some((_, user)) = users.next() {
            self.load_as(user.package, kind);
            return;
        }
        let declared = graph.label_in_module(usual).map(|label| label.to_string());
        let near = self
            .neighbours
            .nearest(self.package, |it| language.spec().kinds.contains_key(&it.kind()));
        let module = match most_common(
            near.iter().map(|it| load_of(it.rule.package, &it.kind()).map(|(module, _)| module)),
        ) {
            Some(None) => None,
            // Some rule sets have a file for each kind.
            Some(Some(module)) => Some(
                match near.iter().find(|it| module.ends_with(&format!(":{}.bzl", it.kind()))) {
                    Some(example) => {
                        module.replace(&format!(":{}.bzl", example.kind()), &format!(":{kind}.bzl"))
                    }
                    None if module.starts_with('@') => module,
                    None => declared.unwrap_or_else(|| usual.into()),
                },
            ),
            None if language.spec().usual.may_be_native && declared.is_none() => None,
            None => Some(declared.unwrap_or_else(|| usual.into())),
        };
        self.loads.extend(module.map(|module| (kind.to_owned(), (module, kind.to_owned()))));
    }

    /// The whole file, with `calls` at `spot`.
    pub fn finish(
        mut self,
        frame: Option<&Frame<'g>>,
        calls: &[String],
        spot: &Spot,
    ) -> Option<Vec<u8>> {
        let mut source = self.tree.source().to_vec();
        let mut statements = calls.to_vec();
        if let Some(frame) = frame {
            let mut adopt_all = |all: &[Code]| {
                Vec::from_iter(all.iter().filter_map(|it| self.adopt(it)).map(|it| it + "\n"))
            };
            statements =
                [adopt_all(&frame.opening), statements, adopt_all(&frame.closing)].concat();
            source.clone_from(&frame.licence);
        }
        let mut document = Document::parse(&source, &LineIndex::new(&source)).ok()?;
        let mut above = chunk_above(&document, spot);
        for statement in statements {
            above = document.insert_after(above, statement.as_bytes()).ok()?;
        }
        for (local, (module, original)) in &self.loads {
            document
                .add_load(module, &[Symbol { local: local.clone(), original: original.clone() }])
                .ok()?;
        }
        let text = document.render();
        if frame.is_some() {
            self.formatted(&decode(&text)).map(String::into_bytes)
        } else {
            Some(text)
        }
    }
}

/// The module, as it is written, and the symbol.
fn load_of(package: &Package, name: &str) -> Option<(String, String)> {
    let mut loads = package.file.as_ref()?.tree.statements().filter_map(Node::as_load);
    loads.find_map(|load| {
        let symbol = load.symbols().find(|symbol| *symbol.local == *name.as_bytes())?;
        Some((decode(&load.module.string()?), decode(&symbol.original)))
    })
}

/// The code that a variable is given, if that uses no other name.
fn literal_value(tree: &Tree, name: &str) -> Option<String> {
    let value = tree.statements().find_map(|statement| match statement.view() {
        View::Assign(assign) if assign.target.text() == name.as_bytes() => Some(assign.value),
        _ => None,
    })?;
    let is_plain =
        |node: Node| node.ident().is_none_or(|word| matches!(word, b"select" | b"True" | b"False"));
    (value.subtree().all(is_plain) && value.kind() != NodeKind::Conditional).then(|| code_of(value))
}

fn with_value(code: &str, name: &str, value: &str) -> String {
    let mut text = code.to_owned();
    for token in tokenize(code.as_bytes()).into_iter().rev() {
        if token.kind == TokenKind::Identifier && code.get(token.span.range()) == Some(name) {
            text.replace_range(token.span.range(), value);
        }
    }
    text
}

fn chunk_above(document: &Document, spot: &Spot) -> ChunkId {
    let named = |name: &String| document.find(&Key::Rule(name.clone().into_bytes())).next();
    let found = match spot {
        Spot::Before(name) => named(name).map(|chunk| document.previous(chunk)),
        Spot::After(name) => named(name),
        Spot::End => None,
    };
    found.or_else(|| document.last_rule()).unwrap_or(document.previous(ChunkId::TOP))
}

/// A rule of the file, old or new.
pub struct Resident {
    pub name: String,
    pub stem: String,
    pub role: Role,
    /// The name of the last of its companions that follow it, or else its own.
    pub last: String,
}

/// Where the file's habit puts a new rule. `residents` are in the file's order.
pub fn spot(residents: &[Resident], name: &str, stem: &str, role: Role) -> Spot {
    let is_test_of = |test: &Resident, library: &Resident| {
        test.role != Role::Library && subject(&test.stem) == library.stem
    };
    let tested = |test: &&Resident| {
        residents.iter().any(|library| library.role == Role::Library && is_test_of(test, library))
    };
    let following = residents.windows(2).filter(|pair| is_test_of(&pair[1], &pair[0])).count();
    let alternates = MOST.is_met(following, residents.iter().filter(tested).count());
    let library = residents.iter().find(|it| it.role == Role::Library && it.stem == subject(stem));
    let peers: Vec<_> = residents.iter().filter(|resident| resident.role == role).collect();
    if let Some(library) = library.filter(|_| {
        role != Role::Library && (alternates || peers.is_empty() && residents.len() == 1)
    }) {
        return Spot::After(library.last.clone());
    }
    let rising = peers.windows(2).filter(|pair| pair[0].name < pair[1].name).count();
    let is_sorted =
        peers.len() >= SEVERAL && super::voting::NEARLY_ALL.is_met(rising, peers.len() - 1);
    if is_sorted {
        let fits = |pair: &&[&Resident]| *pair[0].name < *name && *name < *pair[1].name;
        let next = peers
            .windows(2)
            .find(fits)
            .map(|pair| pair[1])
            .or(Some(peers[0]).filter(|it| *name < *it.name));
        if let Some(next) = next {
            return Spot::Before(next.name.clone());
        }
    }
    let last = if alternates { residents.last() } else { peers.last().copied() };
    match (last, residents.first()) {
        (Some(last), _) => Spot::After(last.last.clone()),
        (None, Some(first)) if role == Role::Library => Spot::Before(first.name.clone()),
        _ => Spot::End,
    }
}

impl Resident {
    pub fn of(example: &Example, companions: &[String]) -> Resident {
        let last = companions.last().unwrap_or(&example.name).clone();
        Resident {
            name: example.name.clone(),
            stem: example.fillings.stem.clone(),
            role: example.role,
            last,
        }
    }
}
