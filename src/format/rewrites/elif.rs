//! Turns an `else` that holds nothing but an `if` into `elif`.

use crate::format::draft::Draft;
use crate::syntax::NodeKind;

pub fn flatten(draft: &mut Draft) {
    for id in draft.ids_of(NodeKind::If) {
        let Some((&last, earlier)) = draft.children(id).split_last() else { continue };
        if draft[last].kind == NodeKind::Else
            && let &[inner] = draft.children(draft.inner(last))
            && draft[inner].kind == NodeKind::If
            && let &[first_inner, ..] = draft.children(inner)
            && !draft[last].has_comments()
            && !draft[inner].has_comments()
        {
            let clauses = [earlier, draft.children(inner)].concat();
            // A blank line above the `else` stays above the `elif`.
            draft[first_inner].span.start = draft[last].span.start;
            draft.set_children(id, &clauses);
        }
    }
}
