//! Sorts the symbols of each load and drops repeats. Renamed symbols go last.
//!
//! `load("f", z = "a", "c", b = "b", "c")` becomes `load("f", "b", "c", z = "a")`.

use rustc_hash::FxHashMap;

use super::lists::inherit_suffix;
use super::load_bindings::symbols;
use crate::format::draft::Draft;
use crate::syntax::string::quote;
use crate::syntax::{LoadedSymbol, NodeId, NodeKind};

pub fn sort(draft: &mut Draft) {
    for load in draft.ids_of(NodeKind::Load) {
        let mut all: Vec<_> = symbols(draft, load).collect();
        all.iter().for_each(|symbol| respell(draft, symbol));
        if all.is_sorted_by(|a, b| key(a) < key(b)) {
            continue;
        }
        // Of two symbols with one name the later wins. Sorting must not let a renamed one overtake
        // it.
        let winners: FxHashMap<_, _> =
            all.iter().map(|symbol| (symbol.local.clone(), symbol.clone())).collect();
        all.sort_by(|a, b| key(a).cmp(&key(b)));
        let mut children = vec![draft.loaded_file(load)];
        for (index, symbol) in all.iter().enumerate() {
            let winner = &winners[&symbol.local];
            let is_repeated = all
                .get(index + 1)
                .is_some_and(|next| next.local == symbol.local && winner.node != symbol.node);
            if is_repeated || key(symbol) > key(winner) {
                hand_over_comments(draft, symbol.node.id(), winner.node.id());
            } else {
                children.push(symbol.node.id());
            }
        }
        for &id in &children {
            if draft[id].has_comments() {
                // Inherited comments go back into the order in which they were written.
                draft.comments_mut(id).before.sort();
            }
        }
        draft.set_children(load, &children);
    }
}

fn key<'s>(symbol: &'s LoadedSymbol) -> (bool, &'s [u8]) {
    (symbol.local != symbol.original, &symbol.local)
}

/// Writes the symbol's string plainly, and `a = "a"` as `"a"`.
fn respell(draft: &mut Draft, symbol: &LoadedSymbol) {
    let (id, string) = (symbol.node.id(), symbol.string().id());
    if draft[string].kind == NodeKind::String
        && draft.text(string).len() != symbol.original.len() + 2
    {
        draft.set_text(string, quote(&symbol.original));
    }
    if id != string {
        draft[string].starts_line = false;
        if symbol.local == symbol.original
            && !draft.children(id).iter().any(|&part| draft[part].has_comments())
        {
            draft.replace_with(id, string);
        }
    }
}

fn hand_over_comments(draft: &mut Draft, dropped: NodeId, heir: NodeId) {
    for id in [&[dropped], draft.children(dropped)].concat() {
        inherit_suffix(draft, heir, id);
        let above = draft.take_comments(id).before;
        if !above.is_empty() {
            draft.comments_mut(heir).before.extend(above);
        }
    }
}
