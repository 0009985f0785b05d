//! What a new rule and its companions look like, learnt from the nearest rules of the same role.

use indexmap::{IndexMap, IndexSet};

use super::companions;
use super::neighbours::{Example, Neighbours};
use super::shared_deps;
use super::template::{Blank, FILE_BLANKS, Fillings, Template, list_code, quoted};
use super::voting::{MOST, NEARLY_ALL, OVER_HALF, Sample, most_common, ranked, templates};
use crate::config::Conventions;
use crate::deps::facts::scan_file;
use crate::deps::layout::{Dictated, Grain, Role, Unit, Value};
use crate::deps::paths::folder;
use crate::label::Label;
use crate::passes::literals::code_of;
use crate::syntax::{Call, NodeKind};
use crate::text::decode;
use crate::workspace::Package;

pub struct Blueprint<'g> {
    /// The one with the sources, and then its companions.
    pub calls: Vec<NewCall<'g>>,
    /// Why it must not be written unasked.
    pub doubt: Option<String>,
}

#[derive(Clone)]
pub struct NewCall<'g> {
    pub kind: Code<'g>,
    pub name: String,
    pub arguments: IndexMap<String, Code<'g>>,
    /// For one that has the sources: the ways to write them, the most usual first.
    pub sources: Vec<Vec<(String, Code<'g>)>>,
    /// Where the kind is loaded from, if no neighbour shows it.
    pub load: Option<String>,
    /// The rules that it is modelled on.
    pub models: Vec<Label>,
}

/// Code, with the package whose loads and variables it may use.
#[derive(Clone)]
pub struct Code<'g> {
    pub text: String,
    pub from: Option<&'g Package>,
}

impl Code<'_> {
    pub fn plain(text: String) -> Code<'static> {
        Code { text, from: None }
    }
}

pub fn code_of_value(value: &Value) -> String {
    match value {
        Value::String(text) => quoted(text),
        Value::List(texts) => list_code(texts),
        Value::True => "True".into(),
    }
}

/// A neighbour's call, with what fills its blanks.
#[derive(Clone)]
pub struct Model<'g> {
    pub call: Call<'g>,
    pub package: &'g Package,
    pub fillings: Fillings,
}

pub struct Designer<'a, 'g> {
    pub neighbours: &'a Neighbours<'g>,
    pub unit: &'a Unit<'a>,
    pub examples: Vec<&'a Example<'g>>,
    pub grain: Grain,
    pub fillings: Fillings,
}

impl<'a, 'g> Designer<'a, 'g> {
    pub fn new(
        neighbours: &'a Neighbours<'g>,
        unit: &'a Unit<'a>,
        grain: Grain,
    ) -> Option<Designer<'a, 'g>> {
        let layout = neighbours.layout;
        let first = unit
            .files
            .iter()
            .min_by_key(|it| (layout.marks_folder(&it.path), it.role != unit.role))?;
        let stem = match layout.marks_folder(&first.path) {
            true => unit.package.last_segment(),
            false => layout.stem(&first.path),
        };
        let mut fillings = Fillings::new(unit.package, folder(&first.path), stem, unit.role);
        fillings.namespace.clone_from(&first.facts.names.namespace);
        let examples = neighbours.models(unit.package, &first.path, unit.role);
        Some(Designer { neighbours, unit, examples, grain, fillings })
    }

    pub fn design(&mut self) -> Option<Blueprint<'g>> {
        let mut blueprint = if self.examples.is_empty() { self.usual()? } else { self.learn()? };
        let first = blueprint.calls.first_mut()?;
        for Dictated { attribute, value, .. } in
            self.neighbours.layout.attributes(self.neighbours.graph, self.unit)
        {
            match value.as_ref().map(code_of_value) {
                Some(code) => drop(first.arguments.insert(attribute.into(), Code::plain(code))),
                None => drop(first.arguments.shift_remove(attribute)),
            }
        }
        self.state_entry_point(first);
        Some(blueprint)
    }

    /// A program must say where it starts unless its name does.
    fn state_entry_point(&self, call: &mut NewCall) {
        let Unit { files, role, package } = *self.unit;
        let Some(file) = files.iter().find(|file| file.role == role) else { return };
        let Some(point) = self.neighbours.layout.entry_point(role, &file.path, &file.facts) else {
            return;
        };
        let is_path = point.value == file.path;
        let is_implied = call.name == self.fillings.stem && (is_path || !self.examples.is_empty());
        let says_nothing = |it: &&Example| {
            it.call.keyword(point.attribute).is_none() && it.name != it.fillings.stem
        };
        let is_derived = MOST.holds_for(&self.examples, says_nothing);
        if !is_implied && !is_derived && !call.arguments.contains_key(point.attribute) {
            let value = if is_path {
                package.relative(&file.path).unwrap_or_default()
            } else {
                &point.value
            };
            call.arguments.insert(point.attribute.into(), Code::plain(quoted(value)));
        }
    }

    fn usual(&mut self) -> Option<Blueprint<'g>> {
        let mut calls: Vec<NewCall> = Vec::new();
        for rule in self.neighbours.language.spec().usual.rules(self.unit.role) {
            let pattern = match self.grain {
                Grain::File if rule.name == "{folder}" && calls.is_empty() => "{stem}",
                _ => &rule.name,
            };
            let name = Template::parse(&quoted(pattern)).fill_string(&self.fillings);
            if calls.is_empty() {
                self.fillings.name.clone_from(&name);
            }
            let fill = |(name, code): (&String, &String)| {
                (name.clone(), Code::plain(Template::parse(code).fill(&self.fillings)))
            };
            calls.push(NewCall {
                kind: Code::plain(rule.kind.clone()),
                name,
                arguments: rule.attributes.iter().map(fill).collect(),
                sources: if calls.is_empty() { vec![self.listed_sources()] } else { Vec::new() },
                load: Some(rule.load.clone()),
                models: Vec::new(),
            });
        }
        (!calls.is_empty()).then_some(Blueprint { calls, doubt: None })
    }

    fn learn(&mut self) -> Option<Blueprint<'g>> {
        let kinds = ranked(self.examples.iter().map(|example| example.kind()));
        let (kind, total) = (kinds.first()?, self.examples.len());
        let rival = kinds
            .get(1)
            .filter(|_| !MOST.is_met(kind.votes, total) && 2 * kinds[1].votes > kind.votes);
        let mut doubt = rival
            .map(|rival| format!("the rules near it use both {} and {}", kind.value, rival.value));
        self.examples.retain(|example| example.kind() == kind.value);
        let models: Vec<_> = self.examples.iter().map(|example| self.model(example)).collect();
        let (name, other_name) = self.name(&models);
        doubt = doubt.or(other_name
            .map(|other| format!("the rules near it would call it both {name} and {other}")));
        self.fillings.name.clone_from(&name);
        let mut arguments = self.shared_arguments(&models, |name| self.is_learnt_otherwise(name));
        if let [only] = &self.examples[..] {
            let confirmed = self.confirmed_by_others(only);
            arguments.retain(|name, _| {
                Conventions::builtin().is_matter_of_style(name) || confirmed.contains_key(name)
            });
        }
        arguments.extend(shared_deps::learn(self));
        let from = Some(&**self.examples.first()?.rule.package);
        let sources =
            self.usual_sources(&models).into_iter().chain([self.listed_sources()]).collect();
        let first = NewCall {
            kind: Code { text: kind.value.clone(), from },
            name,
            arguments,
            sources,
            load: None,
            models: self.examples.iter().map(|it| it.rule.label().clone()).collect(),
        };
        let companions = companions::learn(self, &first);
        Some(Blueprint { calls: [first].into_iter().chain(companions).collect(), doubt })
    }

    pub fn model(&self, example: &Example<'g>) -> Model<'g> {
        let (workspace, language) = (self.neighbours.graph.workspace, self.neighbours.language);
        let mut fillings = example.fillings.clone();
        if let Some(path) = example.sources.first().filter(|_| !self.fillings.namespace.is_empty())
        {
            fillings.namespace =
                scan_file(language, path, &workspace.read(path).unwrap_or_default())
                    .names
                    .namespace
                    .clone();
        }
        Model { call: example.call, package: example.rule.package, fillings }
    }

    /// What one neighbour has may be its own affair, unless the next nearest have it too.
    fn confirmed_by_others(&self, only: &Example<'g>) -> IndexMap<String, Code<'g>> {
        let is_other =
            |it: &Example| it.id != only.id && it.role == only.role && it.kind() == only.kind();
        let others = self.neighbours.nearest(self.unit.package, is_other);
        let models: Vec<_> =
            others.iter().chain([&only]).map(|example| self.model(example)).collect();
        match others.is_empty() {
            true => self
                .shared_arguments(&models, |_| false)
                .into_iter()
                .filter(|(_, code)| self.has_own_words(&code.text, only))
                .collect(),
            false => self.shared_arguments(&models, |_| false),
        }
    }

    /// Whether the code differs from the example's by a blank, as an import path does.
    fn has_own_words(&self, code: &str, example: &Example) -> bool {
        !example.call.arguments().any(|argument| code_of(argument.value) == code)
    }

    /// The likeliest name, and another if that is as likely.
    fn name(&self, models: &[Model]) -> (String, Option<String>) {
        let fits = |(example, _): &(&&Example, &Model)| {
            self.grain == Grain::Folder
                || example.stems <= 1
                    && (example.name != example.package().last_segment()
                        || example.name == example.fillings.stem)
        };
        let mut alike: Vec<_> =
            self.examples.iter().zip(models).filter(fits).map(|(_, model)| model).collect();
        if alike.is_empty() {
            alike.extend(
                models.iter().filter(|it| it.fillings.name != it.package.path.last_segment()),
            );
        }
        let samples: Vec<_> = alike
            .iter()
            .map(|it| Sample { code: quoted(&it.fillings.name), fillings: &it.fillings })
            .collect();
        let of_file = FILE_BLANKS.iter().map(std::slice::from_ref);
        let ways: Vec<&[Blank]> = match self.grain {
            Grain::File => of_file.chain([&[Blank::Folder, Blank::Stem][..]]).collect(),
            Grain::Folder => vec![&[Blank::Folder], &[]],
        };
        let mut all = templates(&samples, &ways);
        // A name that only one neighbour has is that one's own.
        let is_own = |template: &Template| {
            self.grain == Grain::Folder
                && samples.iter().any(|it| Template::fixed(&it.code) == *template)
        };
        let has_fixed_name = |template: &Template| {
            Conventions::builtin().is_fixed_name(&template.fill_string(&self.fillings))
        };
        all.retain(|it| it.votes > 1 || !is_own(&it.value) || has_fixed_name(&it.value));
        let name_by = |template: &Template| template.fill_string(&self.fillings);
        let Some(best) = all.first().filter(|best| 2 * best.votes >= samples.len()) else {
            let usual = self.neighbours.language.spec().usual.rules(self.unit.role).first();
            let pattern = usual
                .map(|it| &*it.name)
                .filter(|it| self.grain == Grain::Folder && it.contains("{folder}"));
            let plain = if self.grain == Grain::Folder
                && self.unit.files.len() > 1
                && self.unit.role == Role::Library
            {
                "{folder}"
            } else {
                "{stem}"
            };
            return (name_by(&Template::parse(&quoted(pattern.unwrap_or(plain)))), None);
        };
        let explains_others = |template: &Template| {
            let is_unexplained = |it: &&Sample| best.value.fill(it.fillings) != it.code;
            samples
                .iter()
                .filter(is_unexplained)
                .filter(|it| template.fill(it.fillings) == it.code)
                .count()
                >= best.votes
        };
        let rival = all
            .iter()
            .find(|it| explains_others(&it.value) && name_by(&it.value) != name_by(&best.value));
        (name_by(&best.value), rival.map(|it| name_by(&it.value)))
    }

    /// The name, the sources and the dependencies.
    pub fn is_learnt_otherwise(&self, argument: &str) -> bool {
        argument == "name"
            || argument.ends_with("deps")
            || argument == "exports"
            || self.holds_sources(argument)
    }

    fn holds_sources(&self, argument: &str) -> bool {
        let languages = self.neighbours.graph.languages;
        languages.source_attributes().iter().any(|it| it.name == argument)
            || [true, false].into_iter().any(|is_header| self.argument_for(is_header) == argument)
    }

    /// The arguments that nearly all `models` have alike, as the new rule would have them.
    pub fn shared_arguments(
        &self,
        models: &[Model<'g>],
        is_left_out: impl Fn(&str) -> bool,
    ) -> IndexMap<String, Code<'g>> {
        use Blank::*;
        const WAYS: [&[Blank]; 13] = [
            &[Namespace, Stem],
            &[Package, Stem],
            &[Package, Name],
            &[Name],
            &[Path],
            &[Stem],
            &[Namespace],
            &[Package],
            &[Subject],
            &[SnakeSubject],
            &[KebabSubject],
            &[Folder],
            &[],
        ];
        let names =
            models.iter().flat_map(|it| it.call.arguments()).filter_map(|it| it.name).map(decode);
        let mut arguments = IndexMap::new();
        for name in IndexSet::<_>::from_iter(names).into_iter().filter(|name| !is_left_out(name)) {
            let with_it: Vec<_> =
                models.iter().filter_map(|it| Some((it, it.call.keyword(&name)?.value))).collect();
            if !NEARLY_ALL.is_met(with_it.len(), models.len()) {
                continue;
            }
            let samples: Vec<_> = with_it
                .iter()
                .map(|(it, value)| Sample { code: code_of(*value), fillings: &it.fillings })
                .collect();
            // With one rule for a folder, `cart` in `cart/cart.py` is the folder's name.
            let is_of_file = |way: &&[Blank]| way.iter().any(|blank| FILE_BLANKS.contains(blank));
            let ways: Vec<_> = WAYS
                .into_iter()
                .filter(|way| self.grain == Grain::File || !is_of_file(way))
                .collect();
            let best = templates(&samples, &ways).into_iter().next();
            let Some(best) = best.filter(|best| NEARLY_ALL.is_met(best.votes, models.len())) else {
                continue;
            };
            let giver = with_it
                .iter()
                .zip(&samples)
                .find(|(_, it)| best.value.fill(it.fillings) == it.code);
            let code = Code {
                text: best.value.fill(&self.fillings),
                from: giver.map(|((model, _), _)| model.package),
            };
            arguments.insert(name, code);
        }
        arguments
    }

    /// No argument, where a macro finds the sources by the rule's name, or else the usual glob.
    fn usual_sources(&self, models: &[Model<'g>]) -> Option<Vec<(String, Code<'g>)>> {
        let names_sources = |model: &Model| {
            model
                .call
                .arguments()
                .filter_map(|it| it.name)
                .any(|name| self.holds_sources(&decode(name)))
        };
        if OVER_HALF.holds_for(models, |model| !names_sources(model)) {
            return Some(Vec::new());
        }
        let has_glob = |model: &&Model| {
            let mut calls = model.call.node.subtree().filter_map(|node| node.as_call());
            calls.any(|call| call.callee.text() == b"glob")
        };
        let globbing: Vec<_> = models.iter().filter(has_glob).cloned().collect();
        let code = |model: &Model<'g>| {
            let own =
                model.call.arguments().filter_map(|it| Some((decode(it.name?), code_of(it.value))));
            Vec::from_iter(own.filter(|(name, _)| self.holds_sources(name)))
        };
        let is_plain = |code: &String| code.starts_with("glob") && !code.contains('+');
        let usual = most_common(
            globbing.iter().map(code).filter(|all| all.iter().all(|(_, code)| is_plain(code))),
        )?;
        let from = globbing.iter().find(|model| code(model) == usual).map(|model| model.package);
        let is_habit = 2 * globbing.len() >= models.len() && self.grain == Grain::Folder;
        is_habit
            .then(|| usual.into_iter().map(|(name, text)| (name, Code { text, from })).collect())
    }

    pub fn listed_sources(&self) -> Vec<(String, Code<'g>)> {
        let mut lists: IndexMap<String, Vec<&str>> = IndexMap::new();
        for file in self.unit.files {
            let argument = self.argument_for(self.neighbours.layout.is_header(&file.path));
            lists.entry(argument).or_default().extend(self.unit.package.relative(&file.path));
        }
        lists.into_iter().map(|(name, files)| (name, Code::plain(list_code(files)))).collect()
    }

    /// The argument in which the examples list their headers, or their other sources.
    fn argument_for(&self, is_header: bool) -> String {
        let (layout, spec) = (self.neighbours.layout, self.neighbours.language.spec());
        let used = self.examples.iter().filter_map(|example| {
            let path = example.sources.iter().find(|path| layout.is_header(path) == is_header)?;
            let name = example.package().relative(path)?.as_bytes();
            let mut lists = example.call.arguments().filter(|it| it.value.kind() == NodeKind::List);
            lists
                .find(|list| list.value.items().any(|item| item.string().as_deref() == Some(name)))?
                .name
        });
        let public =
            spec.header_attributes.first().filter(|_| is_header && self.unit.role == Role::Library);
        let usual = most_common(used).map(decode).filter(|name| {
            public.is_none() || name != "srcs" && !spec.header_attributes.contains(name)
        });
        usual.or(public.cloned()).unwrap_or_else(|| "srcs".into())
    }
}
