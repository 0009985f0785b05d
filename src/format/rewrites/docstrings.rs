//! Moves the lines of a function's docstring along with its opening quotes, and trims their ends.

use bstr::ByteSlice;

use crate::format::comments::line_before;
use crate::format::draft::Draft;
use crate::format::printer::INDENT;
use crate::syntax::string::Literal;
use crate::syntax::{NodeId, NodeKind};

pub fn reindent(draft: &mut Draft) {
    visit_block(draft, draft.root, 0);
}

fn visit_block(draft: &mut Draft, block: NodeId, margin: usize) {
    for index in 0..draft.children(block).len() {
        let statement = draft.children(block)[index];
        let clauses = match draft[statement].kind {
            NodeKind::Def | NodeKind::For => vec![statement],
            NodeKind::If => draft.children(statement).to_vec(),
            _ => continue,
        };
        for clause in clauses {
            let Some(&body) = draft.children(clause).last() else { continue };
            if let (NodeKind::Def, &[first, ..]) = (draft[clause].kind, draft.children(body)) {
                reindent_one(draft, first, margin + INDENT);
            }
            visit_block(draft, body, margin + INDENT);
        }
    }
}

fn reindent_one(draft: &mut Draft, id: NodeId, new_margin: usize) {
    if draft[id].kind != NodeKind::String || !Literal::new(draft.text(id)).triple {
        return;
    }
    let old_margin = line_before(draft.tree.source(), draft[id].span.start).chars().count();
    let mut lines = draft.text(id).lines_with_terminator();
    let mut text = lines.next().unwrap_or_default().to_vec();
    for line in lines {
        let (content, ending) = line.split_at(line.lines().next().map_or(0, <[u8]>::len));
        let indent = content.iter().take_while(|&&byte| byte == b' ').count();
        if indent < content.len() {
            text.resize(text.len() + (indent + new_margin).saturating_sub(old_margin), b' ');
            text.extend(
                &content[indent
                    ..content.len()
                        - content.iter().rev().take_while(|&&byte| byte == b' ').count()],
            );
        }
        text.extend(ending);
    }
    draft.set_text(id, text);
}
