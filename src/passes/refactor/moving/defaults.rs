//! Writes on a moved rule what its old package gave it, where the new one gives something else.

use super::{Move, Refusal};
use crate::edit::list_text;
use crate::label::Label;
use crate::syntax::Node;
use crate::syntax::string::quote;
use crate::workspace::{Attribute, Item, Package, TargetRef};

/// Each is also `default_NAME` in `package()`.
const LISTS: [&str; 5] =
    ["visibility", "applicable_licenses", "package_metadata", "compatible_with", "restricted_to"];

type Texts = Vec<Vec<u8>>;

pub fn write_out(work: &mut Move, old: &TargetRef, new: &Label) -> Result<(), Refusal> {
    let (Some(moved), true) = (work.view.target(new), old.is_rule()) else { return Ok(()) };
    let (from, to) = (&*old.package, &*moved.package);
    let spell = |item: &Item| match &item.label {
        Some(label) if label.is_local() && !item.text.contains("//") => {
            work.new_label(label).to_string().into_bytes()
        }
        _ => item.text.as_bytes().to_vec(),
    };
    let texts = |attribute: Option<&Attribute>| -> Texts {
        attribute.iter().flat_map(|it| &it.items).map(spell).collect()
    };
    let default = |package: &'_ Package, name| {
        texts(package.default(name).ok().flatten().map(|it| it.attribute))
    };
    let mut values: Vec<(&str, Vec<u8>)> = Vec::new();
    for name in LISTS.into_iter().filter(|name| old.attribute(name).is_none()) {
        let (mut had, has) = (default(from, name), default(to, name));
        if had != has && (name == "visibility" || !had.is_empty()) {
            had.extend((had.is_empty()).then(|| b"//visibility:private".to_vec()));
            values.push((name, list_text(&had)));
        }
    }
    if let Some(was) = old.is_testonly().filter(|&was| moved.is_testonly() == Some(!was)) {
        values.push(("testonly", if was { "True" } else { "False" }.into()));
    }
    if old.deprecation() != moved.deprecation() {
        values.push(("deprecation", quote(old.deprecation().unwrap_or_default().as_bytes())));
    }
    if licences(from) != licences(to) && !licences(from).is_empty() {
        values.push(("licenses", list_text(&licences(from))));
    }
    let features = |package: &Package| {
        texts(package.defaults.as_ref().and_then(|it| it.attribute("features")))
    };
    let features =
        missing_features(&features(from), &features(to), &texts(old.attribute("features")));

    let names =
        values.iter().map(|(name, _)| *name).chain((!features.is_empty()).then_some("features"));
    let names = Vec::from_iter(names).join(", ");
    work.edit_call(new, |editor, call, _| {
        for (name, value) in values.iter().filter(|(name, _)| call.keyword(name).is_none()) {
            editor.insert_attribute(call, name, value);
        }
        editor.add_to_attribute(call, "features", &features, &[]);
    })?;
    if !names.is_empty() {
        work.note(
            "wrote",
            "write",
            &format!("on {} what {} gave it: {names}", new.short(), from.path),
        );
    }
    Ok(())
}

/// What a rule must add for its features to stay the same. Its `own` overrule its package's.
fn missing_features(had: &Texts, has: &Texts, own: &Texts) -> Texts {
    let plain = |feature: &[u8]| feature.strip_prefix(b"-").unwrap_or(feature).to_vec();
    let mentions = |all: &Texts, feature: &[u8]| all.iter().any(|it| plain(it) == plain(feature));
    let lost = had.iter().filter(|feature| !has.contains(feature)).cloned();
    let gained = has.iter().filter(|it| !mentions(had, it) && !it.starts_with(b"-"));
    let all = lost.chain(gained.map(|feature| [b"-", &feature[..]].concat()));
    all.filter(|feature| !mentions(own, feature)).collect()
}

/// Those of the package's `licenses()`.
fn licences(package: &Package) -> Texts {
    let calls =
        package.file.iter().flat_map(|file| file.tree.statements()).filter_map(Node::as_call);
    let strings =
        calls.filter(|call| call.callee.text() == b"licenses").flat_map(|it| it.node.subtree());
    strings.filter_map(|node| Some(node.string()?.into_owned())).collect()
}
