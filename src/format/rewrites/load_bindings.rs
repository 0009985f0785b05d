//! Which names the statements at the top of a file bind and use. A load moves only where that
//! changes nothing.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::format::draft::Draft;
use crate::semantic::Names;
use crate::syntax::{LoadedSymbol, NodeId, NodeKind};

pub type Name<'t> = Cow<'t, [u8]>;

/// What a name is bound to.
#[derive(Clone, PartialEq, Eq)]
pub struct Origin<'t> {
    module: Name<'t>,
    symbol: Name<'t>,
}

pub fn module<'t>(draft: &Draft<'t>, load: NodeId) -> Name<'t> {
    draft.tree.node(draft.loaded_file(load)).string().unwrap_or_default()
}

pub fn symbols<'t>(draft: &Draft<'t>, load: NodeId) -> impl Iterator<Item = LoadedSymbol<'t>> {
    let tree = draft.tree;
    draft.arguments(load).iter().filter_map(move |&id| LoadedSymbol::new(tree.node(id)))
}

pub fn bindings<'t>(
    draft: &Draft<'t>,
    load: NodeId,
) -> impl Iterator<Item = (Name<'t>, Origin<'t>)> {
    let module = module(draft, load);
    symbols(draft, load).map(move |symbol| {
        (symbol.local, Origin { module: module.clone(), symbol: symbol.original })
    })
}

/// What the statements so far have done with each name. The caller numbers their positions.
#[derive(Default)]
pub struct History<'t> {
    names: FxHashMap<Name<'t>, NameHistory<'t>>,
}

struct NameHistory<'t> {
    /// `None` unless a load bound it last.
    origin: Option<Origin<'t>>,
    bound_at: usize,
    mentioned_at: usize,
}

impl<'t> History<'t> {
    pub fn record(&mut self, draft: &Draft<'t>, statement: NodeId, position: usize) {
        match draft[statement].kind {
            NodeKind::Load => bindings(draft, statement)
                .for_each(|(name, origin)| self.bind(name, Some(origin), position)),
            NodeKind::Absent => {}
            NodeKind::Block => {
                draft.children(statement).iter().for_each(|&id| self.record(draft, id, position))
            }
            _ => {
                let names = Names::of(draft.tree.node(statement));
                for name in names.mentioned_at_load_time() {
                    let unbound =
                        NameHistory { origin: None, bound_at: position, mentioned_at: position };
                    self.names.entry(name).or_insert(unbound).mentioned_at = position;
                }
                names.globals().for_each(|global| self.bind(global.name.clone(), None, position));
            }
        }
    }

    fn bind(&mut self, name: Name<'t>, origin: Option<Origin<'t>>, position: usize) {
        match self.names.get_mut(&name) {
            Some(seen) if origin.is_some() && seen.origin == origin => {
                seen.bound_at = seen.bound_at.min(position);
                seen.mentioned_at = seen.mentioned_at.max(position);
            }
            _ => {
                drop(self.names.insert(
                    name,
                    NameHistory { origin, bound_at: position, mentioned_at: position },
                ))
            }
        }
    }

    /// Whether `load`, which comes next, can go up to just after the statements at `position`.
    pub fn allows_move(&self, draft: &Draft<'t>, load: NodeId, position: usize) -> bool {
        bindings(draft, load).all(|(name, origin)| {
            self.names.get(&name).is_none_or(|seen| {
                let changes_nothing = seen.origin == Some(origin);
                (if changes_nothing { seen.bound_at } else { seen.mentioned_at }) <= position
            })
        })
    }
}
