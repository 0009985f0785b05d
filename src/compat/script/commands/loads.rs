//! `new_load`, `remove_load`, `replace_load` and `substitute_load`.

use rustc_hash::FxHashSet;

use crate::compat::script::command::Substitution;
use crate::compat::script::file::{Done, File};
use crate::edit::document::{ChunkId, Key, Symbol};
use crate::semantic::Names;
use crate::syntax::{Load, LoadedSymbol, parse};
use crate::text::decode;

fn is_of(load: Load, module: &str) -> bool {
    load.module.string().is_some_and(|loaded| loaded == module.as_bytes())
}

pub fn add(file: &mut File, module: &str, symbols: &[Symbol]) -> Done {
    file.document.add_load(module, symbols).map_err(|error| error.to_string())
}

pub fn replace(file: &mut File, module: &str, symbols: &[Symbol]) -> Done {
    // A load of nothing but these symbols only needs its file changed, and keeps its place and its
    // comments.
    let is_all_wanted =
        |load: Load| load.symbols().all(|loaded| symbols.iter().any(|symbol| symbol.is(&loaded)));
    let reusable =
        file.document.loads().find(|&(_, load)| is_all_wanted(load)).map(|(chunk, _)| chunk);
    if let Some(chunk) = reusable.filter(|_| file.document.loads_of(module).next().is_none()) {
        edit_module(file, chunk, |_| Some(module.into()))?;
    }
    remove_symbols(file, |load, loaded| {
        let mut same_name = symbols.iter().filter(|symbol| loaded.local == symbol.local.as_bytes());
        same_name.any(|symbol| !(symbol.is(loaded) && is_of(load, module)))
    })?;
    add(file, module, symbols)
}

/// A symbol that the file still uses stays, since the file would not load without it.
pub fn remove(file: &mut File, module: &str, symbols: &[String]) -> Done {
    let text = file.document.render();
    let tree = parse(&text[..]).map_err(|error| error.message)?;
    let mut used = FxHashSet::default();
    for statement in tree.statements().filter(|statement| statement.as_load().is_none()) {
        used.extend(Names::of(statement).unresolved().map(|name| name.name().to_vec()));
    }
    let (wanted, mut kept) = (file.identity(module.as_bytes()), Vec::new());
    let spellings: Vec<_> =
        file.document.loads().filter_map(|(_, load)| load.module.string()).collect();
    let spellings: FxHashSet<_> =
        spellings.into_iter().filter(|it| file.identity(it) == wanted).map(Vec::from).collect();
    remove_symbols(file, |load, loaded| {
        let is_named = load.module.string().is_some_and(|it| spellings.contains(&*it))
            && (symbols.is_empty() || symbols.iter().any(|name| loaded.local == name.as_bytes()));
        let is_used = used.contains(&*loaded.local);
        kept.extend((is_named && is_used).then(|| decode(&loaded.local)));
        is_named && !is_used
    })?;
    let warning = |name| format!("cannot remove the load of `{name}`: the file uses it");
    file.warnings.extend(kept.into_iter().map(warning));
    Ok(())
}

pub fn remove_symbols(
    file: &mut File,
    is_unwanted: impl FnMut(Load, &LoadedSymbol) -> bool,
) -> Done {
    file.document.remove_loaded_symbols(is_unwanted).map_err(|error| error.to_string())
}

pub fn substitute(file: &mut File, substitution: &Substitution) -> Done {
    let chunks: Vec<_> = file.document.find(&Key::Load).collect();
    chunks
        .into_iter()
        .try_for_each(|chunk| edit_module(file, chunk, |module| substitution.apply(module)))
}

fn edit_module(
    file: &mut File,
    chunk: ChunkId,
    change: impl FnOnce(&[u8]) -> Option<Vec<u8>>,
) -> Done {
    file.edit_chunk(chunk, |edit, load| {
        if let Some(module) = load.as_load().map(|load| load.module)
            && let Some(new) = module.string().and_then(|old| change(&old))
        {
            edit.editor.set_string(module, &new);
        }
        Ok(())
    })
}
