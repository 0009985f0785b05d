//! Writes a label the way the workspace does.

use rustc_hash::FxHashMap;

use crate::config::LabelStyle;
use crate::deps::{DEPENDENCY_ATTRIBUTES, Graph};
use crate::edit::{EditError, Editor};
use crate::label::Label;
use crate::syntax::string::quote;
use crate::syntax::{NodeKind, Tree, parse};
use crate::workspace::{Item, Package};

/// The habits of one BUILD file.
pub struct Speller<'a> {
    graph: &'a Graph<'a>,
    package: &'a Package,
    /// The `@name` that it puts before most labels of other packages of its own workspace.
    own_repository: &'a str,
    /// Whether it names rules of its own package as `//package:name` throughout.
    is_absolute: bool,
}

/// A label of a pip hub, to be written as a call of the hub's `requirement`.
pub struct Requirement {
    label: String,
    call: Vec<u8>,
    /// The file to load the function from, unless it is loaded.
    load: Option<String>,
}

impl<'a> Speller<'a> {
    pub fn new(graph: &'a Graph, package: &'a Package) -> Speller<'a> {
        let items = package
            .targets
            .iter()
            .flat_map(|target| DEPENDENCY_ATTRIBUTES.iter().flat_map(|name| target.items(name)));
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
        const SAMPLE: usize = 15;
        let rules = self.graph.dependents(label).iter().take(SAMPLE).map(|&id| &self.graph[id]);
        rules
            .flat_map(|rule| rule.declared())
            .filter(move |entry| entry.2 == label)
            .map(|entry| entry.1)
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

    /// Set if this file, or else most rules that use the label, write it as `requirement("name")`.
    pub fn requirement(&self, tree: &Tree, label: &'a Label) -> Option<Requirement> {
        let module = format!("@{}//:requirements.bzl", label.repository.name()?);
        let loads = || tree.root().children().filter_map(|statement| statement.as_load());
        let binding =
            loads().find(|load| load.symbols().any(|symbol| *symbol.local == *b"requirement"));
        let as_call = |item: &'a Item| {
            Some(item.site.node().text()).filter(|text| text.starts_with(b"requirement(\""))
        };
        let usual = most_common(self.precedents(label).map(as_call)).flatten();
        let load = match binding {
            Some(load) if load.module.string()? == module.as_bytes() => None,
            None if usual.is_some() => Some(module),
            _ => return None,
        };
        let by_name = || {
            [b"requirement(", &quote(label.package.as_str().replace('_', "-").as_bytes())[..], b")"]
                .concat()
        };
        let text = self.dependency(label);
        let is_written_plainly =
            tree.nodes().any(|node| node.string().is_some_and(|it| it == text.as_bytes()));
        (!is_written_plainly).then(|| Requirement {
            label: text,
            call: usual.map_or_else(by_name, <[u8]>::to_vec),
            load,
        })
    }

    /// Turns the labels, which `text` has only where they were just added, into calls.
    pub fn write_requirements(
        &self,
        text: Vec<u8>,
        requirements: &[Requirement],
    ) -> Result<Vec<u8>, EditError> {
        if requirements.is_empty() {
            return Ok(text);
        }
        let tree = parse(text).map_err(EditError::Unparsable)?;
        let mut editor = Editor::new(&tree, &self.package.config.format);
        // A file can load the function from only one hub.
        let module = requirements.iter().find_map(|it| it.load.as_ref());
        for node in tree.nodes() {
            let is_it = |it: &&Requirement| {
                it.load.as_ref() == module
                    && node.string().is_some_and(|text| text == it.label.as_bytes())
            };
            requirements
                .iter()
                .find(is_it)
                .into_iter()
                .for_each(|it| editor.replace(node.span(), it.call.clone()));
        }
        let first_code =
            tree.root().children().find(|statement| statement.kind() != NodeKind::String);
        if let Some((module, first)) = module.zip(first_code) {
            let load =
                [b"load(", &quote(module.as_bytes())[..], b", \"requirement\")", editor.newline()]
                    .concat();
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
        .map(|entry| entry.1)
}
