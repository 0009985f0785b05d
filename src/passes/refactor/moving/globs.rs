//! Keeps the files that come with a target out of the globs that were in its new package before.

use indexmap::IndexMap;

use super::target::items;
use super::{Move, Refusal};
use crate::label::Label;
use crate::passes::Outcome;
use crate::passes::edits::edit_file;

pub fn keep_out(work: &mut Move, moved: &Label) -> Result<(), Refusal> {
    let Some(package) = work.view.package(&moved.package) else { return Ok(()) };
    let Some(file) = &package.file else { return Ok(()) };
    let has_code = |label: &Label| work.before.rule(label).is_some_and(|it| it.language.is_some());
    let has_come = |label: &Label| work.relocation.files.values().any(|path| *path == label.path());
    let mut caught: IndexMap<_, Vec<Vec<u8>>> = IndexMap::new();
    for item in package.targets.iter().filter(|target| has_code(&target.label)).flat_map(items) {
        let label = item
            .label
            .as_ref()
            .filter(|it| item.is_from_glob() && item.site.is_in(file) && has_come(it));
        let Some(name) = label.map(|label| label.name.as_bytes().to_vec()) else { continue };
        let names = caught.entry(item.site.id).or_default();
        if !names.contains(&name) {
            names.push(name);
        }
    }
    let mut step = Outcome::default();
    step.record(edit_file(&work.view, file, &package.config.format, |editor| {
        for (&glob, names) in &caught {
            // A second argument with no name is `exclude` already.
            let has_named_rest =
                |call: &crate::syntax::Call| call.arguments().skip(1).all(|it| it.name.is_some());
            if let Some(call) = file.tree.node(glob).as_call().filter(has_named_rest) {
                editor.add_to_attribute(call, "exclude", names, &[]);
            }
        }
    }));
    if !step.changes.is_empty() {
        work.note(
            "excluded",
            "exclude",
            &format!("the moved files from the globs of {}", package.path),
        );
    }
    work.apply(step)
}
