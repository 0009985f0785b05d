//! Headers, under each path by which a compiler finds them.

use std::cell::OnceCell;
use std::sync::OnceLock;

use rustc_hash::FxHashSet;

use super::generated::ProtoHeaders;
use super::{Cc, DATA, is_compiled};
use crate::deps::Product;
use crate::deps::facts::{FileFacts, Form, Graph, Guard, Import, Rule, RuleId, Source};
use crate::deps::index::{Finder, Names, Origin, Provider, Providers};
use crate::deps::paths::{below, file_name, folder, join};
use crate::languages::proto::generated_paths;
use crate::languages::shared::attributes::{PrefixAttributes, folders};
use crate::workspace::EntryKind;

pub const INCLUDE_PREFIX: PrefixAttributes =
    PrefixAttributes { strip: "strip_include_prefix", add: "include_prefix", strips_package: true };

/// Two rules can share a header by chance, as variants of one library do. Three make a collection.
const SEVERAL: usize = 3;

pub struct Headers<'w> {
    graph: &'w Graph<'w>,
    names: Names,
    /// Rules that compile nothing and mostly list again the headers of their dependencies, or of
    /// several other rules, as one that gathers them for an archive does. Those other rules answer
    /// for what the headers include.
    collections: FxHashSet<RuleId>,
    of_protos: OnceLock<ProtoHeaders>,
}

impl<'w> Headers<'w> {
    pub fn new(graph: &'w Graph<'w>) -> Headers<'w> {
        let mut headers = Headers {
            graph,
            names: Names::default(),
            collections: FxHashSet::default(),
            of_protos: OnceLock::new(),
        };
        graph.rules_in(&Cc).for_each(|(id, rule)| headers.add(id, rule));
        let ids = graph.rules_in(&Cc).map(|(id, _)| id);
        headers.collections = ids.filter(|&id| headers.is_collection(id)).collect();
        headers.pass_over_collections();
        headers
    }

    fn add(&mut self, id: RuleId, rule: &Rule) {
        if rule.product == Product::Generated {
            for path in generated_paths(self.graph, rule, &generated_endings(rule)) {
                self.names.add(path, id, true);
            }
            return;
        }
        let includes: Vec<_> = folders(rule, "includes").collect();
        let headers = rule.sources.iter().filter(|it| it.is_public || !is_compiled(&it.path));
        for Source { path, is_public, .. } in headers {
            let shortened = includes.iter().filter_map(|folder| below(path, folder));
            let prefixed = INCLUDE_PREFIX.virtual_path(rule, path);
            for name in shortened.chain(prefixed.as_deref()).chain([&**path]) {
                self.names.add(name, id, *is_public);
            }
        }
    }

    fn is_collection(&self, id: RuleId) -> bool {
        let (graph, sources) = (self.graph, &self.graph[id].sources);
        let compiles = |rule: RuleId| graph[rule].sources.iter().any(|it| is_compiled(&it.path));
        if sources.len() < SEVERAL || compiles(id) {
            return false;
        }
        let owners_of = |source: &Source| -> Vec<_> {
            let holders = self.names.get(&source.path).iter().map(|provider| provider.rule);
            holders.filter(|&other| other != id && compiles(other)).collect()
        };
        let shared: Vec<_> = sources.iter().map(owners_of).filter(|it| !it.is_empty()).collect();
        if 2 * shared.len() <= sources.len() {
            return false;
        }
        let first_owners: FxHashSet<_> = shared.iter().map(|owners| owners[0]).collect();
        let declared: FxHashSet<_> = graph[id].declared().filter_map(|it| graph.id(it)).collect();
        first_owners.len() >= SEVERAL || shared.iter().flatten().any(|it| declared.contains(it))
    }

    fn pass_over_collections(&mut self) {
        if self.collections.is_empty() {
            return;
        }
        let is_owner = |it: &Provider| it.is_public && !self.collections.contains(&it.rule);
        for providers in self.names.values_mut().filter(|all| all.iter().any(is_owner)) {
            providers.iter_mut().for_each(|provider| provider.is_public = is_owner(provider));
        }
    }
}

pub fn generated_endings<'r>(rule: &'r Rule) -> Vec<&'r str> {
    let listed = rule.listed.iter().flat_map(|kind| &kind.generates).map(String::as_str);
    // Unless it is told otherwise, this macro makes the messages' code as well as the services'.
    let makes_messages = rule.target.class.ends_with("cc_grpc_library")
        && rule.target.flag("grpc_only") == Some(false)
        && !rule.sources.is_empty();
    listed.chain(makes_messages.then_some(".pb.h")).collect()
}

impl Providers for Headers<'_> {
    fn finder(&self, importer: RuleId) -> Box<dyn Finder + '_> {
        let rule = &self.graph[importer];
        Box::new(HeaderFinder {
            headers: self,
            id: importer,
            rule,
            own_folders: folders(rule, "includes").chain(option_folders(rule)).collect(),
            inherited_folders: OnceCell::new(),
            own_paths: OnceCell::new(),
        })
    }
}

struct HeaderFinder<'a> {
    headers: &'a Headers<'a>,
    id: RuleId,
    rule: &'a Rule<'a>,
    /// Its own `includes` and `-I` options.
    own_folders: Vec<String>,
    /// The `includes` of its dependencies.
    inherited_folders: OnceCell<Vec<String>>,
    own_paths: OnceCell<FxHashSet<&'a str>>,
}

impl HeaderFinder<'_> {
    fn at(&self, path: &str) -> Option<Origin> {
        let own_paths = || self.rule.sources.iter().map(|source| &*source.path).collect();
        if is_compiled(path) && self.own_paths.get_or_init(own_paths).contains(path) {
            return Some(Origin::Own);
        }
        self.headers.names.origin(path, self.id)
    }

    fn in_folders(&self, folders: &[String], name: &str) -> Option<Origin> {
        folders.iter().find_map(|folder| self.at(&join(folder, name)?))
    }

    fn inherited_folders(&self) -> &[String] {
        self.inherited_folders.get_or_init(|| {
            let dependencies = self.rule.declared().filter_map(|it| self.headers.graph.rule(it));
            dependencies.flat_map(|rule| folders(rule, "includes")).collect()
        })
    }

    /// A quoted name is first looked for beside the file.
    fn beside(&self, source: &Source, name: &str) -> Option<Origin> {
        let path = join(folder(&source.path), name)?;
        // Only a bare name is likely to be there, and asking the disk about each include would
        // double the run's time.
        let exists =
            || !name.contains('/') && self.headers.graph.workspace.kind_of(&path).is_some();
        self.at(&path).or_else(|| exists().then_some(Origin::Unowned))
    }

    /// Whether the rule compiles nothing, and depends on the owner of a header that it lists.
    fn only_lists_again(&self, owner: &Rule) -> bool {
        let passes_on = self.rule.target.labels("deps").any(|label| label == owner.label());
        passes_on && !self.rule.sources.iter().any(|source| is_compiled(&source.path))
    }

    /// Whether the rule only lets others paste in headers, and `owner` compiles this one.
    fn only_lends(&self, owner: &Rule) -> bool {
        ["srcs", "hdrs"].into_iter().all(|name| self.rule.target.items(name).is_empty())
            && !owner.target.items("srcs").is_empty()
    }

    /// Whether a glob caught a header that `owner` lists by name, and that the rule does not use.
    fn is_stray(&self, header: &Source, owner: &Rule) -> bool {
        let is_globbed = |rule: &Rule| {
            let mut items = ["hdrs", "srcs"].into_iter().flat_map(|name| rule.target.items(name));
            let item =
                items.find(|item| item.label.as_ref().is_some_and(|it| it.path() == header.path));
            item.map(|item| item.is_from_glob())
        };
        let includes_it = |source: &Source| {
            let names_it = |import: &Import| file_name(&import.name) == file_name(&header.path);
            self.headers.graph.scan(source).is_ok_and(|file| file.imports.iter().any(names_it))
        };
        is_globbed(self.rule) == Some(true)
            && is_globbed(owner) == Some(false)
            && !self.rule.sources.iter().any(includes_it)
    }

    fn origin(&self, source: &Source, import: &Import) -> Origin {
        let (name, is_quoted) = (&*import.name, import.form == Form::Plain);
        if is_quoted && let Some(origin) = self.beside(source, name) {
            return origin;
        }
        let in_own_folders = self.in_folders(&self.own_folders, name);
        let local = in_own_folders.or_else(|| self.at(name.trim_start_matches("./")));
        // The workspace may have a folder that is named as one of the system's is.
        let may_be_of_system = !is_quoted || local.is_none() && !name.contains('/');
        if DATA.standard.contains(name) || may_be_of_system && DATA.is_of_some_system(name) {
            return local.and_then(Origin::incidental).unwrap_or(Origin::Standard);
        }
        if let Some(origin) = local.or_else(|| self.in_folders(self.inherited_folders(), name)) {
            return origin;
        }
        let headers = self.headers;
        if ProtoHeaders::may_be_one(name) {
            let of_protos = headers.of_protos.get_or_init(|| ProtoHeaders::new(headers.graph));
            if let Some(origin) = of_protos.origin(name, self.id) {
                return origin;
            }
        }
        if is_quoted && headers.graph.workspace.kind_of(name) == Some(EntryKind::File) {
            return Origin::Unowned;
        }
        // Each system has more headers than any list.
        let is_for_some_system = !is_quoted && import.guard != Guard::ALWAYS;
        if is_for_some_system { Origin::PerhapsOutside } else { Origin::Outside }
    }
}

impl Finder for HeaderFinder<'_> {
    fn answers_for_imports(&self) -> bool {
        !self.headers.collections.contains(&self.id)
    }

    fn delegate_for(&self, source: &Source) -> Option<RuleId> {
        let graph = self.headers.graph;
        let holders = self.headers.names.get(&source.path).iter().map(|provider| provider.rule);
        let mut others = holders.filter(|&other| other != self.id);
        others.find(|&other| {
            let owner = &graph[other];
            self.only_lists_again(owner) || self.only_lends(owner) || self.is_stray(source, owner)
        })
    }

    fn find(&self, source: &Source, _: &FileFacts, import: &Import) -> Vec<Origin> {
        vec![self.origin(source, import)]
    }
}

/// The folders of the workspace that `-I`, `-iquote` and `-isystem` name in `copts`.
fn option_folders(rule: &Rule) -> Vec<String> {
    let mut words = rule.target.items("copts").iter().flat_map(|item| item.text.split_whitespace());
    let mut folders = Vec::new();
    while let Some(word) = words.next() {
        let options = ["-I", "-iquote", "-isystem"];
        let Some(rest) = options.iter().find_map(|option| word.strip_prefix(option)) else {
            continue;
        };
        let folder = if rest.is_empty() { words.next() } else { Some(rest) };
        folders.extend(folder.filter(|it| !it.starts_with('/')).and_then(|it| join("", it)));
    }
    folders
}
