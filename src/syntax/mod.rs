//! Bytes to a lossless tree that survives errors. Knows Starlark, and nothing of Bazel.

mod error;
#[cfg(any(test, fuzzing))]
pub mod generator;
mod lexer;
mod operator;
mod parser;
mod span;
pub mod string;
mod token;
mod tree;
mod views;

pub use error::SyntaxError;
pub use lexer::{indent_width, tokenize};
pub use operator::BinaryOp;
pub use parser::{MAX_ERRORS, parse, parse_with_recovery};
pub use span::{LineIndex, Position, Span};
pub use token::{Token, TokenId, TokenKind};
pub use tree::{Node, NodeData, NodeId, NodeKind, Nodes, Tree};
pub use views::*;

/// The largest file that is parsed, in bytes.
pub const MAX_FILE_SIZE: usize = 256 << 20;

/// How deep brackets, blocks and operators may nest. Chains such as `a + b + c` and `a.b().c()` do
/// not nest.
pub const MAX_NESTING: u32 = 256;
