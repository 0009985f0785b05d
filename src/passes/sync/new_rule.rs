//! Makes the rules for the new files that join none, and sees that each does what was meant.

use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexMap;

use super::blueprint::{Blueprint, Designer, NewCall};
use super::companions::names_after;
use super::draft::{Draft, Reason, Verb};
use super::joining::{Group, Joiner};
use super::loops;
use super::neighbours::Neighbours;
use super::new_package::{Frame, package_for};
use super::writing::{Resident, Spot, Writer, spot};
use crate::deps::facts::RuleId;
use crate::deps::layout::{Grain, NewFile, Role, Unit};
use crate::deps::paths::folder;
use crate::deps::{Language, Product};
use crate::diagnostic::{Change, FileVersion};
use crate::label::{Label, check_target_name};
use crate::syntax::parse;
use crate::workspace::{Package, Referent, Workspace};

/// Each try leaves out something that did not hold up. A rule has few such parts.
const MOST_TRIES: usize = 12;

pub struct NewRule {
    pub label: Label,
    /// The rules of the same kind that it was modelled on.
    pub models: Vec<Label>,
    /// All the targets of its call.
    pub targets: Vec<Label>,
    language: &'static dyn Language,
    stem: String,
    role: Role,
    is_first: bool,
}

/// `groups` are files with one folder and stem.
pub fn make_all<'g>(
    draft: &mut Draft,
    neighbours: &Neighbours<'g>,
    joiner: &mut Joiner<'_, 'g>,
    groups: Vec<Group<'g>>,
    made: &mut Vec<NewRule>,
) {
    let mut units: IndexMap<_, Vec<_>> = IndexMap::new();
    for files in groups {
        let Some(first) = files.iter().rev().max_by_key(|file| file.role) else { continue };
        let Some(package) = package_for(&draft.view, neighbours, first) else { continue };
        let is_alone = neighbours.in_folder(folder(&first.path), first.role).next().is_none();
        let grain = match neighbours.grain(&package, first.role) {
            Grain::Folder if is_alone && folder(&first.path) == package.as_str() => Grain::Folder,
            Grain::Folder if neighbours.language.spec().usual.has_folder_packages => Grain::Folder,
            _ => Grain::File,
        };
        let stem = (grain == Grain::File).then(|| neighbours.layout.stem(&first.path));
        units.entry((package, folder(&first.path), stem, first.role)).or_default().extend(files);
    }
    for ((package, _, stem, role), files) in &units {
        let is_marker = |file: &&NewFile| {
            neighbours.layout.marks_folder(&file.path) && file.facts.imports.is_empty()
        };
        if files.iter().all(is_marker) {
            continue;
        }
        let (unit, grain) = (
            Unit { package, role: *role, files },
            if stem.is_some() { Grain::File } else { Grain::Folder },
        );
        if draft.view.package(package).is_some_and(|it| !draft.may_edit_package(&it)) {
            continue;
        }
        if let Some(targets) = loops::extend(draft, neighbours, &unit) {
            draft.touched.extend(targets);
            continue;
        }
        let Some(mut designer) = Designer::new(neighbours, &unit, grain) else { continue };
        let Some(mut blueprint) = designer.design() else { continue };
        let Some(first) = blueprint.calls.first_mut() else { continue };
        let namesake = neighbours.graph.id(&Label::new(package, &*first.name));
        let takes_them = |&id: &RuleId| {
            let (rule, example) =
                (&neighbours.graph[id], neighbours.examples.iter().find(|it| it.id == id));
            rule.is_in(neighbours.language)
                && rule.product != Product::Generated
                && example.map_or(rule.sources.is_empty(), |it| {
                    it.role == *role
                        && *role != Role::Program
                        && (*role == Role::Library || grain == Grain::Folder)
                })
        };
        match namesake.filter(takes_them) {
            Some(id) => joiner.join(draft, id, files, "that rule has the name for it"),
            None => make(draft, &designer, blueprint, made),
        }
    }
}

fn make<'g>(
    draft: &mut Draft,
    designer: &Designer<'_, 'g>,
    mut blueprint: Blueprint<'g>,
    made: &mut Vec<NewRule>,
) {
    let Designer { neighbours, unit, .. } = *designer;
    let package = draft.view.package(unit.package);
    let frame = package.is_none().then(|| Frame::learn(neighbours, unit.package));
    let mut maker = Maker { neighbours, unit, package, frame, spot: Spot::End };
    let Some(first) = blueprint.calls.first() else { return };
    maker.spot = spot(&maker.residents(made), &first.name, &designer.fillings.stem, unit.role);
    let is_taken = maker.package.as_ref().is_some_and(|it| it.declares(&first.name));
    let obstacle = match is_taken || check_target_name(&first.name).is_err() {
        true => Some(format!("the name {} is not free", first.name)),
        false => blueprint.doubt.take(),
    };
    let (change, package) = match obstacle.map_or_else(|| maker.write(draft, &mut blueprint), Err) {
        Ok(written) => written,
        Err(problem) => return maker.report(draft, &blueprint, &problem),
    };
    let cause = match unit.files {
        [only] => format!("{} is new", only.path),
        [one, other] => format!("{} and {} are new", one.path, other.path),
        [first, rest @ ..] => format!("{} and {} more files are new", first.path, rest.len()),
        [] => return,
    };
    let model = designer.examples.last().map(|it| format!(", like {}", it.rule.label().short()));
    let mut notes = Vec::new();
    for (index, call) in blueprint.calls.iter().enumerate() {
        let label = Label::new(unit.package, &*call.name);
        let like = model.as_deref().filter(|_| index == 0).unwrap_or_default();
        let object = format!("the {} {}{like}", call.kind.text, label.short());
        notes.push(Reason { cause: &cause, verb: Verb::Make, object: &object }.note(change.path()));
        let targets: Vec<_> = targets_of(&package, &call.name).map(|it| it.label.clone()).collect();
        draft.touched.extend(targets.iter().cloned());
        let (stem, models) = (designer.fillings.stem.clone(), call.models.clone());
        made.push(NewRule {
            label,
            models,
            targets,
            language: neighbours.language,
            stem,
            role: unit.role,
            is_first: index == 0,
        });
    }
    draft.commit(change, notes);
}

/// The targets of the call with this `name`.
fn targets_of<'p>(
    package: &'p Package,
    name: &'p str,
) -> impl Iterator<Item = &'p crate::workspace::Target> {
    package.targets.iter().filter(move |target| {
        let written =
            target.call.node().as_call().and_then(|call| call.keyword("name")?.value.string());
        written.is_some_and(|written| *written == *name.as_bytes())
    })
}

struct Maker<'a, 'g> {
    neighbours: &'a Neighbours<'g>,
    unit: &'a Unit<'a>,
    /// Either this or `frame` is set.
    package: Option<Arc<Package>>,
    frame: Option<Frame<'g>>,
    spot: Spot,
}

impl<'g> Maker<'_, 'g> {
    fn residents(&self, made: &[NewRule]) -> Vec<Resident> {
        let (graph, path) = (self.neighbours.graph, self.unit.package);
        let old = self.neighbours.examples.iter().filter(|example| example.package() == path);
        let mut all: Vec<_> =
            old.map(|example| Resident::of(example, &names_after(graph, example))).collect();
        for rule in
            made.iter().filter(|it| it.label.is_in(path) && it.language == self.neighbours.language)
        {
            let name = rule.label.name.to_string();
            match all.last_mut().filter(|_| !rule.is_first) {
                Some(first) => first.last = name,
                None => all.push(Resident {
                    last: name.clone(),
                    name,
                    stem: rule.stem.clone(),
                    role: rule.role,
                }),
            }
        }
        let position = |it: &Resident| {
            Some(targets_of(self.package.as_ref()?, &it.name).next()?.call.node().span().start)
        };
        all.sort_by_cached_key(position);
        all.dedup_by(|one, other| one.name == other.name);
        all
    }

    fn build_file(&self) -> PathBuf {
        let own = self.package.as_ref().map(|package| &package.build_file);
        own.or(self.frame.as_ref().map(|frame| &frame.path)).cloned().unwrap_or_default()
    }

    /// The text of each call, and of the whole file.
    fn texts(
        &self,
        workspace: &Workspace,
        calls: &[NewCall<'g>],
    ) -> Option<(Vec<String>, Vec<u8>)> {
        let (config, empty) =
            (workspace.config_for(&self.build_file()).ok()?, parse(Vec::new()).ok()?);
        let file = self.package.as_ref().and_then(|package| package.file.as_ref());
        let tree = file.map_or(&empty, |file| &file.tree);
        let mut writer = Writer {
            neighbours: self.neighbours,
            package: self.unit.package,
            config: &config.format,
            tree,
            loads: IndexMap::new(),
        };
        let texts = calls
            .iter()
            .map(|call| writer.call(call, call.sources.first().map_or(&[], Vec::as_slice)));
        let texts: Vec<_> = texts.collect::<Option<_>>()?;
        let whole = writer.finish(self.frame.as_ref(), &texts, &self.spot)?;
        Some((texts, whole))
    }

    /// Tries the blueprint, and then less of it, until the result holds up.
    fn write(
        &mut self,
        draft: &mut Draft,
        blueprint: &mut Blueprint<'g>,
    ) -> Result<(Change, Arc<Package>), String> {
        let calls = &mut blueprint.calls;
        if let Some(package) = &self.package {
            calls.retain(|call| !package.declares(&call.name));
        }
        for _ in 0..MOST_TRIES {
            let text = self.texts(&draft.view, calls).map(|(_, whole)| whole);
            let change = text.and_then(|text| match &self.package {
                Some(package) => draft.change_to(package, text),
                None => {
                    Some(Change::Create { after: FileVersion { path: self.build_file(), text } })
                }
            });
            let result =
                change.as_ref().and_then(|change| draft.try_out(change, self.unit.package));
            let (Some(change), Some(result)) = (change, result) else {
                if !self.simplify(calls) {
                    break;
                }
                continue;
            };
            let view = crate::passes::edits::after(&draft.view, std::slice::from_ref(&change));
            if let Some(index) =
                calls.iter().position(|call| !self.does_its_job(&result, call, calls))
            {
                match &mut calls[index].sources {
                    ways if ways.len() > 1 => drop(ways.remove(0)),
                    _ if index > 0 => drop(calls.remove(index)),
                    _ => break,
                }
            } else if !calls.iter_mut().any(|call| drop_dangling(&view, &result, call)) {
                return Ok((change, result));
            }
        }
        Err("a rule like its neighbours would not load, or would not have the file".into())
    }

    /// Gives up the part that is most likely at fault. Returns whether there was one.
    fn simplify(&mut self, calls: &mut Vec<NewCall>) -> bool {
        if self.spot != Spot::End {
            // A variable may be set further down.
            self.spot = Spot::End;
        } else if let Some(call) = calls.iter_mut().find(|call| call.sources.len() > 1) {
            call.sources.remove(0);
        } else if calls.len() > 1 {
            calls.pop();
        } else {
            let Some(frame) =
                self.frame.as_mut().filter(|it| !it.opening.is_empty() || !it.closing.is_empty())
            else {
                return false;
            };
            (frame.opening, frame.closing) = Default::default();
        }
        true
    }

    /// Whether the call has just the new files, or else refers to another new call.
    fn does_its_job(&self, package: &Package, call: &NewCall, all: &[NewCall]) -> bool {
        let labels: Vec<_> = targets_of(package, &call.name)
            .flat_map(|it| it.dependencies())
            .filter(|it| it.is_in(&package.path))
            .collect();
        if call.sources.is_empty() {
            return labels.iter().any(|label| {
                all.iter().any(|other| other.name != call.name && *other.name == *label.name)
            });
        }
        let is_new = |path: &str| self.unit.files.iter().any(|file| file.path == path);
        let is_stolen = |path: String| {
            self.neighbours.language.claims(&path)
                && !is_new(&path)
                && !self.neighbours.layout.marks_folder(&path)
        };
        let has_glob = call
            .sources
            .first()
            .is_some_and(|way| way.iter().any(|(_, code)| code.text.starts_with("glob")));
        self.unit.files.iter().all(|file| labels.iter().any(|label| label.path() == file.path))
            && !(has_glob && labels.iter().any(|label| is_stolen(label.path())))
    }

    fn report(&self, draft: &mut Draft, blueprint: &Blueprint<'g>, problem: &str) {
        let texts = self.texts(&draft.view, &blueprint.calls).map(|(calls, _)| calls.join("\n"));
        let (build_file, text) = (self.build_file(), texts.unwrap_or_default());
        let help = format!(
            "write its rule in {}, and run `buildfix sync` again. The likeliest is:\n{}",
            build_file.display(),
            text.trim_end()
        );
        draft.report_unplaced(self.unit.files, problem, help);
    }
}

/// Drops an argument that names something which is not there, as a neighbour's own data may.
/// Returns whether there was one.
fn drop_dangling(view: &Workspace, package: &Package, call: &mut NewCall) -> bool {
    let is_missing = |label: &Label| {
        matches!(view.referent(label), Referent::NoSuchTarget(_) | Referent::NoSuchPackage)
    };
    let at_fault = targets_of(package, &call.name).find_map(|target| {
        let attributes = target
            .attributes
            .iter()
            .filter(|it| it.holds_dependencies() || &*it.name == "visibility");
        let items =
            attributes.flat_map(|it| &it.items).filter(|item| item.site.is_in(&target.call.file));
        let is_group =
            |label: &Label| !label.name.starts_with("__") && label.package.as_str() != "visibility";
        let mut missing = items
            .filter(|item| item.label.as_ref().is_some_and(|it| is_group(it) && is_missing(it)));
        missing.find_map(|item| {
            let mut arguments = target.call.node().as_call()?.arguments();
            arguments
                .find(|it| it.value.span().contains(item.site.node().span()))?
                .name
                .map(crate::text::decode)
        })
    });
    at_fault.is_some_and(|name| call.arguments.shift_remove(&name).is_some())
}

pub fn is_new(rules: &[NewRule], label: &Label) -> bool {
    rules.iter().any(|rule| rule.targets.contains(label))
}
