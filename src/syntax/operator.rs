//! The binary operators, and how tightly they bind.

use super::{Node, NodeKind, Token, TokenKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    /// Python's `is` and `is not`. Starlark has neither, but old files do.
    Is,
    IsNot,
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    In,
    NotIn,
    BitOr,
    BitXor,
    BitAnd,
    ShiftLeft,
    ShiftRight,
    Add,
    Subtract,
    Multiply,
    Divide,
    FloorDivide,
    Modulo,
}

impl BinaryOp {
    /// How tightly the prefix `not` binds: between `and` and the comparisons.
    pub const NOT_PRECEDENCE: u8 = 4;

    /// The operator that starts with a token of kind `first`. `second` gives the kind of the token
    /// after it.
    #[inline]
    pub(super) fn starting_with(
        first: TokenKind,
        second: impl FnOnce() -> TokenKind,
    ) -> Option<BinaryOp> {
        Some(match first {
            TokenKind::Is => match second() {
                TokenKind::Not => BinaryOp::IsNot,
                _ => BinaryOp::Is,
            },
            TokenKind::Not => return (second() == TokenKind::In).then_some(BinaryOp::NotIn),
            TokenKind::Or => BinaryOp::Or,
            TokenKind::And => BinaryOp::And,
            TokenKind::Equal => BinaryOp::Equal,
            TokenKind::NotEqual => BinaryOp::NotEqual,
            TokenKind::Less => BinaryOp::Less,
            TokenKind::LessEqual => BinaryOp::LessEqual,
            TokenKind::Greater => BinaryOp::Greater,
            TokenKind::GreaterEqual => BinaryOp::GreaterEqual,
            TokenKind::In => BinaryOp::In,
            TokenKind::Pipe => BinaryOp::BitOr,
            TokenKind::Caret => BinaryOp::BitXor,
            TokenKind::Ampersand => BinaryOp::BitAnd,
            TokenKind::ShiftLeft => BinaryOp::ShiftLeft,
            TokenKind::ShiftRight => BinaryOp::ShiftRight,
            TokenKind::Plus => BinaryOp::Add,
            TokenKind::Minus => BinaryOp::Subtract,
            TokenKind::Star => BinaryOp::Multiply,
            TokenKind::Slash => BinaryOp::Divide,
            TokenKind::SlashSlash => BinaryOp::FloorDivide,
            TokenKind::Percent => BinaryOp::Modulo,
            _ => return None,
        })
    }

    /// A higher number binds tighter.
    pub fn precedence(self) -> u8 {
        use BinaryOp::*;
        match self {
            Is | IsNot => 1,
            Or => 2,
            And => 3,
            Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual | In | NotIn => 5,
            BitOr => 6,
            BitXor => 7,
            BitAnd => 8,
            ShiftLeft | ShiftRight => 9,
            Add | Subtract => 10,
            Multiply | Divide | FloorDivide | Modulo => 11,
        }
    }

    pub fn spelling(self) -> &'static str {
        use BinaryOp::*;
        match self {
            Is => "is",
            IsNot => "is not",
            Or => "or",
            And => "and",
            Equal => "==",
            NotEqual => "!=",
            Less => "<",
            LessEqual => "<=",
            Greater => ">",
            GreaterEqual => ">=",
            In => "in",
            NotIn => "not in",
            BitOr => "|",
            BitXor => "^",
            BitAnd => "&",
            ShiftLeft => "<<",
            ShiftRight => ">>",
            Add => "+",
            Subtract => "-",
            Multiply => "*",
            Divide => "/",
            FloorDivide => "//",
            Modulo => "%",
        }
    }
}

impl<'t> Node<'t> {
    /// The first token after the node that is not a comment: the `=` or `+=` after a target, the
    /// comma after an item.
    pub fn next_token(self) -> Token {
        self.tree().token(self.tree().token_after(self.last_token()))
    }

    /// For an operand of a `Binary` node other than the last: the operator that follows it.
    pub fn operator_after(self) -> Option<BinaryOp> {
        let (tree, first) = (self.tree(), self.tree().token_after(self.last_token()));
        BinaryOp::starting_with(tree.token(first).kind, || tree.token(tree.token_after(first)).kind)
    }

    /// Whether this is a `Binary` node whose operators are all `+`.
    pub fn is_sum(self) -> bool {
        self.kind() == NodeKind::Binary
            && self
                .children()
                .rev()
                .skip(1)
                .all(|operand| operand.operator_after() == Some(BinaryOp::Add))
    }
}
