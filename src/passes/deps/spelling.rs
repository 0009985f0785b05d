//! Writes a label the way the workspace does.

use rustc_hash::FxHashMap;

use crate::config::LabelStyle;
use crate::deps::LabelFunction;
use crate::deps::facts::Graph;
use crate::edit::{EditError, Editor};
use crate::label::Label;
use crate::syntax::string::quote;
use crate::syntax::{NodeKind, Tree, parse};
use crate::workspace::{Item, Package};

/// So many uses of a label show how it is spelt, and a popular one has thousands.
const SAMPLE: usize = 15;

/// The habits of one BUILD file.
pub struct Speller<'a> {
    graph: &'a Graph<'a>,
    package: &'a Package,
    /// The `@name` that it puts before most labels of other packages of its own workspace.
    own_repository: &'a str,
    /// Whether it names rules of its own package as `//package:name` throughout.
    is_absolute: bool,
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
        let attributes = graph.languages.dependency_attributes();
        let items = package
            .targets
            .iter()
            .flat_map(|target| attributes.iter().flat_map(|name| target.items(name)));
        let written = items
            .filter(|item| item.site.file.path == package.build_file && item.site.is_literal());
        let local = written.filter_map(|item| {
            Some((&*item.text, item.label.as_ref().filter(|label| label.is_local())?))
        });
        let (near, far): (Vec<_>, Vec<_>) =
            local.partition(|(_, label)| label.is_in(&package.path));
        let own_repository =
            most_common(far.iter().map(|(text, _)| text.split("//").next().unwrap_or_default()));
        let is_absolute = near.len() > 1 && near.iter().all(|(text, _)| text.contains("//"));
        Speller { graph, package, own_repository: own_repository.unwrap_or_default(), is_absolute }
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

    pub fn dependency(&self, label: &'a Label) -> String {
        match () {
            () if self.package.config.label_style == LabelStyle::Full => label.to_string(),
            () if !label.is_local() => {
                let texts = self
                    .precedents(label)
                    .filter(|item| item.site.is_literal())
                    .map(|item| &*item.text);
                most_common(texts).map_or_else(|| label.short(), String::from)
            }
            () if label.is_in(&self.package.path) && !self.is_absolute => self.plain(label),
            () => format!("{}{}", self.own_repository, label.short()),
        }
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
        let text = self.dependency(label);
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
