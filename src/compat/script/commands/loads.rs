//! `new_load`, `replace_load` and `substitute_load`.

use rustc_hash::FxHashSet;

use super::rules::delete_statement;
use crate::compat::script::command::{Substitution, Symbol};
use crate::compat::script::document::{ChunkId, Key};
use crate::compat::script::file::{Done, File};
use crate::compat::script::select::is_file_header;
use crate::edit::Comments;
use crate::syntax::string::quote;
use crate::syntax::{Load, LoadedSymbol, Span};

fn loads<'f>(file: &'f File, key: &Key) -> impl Iterator<Item = (ChunkId, Load<'f>)> + use<'f> {
    file.document
        .find(key)
        .filter_map(|chunk| Some((chunk, file.document.chunk(chunk).statement()?.as_load()?)))
}

fn is_of(load: Load, module: &str) -> bool {
    load.module.string().is_some_and(|loaded| loaded == module.as_bytes())
}

impl Symbol {
    fn code(&self) -> Vec<u8> {
        let alias =
            if self.local == self.original { String::new() } else { format!("{} = ", self.local) };
        [alias.as_bytes(), &quote(self.original.as_bytes())].concat()
    }

    fn is(&self, loaded: &LoadedSymbol) -> bool {
        loaded.local == self.local.as_bytes() && loaded.original == self.original.as_bytes()
    }
}

pub fn add(file: &mut File, module: &str, symbols: &[Symbol]) -> Done {
    let existing: Vec<_> = loads(file, &Key::LoadOf(module.into())).collect();
    let loaded = existing.iter().flat_map(|(_, load)| load.symbols());
    let mut bound: FxHashSet<_> = loaded.map(|symbol| symbol.local.into_owned()).collect();
    let mut missing: Vec<_> =
        symbols.iter().filter(|symbol| bound.insert(symbol.local.clone().into())).collect();
    missing.sort_by_key(|symbol| (symbol.local != symbol.original, &symbol.local));
    let Some(&(chunk, _)) = existing.last() else {
        let codes = missing.iter().map(|symbol| symbol.code());
        let arguments: Vec<_> = [quote(module.as_bytes())].into_iter().chain(codes).collect();
        let code = [b"load(", &arguments.join(&b", "[..])[..], b")\n"].concat();
        let above = file.document.end_of_leading(is_file_header);
        return file.document.insert_after(above, &code).map(drop).map_err(|error| error.message);
    };
    file.edit_chunk(chunk, |edit, load| {
        missing
            .iter()
            .for_each(|symbol| edit.editor.insert_item(load, load.children().len(), symbol.code()));
        Ok(())
    })
}

pub fn replace(file: &mut File, module: &str, symbols: &[Symbol]) -> Done {
    // A load of nothing but these symbols only needs its file changed, and keeps its place and its comments.
    let is_all_wanted =
        |load: Load| load.symbols().all(|loaded| symbols.iter().any(|symbol| symbol.is(&loaded)));
    let reusable =
        loads(file, &Key::Load).find(|&(_, load)| is_all_wanted(load)).map(|(chunk, _)| chunk);
    if let Some(chunk) =
        reusable.filter(|_| loads(file, &Key::LoadOf(module.into())).next().is_none())
    {
        edit_module(file, chunk, |_| Some(module.into()))?;
    }
    remove_symbols(file, |load, loaded| {
        let mut rivals = symbols.iter().filter(|symbol| loaded.local == symbol.local.as_bytes());
        rivals.any(|symbol| !(symbol.is(loaded) && is_of(load, module)))
    })?;
    add(file, module, symbols)
}

/// Asks about each symbol from the top down. A load that has none left goes. All comments stay.
pub fn remove_symbols(
    file: &mut File,
    mut is_unwanted: impl FnMut(Load, &LoadedSymbol) -> bool,
) -> Done {
    let mut removals = Vec::new();
    for (chunk, load) in loads(file, &Key::Load) {
        let unwanted = load.symbols().zip(1..).filter(|(symbol, _)| is_unwanted(load, symbol));
        let indexes: Vec<usize> = unwanted.map(|(_, index)| index).collect();
        if !indexes.is_empty() {
            removals.push((chunk, indexes.len() == load.symbols().count(), indexes));
        }
    }
    removals.into_iter().try_for_each(|(chunk, is_emptied, indexes)| match is_emptied {
        true => delete_statement(file, chunk, Span::default()),
        false => file.edit_chunk(chunk, |edit, load| {
            indexes.iter().for_each(|&index| edit.editor.remove_item(load, index, Comments::Keep));
            Ok(())
        }),
    })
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
