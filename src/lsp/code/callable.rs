//! The signature and documentation of a function, a rule, a macro or a provider.

use bstr::ByteSlice;

use super::names::{Definition, Lookup};
use crate::lint::docstring_of;
use crate::syntax::{Call, Def, Node, NodeKind};
use crate::text::{decode, utf8_or_latin1};
use crate::workspace::{Site, Workspace};

/// The built-in functions whose result is called with the keys of a dict.
const FACTORIES: [&str; 5] = ["rule", "macro", "repository_rule", "tag_class", "provider"];

/// A longer default value makes the signature hard to read.
const LONGEST_DEFAULT: usize = 40;

/// Dicts of attributes can be made of each other in a ring.
const MOST_DICTS: usize = 64;

pub struct Callable {
    pub parameters: Vec<Parameter>,
    pub documentation: String,
    /// Whether it makes a target, and may take what every rule takes.
    pub takes_rule_attributes: bool,
}

pub struct Parameter {
    /// `None` for `*args` and `**kwargs`.
    pub name: Option<String>,
    /// As a signature shows it: `size = "small"`.
    pub shown: String,
    pub documentation: String,
    pub site: Site,
}

impl Callable {
    pub fn of(workspace: &Workspace, definition: &Definition) -> Option<Callable> {
        let value = definition.value.as_ref()?;
        match value.node().as_def() {
            Some(def) => Some(Callable::of_function(value, def)),
            None => Some(Callable::of_factory(workspace, value, definition.made_by(&FACTORIES)?)),
        }
    }

    fn of_function(site: &Site, def: Def) -> Callable {
        let documentation = text_of(docstring_of(def.body));
        let parameters = Vec::from_iter(def.parameters().map(|parameter| {
            let is_starred = matches!(parameter.node.kind(), NodeKind::Star | NodeKind::StarStar);
            let name = parameter.name.filter(|_| !is_starred).map(|name| decode(name.text()));
            let shown = match name.as_ref().zip(parameter.default) {
                Some((name, default)) => format!("{name} = {}", shortened(default)),
                None => name.clone().unwrap_or_else(|| shortened(parameter.node)),
            };
            let documentation = name.as_ref().map(|name| about_argument(&documentation, name));
            let site = Site::new(&site.file, parameter.name.unwrap_or(parameter.node));
            Parameter { name, shown, documentation: documentation.unwrap_or_default(), site }
        }));
        let has_name = parameters.iter().any(|it| it.name.as_deref() == Some("name"));
        let passes_on = def.parameters().any(|it| it.node.kind() == NodeKind::StarStar);
        Callable { parameters, documentation, takes_rule_attributes: has_name && passes_on }
    }

    fn of_factory(workspace: &Workspace, site: &Site, call: Call) -> Callable {
        let factory = call.callee.text();
        let mut parameters = Vec::new();
        if factory != b"provider" && factory != b"tag_class" {
            let (name, documentation) = (String::from("name"), String::new());
            let site = site.callee();
            parameters.push(Parameter {
                name: Some(name.clone()),
                shown: name,
                documentation,
                site,
            });
        }
        let dict = call.keyword("attrs").or(call.keyword("fields"));
        let mut pending = Vec::from_iter(dict.map(|it| Site::new(&site.file, it.value)));
        for _ in 0..MOST_DICTS {
            let Some(next) = pending.pop() else { break };
            let (node, here) = (next.node(), |node| Site::new(&next.file, node));
            match node.kind() {
                NodeKind::Entry | NodeKind::Keyword | NodeKind::String => {}
                NodeKind::Ident | NodeKind::Dot => {
                    pending.extend(Lookup::new(workspace).source_of(&next).and_then(|it| it.value));
                }
                // A dict, or a sum or call that merges some.
                _ => {
                    parameters.extend(node.items().filter_map(|item| attribute(&here(item))));
                    let is_part =
                        |it: &Node| !matches!(it.kind(), NodeKind::Entry | NodeKind::Keyword);
                    pending.extend(node.items().filter(is_part).map(here));
                }
            }
        }
        parameters.retain(|it| it.name.as_ref().is_some_and(|name| !name.starts_with('_')));
        let documentation = text_of(call.keyword("doc").map(|it| it.value));
        Callable { parameters, documentation, takes_rule_attributes: factory == b"rule" }
    }

    pub fn parameter(&self, name: &[u8]) -> Option<&Parameter> {
        self.parameters.iter().find(|it| it.name.as_ref().is_some_and(|own| own.as_bytes() == name))
    }

    pub fn signature(&self, name: &str) -> String {
        let shown = Vec::from_iter(self.parameters.iter().map(|it| it.shown.as_str()));
        format!("{name}({})", shown.join(", "))
    }
}

/// From `"srcs": attr.label_list(doc = "...")`, `srcs = attr.label_list()`, or a provider's field.
fn attribute(item: &Site) -> Option<Parameter> {
    let node = item.node();
    let (key, value) = match (node.as_entry(), node.as_keyword()) {
        (Some(entry), _) => (entry.key, Some(entry.value)),
        (_, Some(keyword)) => (keyword.name, Some(keyword.value)),
        _ => (node, None),
    };
    let word = (key.kind() == NodeKind::Name).then(|| key.text().into());
    let name = decode(&key.string().or(word)?);
    let call = value.and_then(Node::as_call);
    let argument = |name| Some(call?.keyword(name)?.value);
    let mut shown = name.clone();
    if let Some(dot) = call.and_then(|call| call.callee.as_dot()) {
        shown += &format!(": {}", decode(dot.name.text()));
    }
    shown.extend(argument("default").map(|default| format!(" = {}", shortened(default))));
    let documentation = text_of(argument("doc").or(value));
    Some(Parameter { name: Some(name), shown, documentation, site: Site::new(&item.file, key) })
}

fn shortened(code: Node) -> String {
    let text = code.text();
    let is_short = text.len() <= LONGEST_DEFAULT && !text.contains_str("\n");
    if is_short { utf8_or_latin1(text) } else { "...".into() }
}

fn indentation(line: &str) -> usize {
    line.len() - line.trim_ascii_start().len()
}

/// A string's value, without the indentation that its later lines share.
fn text_of(string: Option<Node>) -> String {
    let text = utf8_or_latin1(&string.and_then(Node::string).unwrap_or_default());
    let written = text.lines().skip(1).filter(|line| !line.trim().is_empty());
    let shared = written.map(indentation).min().unwrap_or(0);
    let lines = text.lines().map(|line| &line[indentation(line).min(shared)..]);
    Vec::from_iter(lines).join("\n").trim().to_owned()
}

/// What follows `name:` under `Args:`, with the lines that are indented below it.
fn about_argument(docstring: &str, name: &str) -> String {
    let introduces = |line: &str| {
        let rest = line.trim_start().strip_prefix(name);
        indentation(line) > 0 && rest.is_some_and(|it| it.starts_with(':') || it.starts_with(" ("))
    };
    let mut lines = docstring.lines().skip_while(|line| !introduces(line));
    let Some(first) = lines.next() else { return String::new() };
    let later = lines.take_while(|line| indentation(line) > indentation(first));
    let words = first.split_once(':').map(|(_, rest)| rest).into_iter().chain(later);
    Vec::from_iter(words.map(str::trim)).join(" ").trim().to_owned()
}
