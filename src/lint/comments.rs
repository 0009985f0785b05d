//! Which code a comment speaks of.
//!
//! ```text
//! # of all of `a(...)`
//! a(
//!     # of `b = 1`
//!     b = 1,
//!     c = 2,  # of `c = 2`
//! )  # of all of `a(...)`
//! # of all of `a(...)`, since nothing stands directly below
//! ```

use crate::format::line_before;
use crate::syntax::{Node, NodeId, NodeKind, Span, Token, TokenKind, Tree};

/// A comment beside code, or comment lines with no blank line between them.
pub struct CommentRun<'t> {
    pub span: Span,
    /// `None` if it stands alone.
    pub owner: Option<Node<'t>>,
    pub is_between_statements: bool,
}

/// The outermost nodes that start and end at a token.
#[derive(Clone, Copy, Default)]
struct Edges {
    starts: Option<NodeId>,
    ends: Option<NodeId>,
}

fn edges(tree: &Tree) -> Vec<Edges> {
    use NodeKind::*;
    let mut edges = vec![Edges::default(); tree.tokens().len()];
    for node in tree.nodes().filter(|it| !matches!(it.kind(), Block | Parameters | Name | Absent)) {
        edges[node.first_token().index()].starts = Some(node.id());
        if !matches!(node.kind(), Def | If | Branch | Else | For) {
            edges[node.last_token().index()].ends = Some(node.id());
        }
    }
    edges
}

pub fn is_code(token: &Token) -> bool {
    use TokenKind::*;
    !matches!(token.kind, Comment | Newline | Indent | Dedent | Eof)
}

fn are_on_adjoining_lines(tree: &Tree, above: Span, below: Span) -> bool {
    let gap = tree.text(Span { start: above.end, end: below.start });
    memchr::memchr_iter(b'\n', gap).count() == 1
}

/// In the order of the text.
pub fn runs<'t>(tree: &'t Tree<'t>) -> Vec<CommentRun<'t>> {
    let (tokens, edges) = (tree.tokens(), edges(tree));
    let mut runs: Vec<CommentRun> = Vec::new();
    // The runs from this one on have no code after them yet.
    let mut waiting = 0;
    let (mut last_ended, mut is_in_statement) = (None::<Node>, false);
    for (token, edge) in tokens.iter().zip(edges) {
        if is_code(token) {
            let next = edge.starts.map(|id| tree.node(id));
            for run in &mut runs[waiting..] {
                if !run.is_between_statements || are_on_adjoining_lines(tree, run.span, token.span)
                {
                    run.owner = next;
                }
            }
            let before = last_ended.filter(|_| is_in_statement);
            last_ended = edge.ends.map(|id| tree.node(id)).or(before);
            (waiting, is_in_statement) = (runs.len(), true);
        } else if token.kind != TokenKind::Comment {
            is_in_statement = false;
        } else if follows_an_item(line_before(tree.source(), token.span.start)) {
            runs.push(CommentRun {
                span: token.span,
                owner: last_ended,
                is_between_statements: false,
            });
            waiting = runs.len();
        } else if let Some(run) = runs[waiting..].last_mut()
            && are_on_adjoining_lines(tree, run.span, token.span)
        {
            run.span.end = token.span.end;
        } else {
            let is_below = |above: &Node| are_on_adjoining_lines(tree, above.span(), token.span);
            let owner = last_ended.filter(|above| !is_in_statement && is_below(above));
            runs.push(CommentRun {
                span: token.span,
                owner,
                is_between_statements: !is_in_statement,
            });
        }
    }
    runs
}

/// After an opening bracket, `else:` or a lone `):`, a comment speaks of what comes next.
fn follows_an_item(line: &[u8]) -> bool {
    let code = line.trim_ascii();
    !matches!(code.last(), None | Some(b'(' | b'[' | b'{')) && code != b"else:" && code != b"):"
}
