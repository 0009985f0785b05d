//! Adds and removes loaded symbols.
//!
//! ```text
//! """A docstring."""                         """A docstring."""
//!                       add `b` of "f"
//! a()                        ->              load("f", "b")
//!
//!                                            a()
//! ```

use rustc_hash::FxHashSet;

use super::{Chunk, ChunkId, Document, Key};
use crate::config::FormatConfig;
use crate::edit::{Comments, EditError, Editor};
use crate::syntax::string::quote;
use crate::syntax::{Load, LoadedSymbol, Node, NodeKind, Span};

/// A symbol to load. Both names are identifiers.
pub struct Symbol {
    pub local: String,
    pub original: String,
}

impl Symbol {
    fn code(&self) -> Vec<u8> {
        let alias =
            if self.local == self.original { String::new() } else { format!("{} = ", self.local) };
        [alias.as_bytes(), &quote(self.original.as_bytes())].concat()
    }

    pub fn is(&self, loaded: &LoadedSymbol) -> bool {
        loaded.local == self.local.as_bytes() && loaded.original == self.original.as_bytes()
    }
}

impl Chunk {
    /// Whether it may stand above the loads: comments, a docstring, or `workspace()`.
    pub(super) fn is_file_header(&self) -> bool {
        self.statement().is_none()
            || self.is_a(NodeKind::String)
            || self.call_of("workspace").is_some()
    }
}

impl Document {
    pub fn loads(&self) -> impl DoubleEndedIterator<Item = (ChunkId, Load<'_>)> {
        self.loads_by(&Key::Load)
    }

    pub fn loads_of(&self, module: &str) -> impl Iterator<Item = (ChunkId, Load<'_>)> + use<'_> {
        self.loads_by(&Key::LoadOf(module.into()))
    }

    fn loads_by(
        &self,
        key: &Key,
    ) -> impl DoubleEndedIterator<Item = (ChunkId, Load<'_>)> + use<'_> {
        self.find(key).filter_map(|chunk| Some((chunk, self.chunk(chunk).statement()?.as_load()?)))
    }

    /// The last load that binds `name`.
    pub fn loader_of(&self, name: &[u8]) -> Option<ChunkId> {
        let binds_name = |load: Load| load.symbols().any(|symbol| symbol.local == name);
        self.loads().rfind(|&(_, load)| binds_name(load)).map(|(chunk, _)| chunk)
    }

    /// Adds the `symbols` that no load of `module` binds yet to the last such load. If there is
    /// none, a new one goes above all others.
    pub fn add_load(&mut self, module: &str, symbols: &[Symbol]) -> Result<(), EditError> {
        let loaded = self.loads_of(module).flat_map(|(_, load)| load.symbols());
        let mut bound: FxHashSet<_> = loaded.map(|symbol| symbol.local.into_owned()).collect();
        let mut missing: Vec<_> =
            symbols.iter().filter(|symbol| bound.insert(symbol.local.clone().into())).collect();
        if missing.is_empty() {
            return Ok(());
        }
        missing.sort_by_key(|symbol| (symbol.local != symbol.original, &symbol.local));
        let codes = missing.iter().map(|symbol| symbol.code());
        if let Some((chunk, _)) = self.loads_of(module).last() {
            return self.edit_load(chunk, |editor, load| {
                codes.for_each(|code| editor.insert_item(load, load.items().len(), code))
            });
        }
        let arguments: Vec<_> = [quote(module.as_bytes())].into_iter().chain(codes).collect();
        let code = [b"load(", &arguments.join(&b", "[..])[..], b")\n"].concat();
        let above = self.end_of_leading(Chunk::is_file_header);
        self.insert_after(above, &code).map(drop).map_err(EditError::Unparsable)
    }

    /// Asks about each symbol from the top down. A load that has none left goes. All comments stay.
    pub fn remove_loaded_symbols(
        &mut self,
        mut is_unwanted: impl FnMut(Load, &LoadedSymbol) -> bool,
    ) -> Result<(), EditError> {
        for chunk in Vec::from_iter(self.find(&Key::Load)) {
            let Some(load) = self.chunk(chunk).statement().and_then(Node::as_load) else {
                continue;
            };
            // The file's own string is the first item.
            let unwanted = load.symbols().zip(1..).filter(|(symbol, _)| is_unwanted(load, symbol));
            let indexes: Vec<usize> = unwanted.map(|(_, index)| index).collect();
            if indexes.len() == load.symbols().count() {
                self.delete_statement(chunk, Span::default()).map_err(EditError::Unparsable)?;
            } else if !indexes.is_empty() {
                self.edit_load(chunk, |editor, load| {
                    indexes
                        .iter()
                        .for_each(|&index| editor.remove_item(load, index, Comments::Keep))
                })?;
            }
        }
        Ok(())
    }

    fn edit_load(
        &mut self,
        chunk: ChunkId,
        change: impl FnOnce(&mut Editor, Node),
    ) -> Result<(), EditError> {
        let Some(load) = self.chunk(chunk).statement() else { return Ok(()) };
        // The settings only order the attributes of rules.
        let mut editor = Editor::new(load.tree(), FormatConfig::builtin());
        change(&mut editor, load);
        let edited = editor.finish_tree()?;
        self.replace(chunk, edited);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::super::tests::edited;
    use super::*;

    fn add(source: &str, local: &str, original: &str) -> String {
        let symbol = Symbol { local: local.into(), original: original.into() };
        edited(source, |document| document.add_load("f", &[symbol]).unwrap())
    }

    fn remove(source: &str, name: &str) -> String {
        edited(source, |document| {
            document.remove_loaded_symbols(|_, symbol| symbol.local == name.as_bytes()).unwrap()
        })
    }

    #[test]
    fn a_new_load_goes_below_the_header_and_above_the_comment_of_a_rule() {
        assert_eq!(
            add("# Licence\n\n'Doc'\n\n# Of a\na( )\n", "b", "b"),
            "# Licence\n\n'Doc'\n\nload(\"f\", \"b\")\n\n# Of a\na( )\n"
        );
        assert_eq!(add("load('g','a')\r\n", "b", "b"), "load(\"f\", \"b\")\r\nload('g','a')\r\n");
    }

    #[test]
    fn a_load_of_the_same_file_takes_the_symbol() {
        assert_eq!(add("load('f','a')\n", "b", "c"), "load('f','a', b = \"c\")\n");
    }

    #[test]
    fn a_symbol_that_is_loaded_is_not_added() {
        assert_eq!(add("load('f','a')\n", "a", "a"), "load('f','a')\n");
    }

    #[test]
    fn a_load_goes_with_its_last_symbol_and_leaves_its_comments() {
        assert_eq!(remove("load('f', 'a', 'b')\n", "a"), "load('f', 'b')\n");
        assert_eq!(remove("load('f', 'a')  # why\n\nb()\n", "a"), "# why\n\nb()\n");
    }
}
