//! Why a Python rule may need a library from which it imports nothing.

use super::DATA;
use crate::deps::KeepReason;
use crate::deps::facts::{Graph, Rule, RuleId};
use crate::deps::paths::{below, file_name, folder};
use crate::languages::shared::attributes::folders;
use crate::languages::shared::lexing::dotted_names;
use crate::workspace::Item;

pub fn reason_for_all_entries(rule: &Rule) -> Option<KeepReason> {
    if rule.sources.iter().all(|it| file_name(&it.path) == "__init__.py") {
        return Some("dependents import the package's modules through this rule".into());
    }
    if rule.target.attribute("main_module").is_some() {
        return Some("the rule runs a module by its name".into());
    }
    // `--plugin=a.b`, but neither a number nor a path.
    let is_name =
        |words: Vec<&[u8]>| words.len() > 1 && words.iter().all(|word| !word[0].is_ascii_digit());
    let names_module = |item: &Item| {
        let mut pieces =
            item.text.split_whitespace().filter(|it| !it.contains('/') && !it.contains(".py"));
        matches!(&*item.text, "-m" | "-p")
            || pieces.any(|piece| dotted_names(piece.as_bytes()).any(is_name))
    };
    let attribute =
        ["args", "env"].into_iter().find(|it| rule.target.items(it).iter().any(names_module))?;
    Some(format!("the rule's `{attribute}` may name a module to load").into())
}

pub fn reason_for_entry(graph: &Graph, id: RuleId, library: RuleId) -> Option<KeepReason> {
    let (rule, library) = (&graph[id], &graph[library]);
    let holds_a_source =
        |folder: &str| rule.sources.iter().any(|it| below(&it.path, folder).is_some());
    let mut packages = library.sources.iter().filter(|it| file_name(&it.path) == "__init__.py");
    if let Some(parent) = packages.find(|it| holds_a_source(folder(&it.path))) {
        return Some(format!("{} runs before the rule's modules", parent.path).into());
    }
    // A root is of use only if it holds more than the library's own files.
    let others = rule.declared().filter_map(|label| graph.rule(label)).chain([rule]);
    let others = Vec::from_iter(others.filter(|other| other.label() != library.label()));
    let is_needed = |root: &String| {
        let mut sources = others.iter().flat_map(|other| &other.sources);
        !root.is_empty()
            && sources.any(|source| below(&source.path, root).is_some())
            && !folders(rule, "imports").any(|own| own == *root)
    };
    let root = folders(library, "imports").find(is_needed)?;
    Some(format!("it puts {root} on the module search path").into())
}

pub fn effect_of_library(library: &Rule) -> Option<KeepReason> {
    let file =
        library.sources.iter().find(|it| DATA.loaded_unasked.contains(file_name(&it.path)))?;
    Some(format!("{} is loaded without an import", file.path).into())
}
