//! A label that must arrive in an attribute of a rule, and the arguments of its call that may get it there.

use std::path::Path;

use crate::deps::facts::{Graph, Rule, RuleId};
use crate::deps::plan::{Addition, When};
use crate::label::Label;
use crate::syntax::{Call, View};
use crate::text::decode;
use crate::workspace::Item;

/// Loads stand at the top, and a generated file has too many rules to read for each of them.
const STATEMENTS_WITH_LOADS: usize = 1000;

pub struct Request<'w> {
    pub rule: RuleId,
    pub attribute: &'static str,
    pub label: Label,
    pub when: When,
    /// Labels that the attribute has by default, and would lose by being set.
    pub carried: Vec<Label>,
    /// An entry that the new one takes the place of.
    pub replaces: Option<&'w Item>,
}

impl<'w> Request<'w> {
    /// All that must be done to add one dependency to `rule`.
    pub fn all_for(graph: &'w Graph, rule: RuleId, addition: &Addition<'w>) -> Vec<Request<'w>> {
        let request = |attribute, when, replaces| Request {
            rule,
            attribute,
            label: addition.label.clone(),
            when,
            carried: Vec::new(),
            replaces,
        };
        let mut requests =
            vec![request(addition.attribute, addition.when.clone(), addition.replaces)];
        requests
            .extend(addition.is_exported.then(|| request("exports", addition.when.clone(), None)));
        let provider = graph.id(&addition.label).filter(|_| addition.needs_visibility);
        requests.extend(provider.map(|provider| Request::grant(graph, provider, &graph[rule])));
        requests
    }

    /// Lets the package of `dependent`, and no other, see `provider`.
    fn grant(graph: &'w Graph, provider: RuleId, dependent: &Rule) -> Request<'w> {
        let (package, target) = (graph[provider].package, graph[provider].target);
        let by_default =
            package.defaults.as_ref().and_then(|defaults| defaults.attribute("default_visibility"));
        let is_private = |item: &&Item| &*item.text == "//visibility:private";
        let is_written =
            target.call.node().as_call().is_some_and(|call| call.keyword("visibility").is_some());
        let inherited = target
            .attribute("visibility")
            .or(by_default)
            .filter(|_| !is_written)
            .into_iter()
            .flat_map(|it| &it.items);
        Request {
            rule: provider,
            attribute: "visibility",
            label: Label::new(&dependent.package.path, "__pkg__"),
            when: When::Always,
            carried: inherited
                .filter(|item| !is_private(item))
                .filter_map(|item| item.label.clone())
                .collect(),
            replaces: target.items("visibility").iter().find(is_private),
        }
    }

    /// The names of the arguments to try, the likeliest first.
    pub fn keywords(&self, graph: &Graph) -> Vec<String> {
        let rule = &graph[self.rule];
        let Some(call) = rule.target.call.node().as_call().filter(|_| rule.target.from_macro)
        else {
            return vec![self.attribute.into()];
        };
        let mut written = call
            .arguments()
            .filter_map(|argument| Some((decode(argument.name?), argument.node.span())));
        let own_items = || {
            rule.target
                .items(self.attribute)
                .iter()
                .filter(|item| item.site.is_in(&rule.target.call.file))
        };
        let feeds = |(_, span): &(String, crate::syntax::Span)| {
            own_items().any(|item| span.contains(item.site.node().span()))
        };
        let feeding: Vec<_> = written.by_ref().filter(feeds).map(|(name, _)| name).collect();
        let names = call
            .arguments()
            .filter_map(|argument| argument.name.map(decode))
            .chain(parameters(graph, rule, call).unwrap_or_default());
        let similar = names.filter(|name| name.ends_with(self.attribute));
        let mut keywords: Vec<_> =
            similar.chain([self.attribute.into()]).chain(feeding.iter().cloned()).collect();
        let rank = |name: &String| {
            (
                name.contains("test") != rule.target.is_test,
                name != self.attribute,
                !feeding.contains(name),
            )
        };
        keywords.sort_by_key(|name| (rank(name), name.clone()));
        keywords.dedup();
        keywords
    }
}

/// The parameters of the function that `call` calls, if the file that it is loaded from defines it.
fn parameters(graph: &Graph, rule: &Rule, call: Call) -> Option<Vec<String>> {
    let statements = call.node.tree().root().children().take(STATEMENTS_WITH_LOADS);
    let loads = statements.filter_map(|statement| statement.as_load());
    let mut symbols =
        loads.flat_map(|load| load.symbols().map(move |symbol| (load.module, symbol)));
    let (module, symbol) = symbols.find(|(_, symbol)| *symbol.local == *call.callee.text())?;
    let label = graph
        .workspace
        .label(&decode(&module.string()?), &rule.package.path)
        .ok()
        .filter(Label::is_local)?;
    let file = graph.workspace.source(Path::new(&label.path())).ok()?;
    let function = file.tree.root().children().find_map(|statement| match statement.view() {
        View::Def(function) if *function.name.text() == *symbol.original => Some(function),
        _ => None,
    })?;
    let named = function.parameters().filter(|it| !it.node.text().starts_with(b"*"));
    Some(named.filter_map(|parameter| Some(decode(parameter.name?.text()))).collect())
}
