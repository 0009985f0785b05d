//! Why a Java rule may need a library from which it imports nothing.

use std::sync::Arc;

use super::{DATA, Java, last_word};
use crate::deps::facts::{FileFacts, Form, Graph, Rule, RuleId};
use crate::deps::paths::{file_name, prefixes, stem};
use crate::deps::search::reachable;
use crate::deps::{KeepReason, Product};
use crate::label::Label;
use crate::workspace::Item;

/// The attributes of a program that can name a class to load.
const CLASS_ATTRIBUTES: [&str; 6] =
    ["main_class", "test_class", "processor_class", "args", "jvm_flags", "deploy_manifest_lines"];

/// Attributes of a library whose effect reaches each program above it.
const FAR_REACHING: [&str; 8] = [
    "add_exports",
    "add_opens",
    "assets",
    "exported_compiler_plugins",
    "manifest",
    "proguard_specs",
    "resource_files",
    "resource_jars",
];

pub fn hidden_needs(rule: &Rule) -> Option<KeepReason> {
    if rule.product != Product::Program {
        return None;
    }
    let target = rule.target;
    if target.attribute("create_executable").is_some_and(|it| it.number != Some(1)) {
        return Some("the rule is a jar of all that it reaches".into());
    }
    // Kotlin puts the functions of `Main.kt` in the class `MainKt`.
    let is_own = |class: &str| {
        let stems = [last_word(class), last_word(class).trim_end_matches("Kt")];
        rule.sources.iter().any(|it| stems.contains(&stem(&it.path)))
    };
    let is_foreign = |name: &&str| {
        !target.knows(name) || !target.items(name).iter().all(|class: &Item| is_own(&class.text))
    };
    let is_named_for_its_class =
        target.is("java_binary") && target.attribute("main_class").is_none();
    let implied =
        (is_named_for_its_class && !is_own(file_name(&rule.label().name))).then_some("name");
    let has_files = |name: &&str| !target.items(name).is_empty();
    let attribute = CLASS_ATTRIBUTES.into_iter().find(is_foreign).or(implied);
    let attribute = attribute
        .or(["resources", "classpath_resources", "manifest"].into_iter().find(has_files))?;
    Some(format!("the rule's `{attribute}` may name a class to load").into())
}

/// The code that an annotation processor writes is compiled with the rule's dependencies.
pub fn processor_needs(graph: &Graph, rule: &Rule) -> Option<KeepReason> {
    let supplied = rule.declared().flat_map(|label| graph.supplied_by(label));
    let exported = supplied
        .filter_map(|it| graph.rule(it))
        .flat_map(|it| it.target.labels("exported_plugins"));
    let is_self_contained = |plugin: &Label| {
        let named = graph.supplied_by(plugin).map(|label| match graph.rule(label) {
            Some(rule) => rule.target.string("processor_class").unwrap_or_default(),
            None => &label.name,
        });
        let mut names = named.map(|name| name.replace('_', "."));
        names.any(|name| DATA.self_contained_processors.iter().any(|known| name.contains(known)))
    };
    let plugin = rule.target.labels("plugins").chain(exported).find(|it| !is_self_contained(it))?;
    Some(format!("the code that {} generates may use it", plugin.short()).into())
}

fn files<'a>(graph: &'a Graph, rule: &'a Rule) -> impl Iterator<Item = Arc<FileFacts>> + 'a {
    rule.sources.iter().filter_map(|source| graph.scan(source).ok())
}

/// A class inherits the nested types of its supertypes, and the compiler wants the library that
/// declares one to be a direct dependency.
pub fn inherited_member(graph: &Graph, id: RuleId, library: RuleId) -> Option<KeepReason> {
    let members =
        Vec::from_iter(files(graph, &graph[library]).flat_map(|file| file.names.members.clone()));
    let member = files(graph, &graph[id]).find_map(|file| {
        let simple = file.imports.iter().filter(|it| it.form == Form::Simple).map(|it| &it.name);
        simple.chain(&file.names.selected_members).find(|name| members.contains(name)).cloned()
    })?;
    // The subtype is in another dependency, or the rule would name the supertype itself.
    let others = graph[id].declared().filter_map(|it| graph.id(it)).filter(|&it| it != library);
    let mut below = reachable(others, |id| graph.prerequisites(id));
    below.any(|id| id == library).then(|| format!("`{member}` may be inherited from it").into())
}

pub fn effect_of_library(graph: &Graph, library: RuleId) -> Option<KeepReason> {
    let rule = &graph[library];
    if let Some(attribute) = FAR_REACHING.into_iter().find(|it| !rule.target.items(it).is_empty()) {
        return Some(format!("its `{attribute}` reach its dependents").into());
    }
    if let Some(twin) = compile_only_twin(graph, rule) {
        return Some(
            format!("it has at run time what {} only declares", twin.label().short()).into(),
        );
    }
    let is_discovered = |name: &&String| prefixes(name, '.').any(|it| DATA.discovered.contains(it));
    let annotation = files(graph, rule)
        .find_map(|file| file.imports.iter().map(|it| &it.name).find(is_discovered).cloned())?;
    Some(format!("its classes are found at run time, by {annotation}").into())
}

/// A `neverlink` library that has the same classes, or depends on them without linking them.
fn compile_only_twin<'g>(graph: &'g Graph, library: &Rule) -> Option<&'g Rule<'g>> {
    let is_compile_only = |rule: &Rule| rule.target.flag("neverlink") == Some(true);
    if is_compile_only(library) {
        return None;
    }
    let shares_source = |rule: &Rule| {
        rule.sources.iter().any(|source| library.sources.iter().any(|own| own.path == source.path))
    };
    let gives_it = |rule: &Rule| {
        rule.declares(library.label())
            || graph.supplied_by(rule.label()).any(|it| it == library.label())
    };
    let flagged = graph.setting("neverlink");
    let compile_only = flagged.iter().map(|&id| &graph[id]);
    compile_only
        .filter(|rule| rule.is_in(&Java) && is_compile_only(rule))
        .find(|rule| gives_it(rule) || shares_source(rule))
}
