//! Gives each moved rule the import name of its new place, and has it state what it derived from
//! its old one.

use super::{Move, Refusal};
use crate::deps::facts::Rule;
use crate::deps::moving::Pinned;
use crate::label::Label;
use crate::syntax::string::quote;

pub fn settle_rules(work: &mut Move) -> Result<(), Refusal> {
    let graph = work.before;
    let moved: Vec<_> =
        graph.rules().map(|(_, rule)| rule).filter(|it| work.has_moved(it)).collect();
    for rule in moved {
        let new = work.new_label(rule.label());
        let pinned = rule.language.and_then(|it| it.moving()?.pinned(graph, rule, &new));
        if let Some(Pinned { attribute, value }) =
            pinned.filter(|it| rule.target.attribute(it.attribute).is_none())
        {
            work.edit_call(&new, |editor, call, _| {
                if call.keyword(attribute).is_none() {
                    editor.insert_attribute(call, attribute, &quote(value.as_bytes()));
                }
            })?;
        }
        let Some(attribute) = rule.spec().and_then(|spec| spec.name_attribute.as_deref()) else {
            continue;
        };
        let Some(name) = new_import_name(work, rule, attribute, &new) else { continue };
        work.edit_call(&new, |editor, _, target| {
            let site = target.items(attribute).first().map(|item| &item.site);
            if let Some(site) = site.filter(|it| it.is_literal() && it.is_in(&target.call.file)) {
                editor.set_string(site.node(), name.as_bytes());
            }
        })?;
    }
    Ok(())
}

/// `None` if the name does not end in the package's path, if a rule that stays shares it, or if the
/// new one is taken.
fn new_import_name(work: &Move, rule: &Rule, attribute: &str, new: &Label) -> Option<String> {
    let (old, package) = (rule.target.string(attribute)?, rule.package.path.as_str());
    let padded = format!("/{old}");
    let start =
        if package.is_empty() { &*padded } else { padded.strip_suffix(&format!("/{package}"))? };
    let name = format!("{start}/{}", new.package.as_str()).trim_matches('/').to_owned();
    let mut others = work
        .before
        .rules()
        .map(|(_, other)| other)
        .filter(|it| !work.has_moved(it) && !it.is_test());
    let is_shared =
        others.any(|it| it.target.string(attribute).is_some_and(|own| own == old || own == name));
    (!is_shared).then_some(name)
}
