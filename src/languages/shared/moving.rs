//! Imports that are paths, after a move.

use bstr::ByteSlice;

use crate::deps::facts::Import;
use crate::deps::moving::{MovingSource, Relocation, Replacement};
use crate::deps::paths::{folder, join, prefixes};

/// Gives each import the name that `new_name` has for it, if any.
pub fn replace_names(
    source: &MovingSource,
    new_name: impl Fn(&Import) -> Option<String>,
) -> Result<Vec<Replacement>, String> {
    let mut replacements: Vec<Replacement> = Vec::new();
    for import in &source.facts.imports {
        let Some(text) = new_name(import).filter(|new| *new != import.name) else { continue };
        let (offset, name) = (import.offset as usize, &import.name);
        let rest = source.text.get(offset..).unwrap_or_default();
        let is_quoted = |&at: &usize| at == 0 || matches!(rest[at - 1], b'"' | b'\'' | b'<' | b'`');
        let start = rest.find_iter(name).find(is_quoted).map(|at| offset + at);
        let start = start.ok_or_else(|| format!("{name} is written with an escape"))?;
        if replacements.iter().all(|other| other.range.start != start) {
            replacements.push(Replacement { range: start..start + name.len(), text });
        }
    }
    Ok(replacements)
}

/// By the names that rules give their files, or else by the path itself.
pub fn absolute_name(source: &MovingSource, name: &str) -> Option<String> {
    if source.foreign.contains(name) {
        return None;
    }
    source.renamed.get(name).cloned().or_else(|| source.relocation.moved(name))
}

/// For a name that holds the end of the old folder's path, as `@shop/cart/sums` does of `lib/cart`.
pub fn with_new_end(relocation: &Relocation, name: &str) -> Option<String> {
    let Relocation { from, to, .. } = relocation;
    let shared = prefixes(folder(from), '/').find(|top| to.starts_with(&format!("{top}/")));
    let start = shared.filter(|top| !top.is_empty()).map_or(0, |top| top.len() + 1);
    let (old, new) = (format!("/{}/", &from[start..]), format!("/{}/", &to[start..]));
    let padded = format!("/{name}/");
    let replaced = padded.contains(&old).then(|| padded.replacen(&old, &new, 1))?;
    Some(replaced.trim_matches('/').into())
}

/// The file that an import names from its own folder, if the move changes the way between them.
/// `endings` may be left out of the name. Gives the new path, without such an ending.
pub fn parted_file(source: &MovingSource, name: &str, endings: &[&str]) -> Option<Parted> {
    let (relocation, old) = (source.relocation, join(folder(source.path), name)?);
    let is_file = |ending: &&&str| {
        let kind = source.graph.workspace.kind_of(&format!("{old}{ending}"));
        kind == Some(crate::workspace::EntryKind::File)
    };
    let ending = endings.iter().find(is_file)?;
    let path = relocation.after(&format!("{old}{ending}")).strip_suffix(ending)?.to_owned();
    let from = folder(&relocation.after(source.path)).to_owned();
    let is_unchanged = join(&from, name).as_ref() == Some(&path);
    Some(if is_unchanged { Parted::Not } else { Parted::To { from, path } })
}

pub enum Parted {
    Not,
    /// `from` is the importer's new folder.
    To {
        from: String,
        path: String,
    },
}

/// `../b/c` for `b/c` from `a`, and `./c` from `b`.
pub fn relative_path(from: &str, path: &str) -> String {
    let parts = |path: &'_ str| {
        Vec::from_iter(path.split('/').filter(|it| !it.is_empty()).map(String::from))
    };
    let (from, to) = (parts(from), parts(path));
    let shared = from.iter().zip(&to).take_while(|(one, other)| one == other).count();
    let start = if shared == from.len() { "./".into() } else { "../".repeat(from.len() - shared) };
    format!("{start}{}", to[shared..].join("/")).trim_end_matches('/').into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_way_between_two_paths() {
        assert_eq!(relative_path("a", "b/c"), "../b/c");
        assert_eq!(relative_path("b", "b/c"), "./c");
        assert_eq!(relative_path("", "c"), "./c");
        assert_eq!(relative_path("a/b", "a"), "..");
    }

    #[test]
    fn an_alias_takes_the_new_end_of_its_path() {
        let moved = Relocation {
            from: "lib/cart".into(),
            to: "lib/shop/basket".into(),
            ..Default::default()
        };
        assert_eq!(with_new_end(&moved, "@x/cart/sums").unwrap(), "@x/shop/basket/sums");
        assert_eq!(with_new_end(&moved, "@x/carton"), None);
    }
}
