//! Reads the two arguments of `buildfix move`.

use super::scope::Invocation;
use crate::deps::paths::join;
use crate::label::{Label, PackagePath};
use crate::passes::Outcome;
use crate::passes::refactor::{move_folder, move_target};
use crate::workspace::EntryKind;

pub fn run(
    invocation: &Invocation,
    old: &str,
    new: &str,
    leaves_alias: bool,
) -> Result<Outcome, String> {
    let Invocation { workspace, here, .. } = invocation;
    // A path from the current folder, or one from the root after `//`.
    let folder = |text: &str| {
        let text = text.strip_suffix("/...").unwrap_or(text);
        let inside = std::path::Path::new(text)
            .strip_prefix(workspace.root())
            .ok()
            .and_then(|it| it.to_str());
        let path = match text.strip_prefix("//").or(inside) {
            Some(rest) => join("", rest),
            None => join(here.as_str(), text).filter(|_| !text.starts_with('/')),
        };
        let path = path.ok_or_else(|| format!("{text} is outside the workspace"))?;
        PackagePath::parse(&path).map_err(|error| format!("{text:?} cannot be a package: {error}"))
    };
    let label = |text: &str| {
        workspace.label(text, here).map_err(|error| format!("{text:?} is no valid label: {error}"))
    };
    let is_label = old.contains(':')
        || old.starts_with('@')
        || old.starts_with("//") && !old.ends_with("/...");
    if is_label {
        let old = label(old)?;
        let new = match new.contains(':') || new.starts_with('@') {
            true => label(new)?,
            false => Label::new(&folder(new)?, old.name.clone()),
        };
        return move_target(workspace, &old, &new, leaves_alias);
    }
    let from = folder(old)?;
    if !from.is_root() && workspace.kind_of(from.as_str()) != Some(EntryKind::Folder) {
        return Err(format!("there is no folder {old}; name a target as in //a:x"));
    }
    if leaves_alias || new.contains(':') {
        return Err("a folder moves to a folder, and leaves no alias".into());
    }
    move_folder(workspace, &from, &folder(new)?)
}
