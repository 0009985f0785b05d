//! Writes a label the way the workspace does.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::config::LabelStyle;
use crate::deps::LabelFunction;
use crate::deps::facts::{Entry, Graph};
use crate::edit::{EditError, Editor};
use crate::label::Label;
use crate::syntax::string::quote;
use crate::syntax::{NodeId, NodeKind, Tree, parse};
use crate::workspace::{Item, Package, Site};

/// So many uses of a label show how it is spelt, and a popular one has thousands.
const SAMPLE: usize = 15;

/// The habits of one BUILD file.
pub struct Speller<'a> {
    graph: &'a Graph<'a>,
    package: &'a Package,
    /// The labels of the workspace that its calls are written with.
    written: Vec<Written<'a>>,
    /// Whether it names rules of its own package as `//package:name` throughout. One such label is
    /// more often a slip than a habit.
    is_absolute: bool,
    /// Whether some label starts with the workspace's own `@name`.
    names_repository: bool,
}

struct Written<'a> {
    call: NodeId,
    label: &'a Label,
    /// What stands before its `//`, if it has one.
    start: Option<&'a str>,
}

/// A label that is to be written as a call, such as `requirement("six")`.
pub struct LabelCall {
    function: &'static str,
    label: String,
    call: Vec<u8>,
    /// The file to load the function from, unless it is loaded.
    load: Option<String>,
}

impl<'a> Speller<'a> {
    pub fn new(graph: &'a Graph, package: &'a Package) -> Speller<'a> {
        let (mut written, mut seen) = (Vec::new(), FxHashSet::default());
        for rule in package.targets.iter().filter_map(|target| graph.rule(&target.label)) {
            for Entry { item, label, .. } in rule.entries().filter(|it| it.label.is_local()) {
                let is_here = item.site.file.path == package.build_file && item.site.is_literal();
                if is_here && seen.insert(item.site.id) {
                    written.push(Written {
                        call: rule.target.call.id,
                        label,
                        start: start_of(item),
                    });
                }
            }
        }
        let near = || written.iter().filter(|it| it.label.is_in(&package.path));
        let is_absolute = near().count() > 1 && near().all(|it| it.start.is_some());
        let names_repository = written.iter().any(|it| it.start.is_some_and(|it| !it.is_empty()));
        Speller { graph, package, written, is_absolute, names_repository }
    }

    /// Some of the places where other rules depend on the label.
    fn precedents(&self, label: &'a Label) -> impl Iterator<Item = &'a Item> {
        let rules = self.graph.dependents(label).iter().take(SAMPLE).map(|&id| &self.graph[id]);
        let entries = rules.flat_map(|rule| rule.entries());
        entries.filter(move |entry| entry.label == label).map(|entry| entry.item)
    }

    pub fn plain(&self, label: &Label) -> String {
        if self.package.config.label_style == LabelStyle::Full {
            label.to_string()
        } else {
            label.short_in(&self.package.path)
        }
    }

    /// `call` is the one that gets it.
    pub fn dependency(&self, label: &'a Label, call: &Site) -> String {
        if self.package.config.label_style == LabelStyle::Full || !label.is_local() {
            return self.external(label);
        }
        let is_near = label.is_in(&self.package.path);
        let start = match self.names_repository.then(|| self.habit(label, call)).flatten() {
            Some(Some("")) | None if is_near => self.is_absolute.then_some(""),
            Some(start) => start,
            None if self.written.iter().any(|it| !it.label.is_in(&self.package.path)) => Some(""),
            None => most_common(self.written_precedents(label).filter_map(start_of)),
        };
        start.map_or_else(|| self.plain(label), |start| format!("{start}{}", label.short()))
    }

    /// How the entries that are most like the new one start.
    fn habit(&self, label: &Label, call: &Site) -> Option<Option<&'a str>> {
        let is_as_near =
            |it: &Written| it.label.is_in(&self.package.path) == label.is_in(&self.package.path);
        let likenesses: [&dyn Fn(&Written) -> bool; 4] = [
            &|it| it.call == call.id && it.label.package == label.package,
            &|it| it.label == label,
            &|it| it.call == call.id && is_as_near(it),
            &is_as_near,
        ];
        likenesses.into_iter().find_map(|is_like| {
            most_common(self.written.iter().filter(|it| is_like(it)).map(|it| it.start))
        })
    }

    fn external(&self, label: &'a Label) -> String {
        if self.package.config.label_style == LabelStyle::Full {
            return label.to_string();
        }
        let texts = self.written_precedents(label).map(|item| &*item.text);
        most_common(texts).map_or_else(|| label.short(), String::from)
    }

    /// A `.bzl` file has reasons of its own to name the repository.
    fn written_precedents(&self, label: &'a Label) -> impl Iterator<Item = &'a Item> {
        let is_in_build_file =
            |item: &Item| item.site.file.path.extension().is_none_or(|it| it != "bzl");
        self.precedents(label)
            .filter(move |it| it.site.is_literal() && (!label.is_local() || is_in_build_file(it)))
    }

    /// Set if this file loads the function, or else most rules that use the label call it.
    pub fn as_call(
        &self,
        tree: &Tree,
        label: &'a Label,
        function: LabelFunction,
    ) -> Option<LabelCall> {
        let LabelFunction { module, name, argument } = function;
        let mut loads = tree.root().children().filter_map(|statement| statement.as_load());
        let binding = loads.find(|load| load.symbols().any(|it| *it.local == *name.as_bytes()));
        let start = format!("{name}(\"");
        let as_call = |item: &'a Item| {
            Some(item.site.node().text()).filter(|text| text.starts_with(start.as_bytes()))
        };
        let usual = most_common(self.precedents(label).map(as_call)).flatten();
        let load = match binding {
            Some(load) if load.module.string()? == module.as_bytes() => None,
            None if usual.is_some() => Some(module),
            _ => return None,
        };
        let by_name = || [name.as_bytes(), b"(", &quote(argument.as_bytes()), b")"].concat();
        let text = self.external(label);
        let is_written_plainly =
            tree.nodes().any(|node| node.string().is_some_and(|it| it == text.as_bytes()));
        (!is_written_plainly).then(|| LabelCall {
            function: name,
            label: text,
            call: usual.map_or_else(by_name, <[u8]>::to_vec),
            load,
        })
    }

    /// Turns the labels, which `text` has only where they were just added, into calls.
    pub fn write_calls(&self, text: Vec<u8>, calls: &[LabelCall]) -> Result<Vec<u8>, EditError> {
        if calls.is_empty() {
            return Ok(text);
        }
        let tree = parse(text).map_err(EditError::Unparsable)?;
        let mut editor = Editor::new(&tree, &self.package.config.format);
        // A file can load the function from only one hub.
        let first_load = calls.iter().find_map(|it| Some((it.load.as_ref()?, it.function)));
        let module = first_load.map(|(module, _)| module);
        for node in tree.nodes() {
            let is_it = |it: &&LabelCall| {
                it.load.as_ref() == module
                    && node.string().is_some_and(|text| text == it.label.as_bytes())
            };
            calls
                .iter()
                .find(is_it)
                .into_iter()
                .for_each(|it| editor.replace(node.span(), it.call.clone()));
        }
        let first_code =
            tree.root().children().find(|statement| statement.kind() != NodeKind::String);
        if let Some(((module, function), first)) = first_load.zip(first_code) {
            let (module, function) = (quote(module.as_bytes()), quote(function.as_bytes()));
            let load = [b"load(", &module[..], b", ", &function, b")", editor.newline()].concat();
            let lines = crate::edit::ItemLines::of(first);
            editor.insert(
                if first.kind() == NodeKind::Load { first.span().start } else { lines.above.start },
                load,
            );
        }
        editor.finish()
    }
}

fn start_of(item: &Item) -> Option<&str> {
    Some(item.text.split_once("//")?.0)
}

/// Of equally common values, the least.
fn most_common<T: Ord + std::hash::Hash>(values: impl Iterator<Item = T>) -> Option<T> {
    let mut counts: FxHashMap<T, usize> = FxHashMap::default();
    values.for_each(|value| *counts.entry(value).or_default() += 1);
    counts
        .into_iter()
        .map(|(value, count)| (std::cmp::Reverse(count), value))
        .min()
        .map(|(_, value)| value)
}
