//! Adds, deletes and moves whole statements: loads and rules.
//!
//! A [`Document`] is a file cut into chunks, each the span of one statement with its comments. A
//! chunk that is not edited keeps its bytes, and an edit costs as much as its chunk, not as much as
//! the file. Unlike with an [`super::Editor`], each edit sees those before it.

mod chunk;
mod loads;
mod rules;
mod split;

use std::collections::BTreeSet;

use bstr::ByteSlice;
use rustc_hash::FxHashMap;

pub use chunk::{Chunk, Key, Origin, kind_of, written_name};
pub use loads::Symbol;
pub use rules::Placement;

use super::{EditError, keep_formatted};
use crate::config::LineEnding;
use crate::format::Style;
use crate::syntax::{Call, LineIndex, NodeKind, Span, SyntaxError, Tree, parse};

/// The chunks that the file started with are numbered in its order, and before any new one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ChunkId(usize);

impl ChunkId {
    /// An empty chunk that stands before the first and after the last.
    pub const TOP: ChunkId = ChunkId(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RuleId {
    pub chunk: ChunkId,
    /// Which of the chunk's calls it is.
    pub ordinal: usize,
}

impl RuleId {
    pub fn of_statement(chunk: ChunkId) -> RuleId {
        RuleId { chunk, ordinal: 0 }
    }
}

struct Entry {
    chunk: Chunk,
    origins: Vec<Origin>,
    /// The text between this chunk and the one that stood before it.
    gap: Vec<u8>,
    previous: ChunkId,
    next: ChunkId,
    state: State,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Original,
    /// It stood on the same line as the chunk numbered before it.
    AfterSemicolon,
    New,
    Deleted,
}

pub struct Document {
    entries: Vec<Entry>,
    index: FxHashMap<Key, BTreeSet<ChunkId>>,
    /// Remembers answers of [`Document::last_of_kind`].
    last_of_kind: FxHashMap<Vec<u8>, ChunkId>,
    by_line: FxHashMap<u32, RuleId>,
    head: Vec<u8>,
    tail: Vec<u8>,
    lacks_last_newline: bool,
    newline: &'static [u8],
}

impl Document {
    pub fn parse(source: &[u8], lines: &LineIndex) -> Result<Document, SyntaxError> {
        let tree = parse(source)?;
        let (pieces, newline) =
            (split::pieces(&tree), crate::format::line_ending(&tree, LineEnding::Auto));
        let mut end = pieces.first().map_or(source.len() as u32, |first| first.start);
        let top = Entry::new(Chunk::new(parse(Vec::new())?), State::Original);
        let mut document = Document {
            entries: vec![top],
            index: FxHashMap::default(),
            last_of_kind: FxHashMap::default(),
            by_line: FxHashMap::default(),
            head: source[..end as usize].to_vec(),
            tail: pieces
                .last()
                .map(|last| source[last.end as usize..].to_vec())
                .unwrap_or_default(),
            lacks_last_newline: pieces
                .last()
                .is_some_and(|&last| !tree.text(last).ends_with(b"\n")),
            newline,
        };
        for piece in pieces {
            // Every chunk ends its line, so that no edit has to care. Rendering takes the ending
            // off again.
            let text = tree.text(piece);
            let chunk = Chunk::new(parse(
                [text, if text.ends_with(b"\n") { b"" } else { newline }].concat(),
            )?);
            let gap = tree.text(Span { start: end, end: piece.start }).to_vec();
            let state = if gap.contains(&b';') && end > 0 {
                State::AfterSemicolon
            } else {
                State::Original
            };
            let origins = chunk.origins(piece.start, lines);
            let id = document.link(
                document.previous(ChunkId::TOP),
                Entry { gap, origins, ..Entry::new(chunk, state) },
            );
            for (ordinal, origin) in document.entries[id.0].origins.iter().enumerate() {
                document.by_line.entry(origin.first_line).or_insert(RuleId { chunk: id, ordinal });
            }
            end = piece.end;
        }
        Ok(document)
    }

    /// The edited text, once it has been parsed again. What was formatted in `original` still is.
    pub fn finish(&self, original: &[u8], style: Style) -> Result<Vec<u8>, EditError> {
        let edited = self.render();
        if edited != original {
            parse(&edited[..]).map_err(EditError::Unparsable)?;
        }
        Ok(keep_formatted(original, edited, style))
    }

    pub fn render(&self) -> Vec<u8> {
        let (mut text, mut previous) = (self.head.clone(), ChunkId::TOP);
        for id in self.chunks() {
            let (above, entry) = (&self.entries[previous.0], &self.entries[id.0]);
            let is_beside_new = [above.state, entry.state].contains(&State::New);
            if previous == ChunkId::TOP {
                let head = crate::text::without_bom(&text);
                text.extend(if head.is_empty() || head.ends_with(b"\n") || !is_beside_new {
                    b""
                } else {
                    self.newline
                });
            } else if entry.state == State::AfterSemicolon && previous.0 + 1 == id.0 {
                self.take_off_newline(&mut text);
                text.extend(&entry.gap);
            } else if is_beside_new
                && above.chunk.is_a(NodeKind::Load)
                && entry.chunk.is_a(NodeKind::Load)
            {
                // Loads stand together.
            } else if entry.state == State::AfterSemicolon || is_beside_new && entry.gap.is_empty()
            {
                text.extend(self.newline);
            } else {
                text.extend(&entry.gap);
            }
            text.extend(entry.chunk.tree.source());
            previous = id;
        }
        if self.lacks_last_newline && self.entries[previous.0].state != State::New {
            self.take_off_newline(&mut text);
        }
        text.extend(&self.tail);
        text
    }

    fn take_off_newline(&self, text: &mut Vec<u8>) {
        text.truncate(text.strip_suffix(self.newline).map_or(text.len(), <[u8]>::len));
    }

    pub fn chunk(&self, id: ChunkId) -> &Chunk {
        &self.entries[id.0].chunk
    }

    pub fn call(&self, rule: RuleId) -> Option<Call<'_>> {
        self.chunk(rule.chunk).call(rule.ordinal)
    }

    pub fn origin(&self, rule: RuleId) -> Option<Origin> {
        self.entries[rule.chunk.0].origins.get(rule.ordinal).copied()
    }

    pub fn previous(&self, id: ChunkId) -> ChunkId {
        self.entries[id.0].previous
    }

    fn walk(&self, step: fn(&Entry) -> ChunkId) -> impl Iterator<Item = ChunkId> {
        let all =
            std::iter::successors(Some(ChunkId::TOP), move |id| Some(step(&self.entries[id.0])));
        all.skip(1).take_while(|&id| id != ChunkId::TOP)
    }

    pub fn chunks(&self) -> impl Iterator<Item = ChunkId> {
        self.walk(|entry| entry.next)
    }

    pub fn chunks_backwards(&self) -> impl Iterator<Item = ChunkId> {
        self.walk(|entry| entry.previous)
    }

    /// The last of the chunks at the top that are all `wanted`.
    pub fn end_of_leading(&self, wanted: impl Fn(&Chunk) -> bool) -> ChunkId {
        self.chunks().take_while(|&id| wanted(self.chunk(id))).last().unwrap_or(ChunkId::TOP)
    }

    pub fn rules(&self) -> impl Iterator<Item = (RuleId, Call<'_>)> {
        let rules_in = |chunk| {
            self.chunk(chunk)
                .calls()
                .enumerate()
                .map(move |(ordinal, call)| (RuleId { chunk, ordinal }, call))
        };
        self.chunks().flat_map(rules_in)
    }

    pub fn find(&self, key: &Key) -> impl DoubleEndedIterator<Item = ChunkId> + use<'_> {
        self.index.get(key).into_iter().flatten().copied()
    }

    /// The rule that started on `line` before any edit.
    pub fn rule_at(&self, line: u32) -> Option<RuleId> {
        self.by_line.get(&line).copied().filter(|rule| !self.is_deleted(rule.chunk))
    }

    pub fn is_deleted(&self, id: ChunkId) -> bool {
        self.entries[id.0].state == State::Deleted
    }

    /// The last statement that calls `kind`.
    fn last_of_kind(&mut self, kind: &str) -> Option<ChunkId> {
        let remembered = self.last_of_kind.get(kind.as_bytes()).copied();
        let last = remembered.or_else(|| {
            self.chunks_backwards().find(|&id| self.chunk(id).call_of(kind).is_some())
        })?;
        self.last_of_kind.insert(kind.into(), last);
        Some(last)
    }

    /// Adds a statement or a block of comments, with the file's line endings.
    pub fn insert_after(&mut self, previous: ChunkId, text: &[u8]) -> Result<ChunkId, SyntaxError> {
        let text = text.replace("\r\n", "\n").replace("\n", self.newline);
        Ok(self.link(previous, Entry::new(Chunk::new(parse(text)?), State::New)))
    }

    /// Moves a statement with its comments. It gets a new id.
    pub fn move_after(&mut self, id: ChunkId, previous: ChunkId) -> ChunkId {
        self.unlink(id);
        let Entry { chunk, origins, .. } = &self.entries[id.0];
        self.link(
            previous,
            Entry { origins: origins.clone(), ..Entry::new(chunk.clone(), State::New) },
        )
    }

    fn link(&mut self, previous: ChunkId, entry: Entry) -> ChunkId {
        let (id, next) = (ChunkId(self.entries.len()), self.entries[previous.0].next);
        if let Some(call) = entry.chunk.rule() {
            match self.last_of_kind.get_mut(call.callee.text()) {
                Some(last) if *last == previous => *last = id,
                Some(_) => drop(self.last_of_kind.remove(call.callee.text())),
                None => {}
            }
        }
        self.reindex(id, Vec::new(), entry.chunk.keys());
        self.entries.push(Entry { previous, next, ..entry });
        (self.entries[previous.0].next, self.entries[next.0].previous) = (id, id);
        id
    }

    /// Takes a chunk out of the file. It can still be read and edited.
    fn unlink(&mut self, id: ChunkId) {
        let Entry { previous, next, state, .. } = self.entries[id.0];
        if state == State::Deleted {
            return;
        }
        (self.entries[previous.0].next, self.entries[next.0].previous) = (next, previous);
        if state == State::Original && self.entries[next.0].gap.is_empty() {
            self.entries[next.0].gap = std::mem::take(&mut self.entries[id.0].gap);
        }
        self.entries[id.0].state = State::Deleted;
        self.reindex(id, self.chunk(id).keys(), Vec::new());
        self.last_of_kind.retain(|_, last| *last != id);
    }

    pub fn replace(&mut self, id: ChunkId, tree: Tree<'static>) {
        let old = std::mem::replace(&mut self.entries[id.0].chunk, Chunk::new(tree));
        let new = &self.entries[id.0].chunk;
        if old.rule().map(|call| call.callee.text()) != new.rule().map(|call| call.callee.text()) {
            self.last_of_kind.clear();
        }
        let (old_keys, new_keys) = (old.keys(), new.keys());
        if old_keys != new_keys && !self.is_deleted(id) {
            self.reindex(id, old_keys, new_keys);
        }
    }

    fn reindex(&mut self, id: ChunkId, old: Vec<Key>, new: Vec<Key>) {
        for key in old {
            self.index.entry(key).or_default().remove(&id);
        }
        for key in new {
            self.index.entry(key).or_default().insert(id);
        }
    }
}

impl Entry {
    fn new(chunk: Chunk, state: State) -> Entry {
        Entry {
            chunk,
            origins: Vec::new(),
            gap: Vec::new(),
            previous: ChunkId::TOP,
            next: ChunkId::TOP,
            state,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    pub fn edited<T>(source: &str, edit: impl FnOnce(&mut Document) -> T) -> String {
        let source = source.as_bytes();
        let mut document = Document::parse(source, &LineIndex::new(source)).unwrap();
        edit(&mut document);
        String::from_utf8(document.render()).unwrap()
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn a_statement_that_comes_and_goes_leaves_no_trace(choices: Vec<u8>, place: prop::sample::Index) {
            let source = crate::syntax::generator::program(&choices).into_bytes();
            let mut document = Document::parse(&source, &LineIndex::new(&source)).unwrap();
            let chunks: Vec<_> = [ChunkId::TOP].into_iter().chain(document.chunks()).collect();
            let added = document.insert_after(*place.get(&chunks), b"added()\n").unwrap();
            let count = |text: &[u8]| parse(text).map(|tree| (tree.statements().len(), tree.comments().count()));
            prop_assert_eq!(count(&document.render()), count(&source).map(|(statements, comments)| (statements + 1, comments)));
            document.unlink(added);
            prop_assert_eq!(bstr::BString::from(document.render()), bstr::BString::from(source));
        }
    }
}
