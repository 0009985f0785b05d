//! The grammar of statements.

use super::{Parsed, Parser};
use crate::syntax::{NodeKind, TokenKind};

impl Parser<'_> {
    pub(super) fn file(&mut self) -> Parsed {
        let start = self.start();
        while self.kind != TokenKind::Eof {
            self.begin_top_level_statement();
            self.statement_or_skip(Self::statement)?;
        }
        self.finish(start, NodeKind::Block);
        Ok(())
    }

    #[inline]
    fn statement_or_skip(&mut self, statement: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        let start = self.start();
        statement(self).or_else(|error| self.skip_statement(start, error))
    }

    fn statement(&mut self) -> Parsed {
        match self.kind {
            TokenKind::Def => self.def(),
            TokenKind::If => self.if_chain(),
            TokenKind::For => self.for_loop(),
            _ => self.simple_statements(),
        }
    }

    /// A colon and what it introduces: an indented block, or statements on the same line.
    fn suite(&mut self) -> Parsed {
        self.expect(TokenKind::Colon, "`:`")?;
        let indented = self.eat_layout(TokenKind::Newline);
        if indented && !self.eat_layout(TokenKind::Indent) {
            return Err(self.unexpected("an indented block"));
        }
        if indented {
            return self.indented_block();
        }
        let start = self.start();
        self.simple_statements()?;
        self.finish(start, NodeKind::Block);
        Ok(())
    }

    /// What follows an `Indent`, and the token that ends it.
    pub(super) fn indented_block(&mut self) -> Parsed {
        let start = self.start();
        while !self.eat_layout(TokenKind::Dedent) && self.kind != TokenKind::Eof {
            if self.kind == TokenKind::BadDedent {
                let error = self.unexpected("a statement");
                self.skip_misindented(error)?;
                break;
            }
            self.statement_or_skip(|parser| parser.nested(Self::statement))?;
        }
        self.finish(start, NodeKind::Block);
        Ok(())
    }

    fn def(&mut self) -> Parsed {
        let start = self.start();
        self.bump();
        self.identifier(NodeKind::Name)?;
        if self.kind == TokenKind::OpenBracket {
            self.atom()?;
        } else {
            self.absent();
        }
        let parameters = self.start();
        self.expect(TokenKind::OpenParen, "`(`")?;
        self.items_until(TokenKind::CloseParen, |parser| parser.parameter(true))?;
        self.finish(parameters, NodeKind::Parameters);
        if self.eat(TokenKind::Arrow) {
            self.test()?;
        } else {
            self.absent();
        }
        self.suite()?;
        self.finish(start, NodeKind::Def);
        Ok(())
    }

    pub(super) fn parameter(&mut self, may_have_type: bool) -> Parsed {
        let start = self.start();
        let stars = self.eat_stars();
        if stars != Some(NodeKind::Star) || self.kind == TokenKind::Identifier {
            let name = self.start();
            self.identifier(NodeKind::Ident)?;
            if may_have_type && self.eat(TokenKind::Colon) {
                self.test()?;
                self.finish(name, NodeKind::Typed);
            }
        }
        if let Some(kind) = stars {
            self.finish(start, kind);
        } else if self.eat(TokenKind::Assign) {
            self.test()?;
            self.finish(start, NodeKind::Keyword);
        }
        Ok(())
    }

    fn if_chain(&mut self) -> Parsed {
        let start = self.start();
        loop {
            let branch = self.start();
            self.eat(TokenKind::Else);
            self.bump();
            self.expression()?;
            self.suite()?;
            self.finish(branch, NodeKind::Branch);
            // `else if` is a common mistake for `elif`.
            if self.kind != TokenKind::Elif
                && (self.kind, self.second()) != (TokenKind::Else, TokenKind::If)
            {
                break;
            }
        }
        let otherwise = self.start();
        if self.eat(TokenKind::Else) {
            self.suite()?;
            self.finish(otherwise, NodeKind::Else);
        }
        self.finish(start, NodeKind::If);
        Ok(())
    }

    fn for_loop(&mut self) -> Parsed {
        let start = self.start();
        self.loop_header()?;
        self.expression()?;
        self.suite()?;
        self.finish(start, NodeKind::For);
        Ok(())
    }

    fn simple_statements(&mut self) -> Parsed {
        self.simple_statement()?;
        while self.eat_layout(TokenKind::Semicolon) && self.kind != TokenKind::Newline {
            self.simple_statement()?;
        }
        if self.eat_layout(TokenKind::Newline) {
            Ok(())
        } else {
            Err(self.unexpected("the end of the statement"))
        }
    }

    fn simple_statement(&mut self) -> Parsed {
        let start = self.start();
        match self.kind {
            TokenKind::Pass => self.leaf(NodeKind::Pass),
            TokenKind::Break => self.leaf(NodeKind::Break),
            TokenKind::Continue => self.leaf(NodeKind::Continue),
            TokenKind::Load => self.load()?,
            TokenKind::Return => {
                self.bump();
                if !matches!(self.kind, TokenKind::Newline | TokenKind::Semicolon) {
                    self.expression()?;
                }
                self.finish(start, NodeKind::Return);
            }
            TokenKind::Identifier
                if self.second() == TokenKind::Identifier && self.text() == b"type" =>
            {
                self.bump();
                self.primary()?;
                self.expect(TokenKind::Assign, "`=`")?;
                self.test()?;
                self.finish(start, NodeKind::TypeAlias);
            }
            TokenKind::Indent => {
                return Err(self.unexpected("a statement at the indentation of its block"));
            }
            _ => self.assignment_or_expression()?,
        }
        Ok(())
    }

    fn assignment_or_expression(&mut self) -> Parsed {
        let start = self.start();
        if (self.kind, self.second()) == (TokenKind::Identifier, TokenKind::Colon) {
            self.leaf(NodeKind::Ident);
            self.bump();
            self.test()?;
            self.finish(start, NodeKind::Typed);
        } else {
            self.expression()?;
        }
        if self.eat(TokenKind::Assign) || self.eat(TokenKind::AugmentedAssign) {
            self.expression()?;
            self.finish(start, NodeKind::Assign);
        }
        Ok(())
    }

    fn load(&mut self) -> Parsed {
        let start = self.start();
        self.bump();
        self.expect(TokenKind::OpenParen, "`(`")?;
        self.skip_commas();
        self.load_string("the label of a file, as a string")?;
        self.expect(TokenKind::Comma, "`,` and the symbols to load")?;
        self.skip_commas();
        if self.kind == TokenKind::CloseParen {
            return Err(self.unexpected("a symbol to load"));
        }
        self.items_until(TokenKind::CloseParen, Self::loaded_symbol)?;
        self.finish(start, NodeKind::Load);
        Ok(())
    }

    fn loaded_symbol(&mut self) -> Parsed {
        let start = self.start();
        let renamed = (self.kind, self.second()) == (TokenKind::Identifier, TokenKind::Assign);
        if renamed {
            self.leaf(NodeKind::Name);
            self.bump();
        }
        self.load_string("the name of a symbol, as a string")?;
        if renamed {
            self.finish(start, NodeKind::Keyword);
        }
        Ok(())
    }

    fn load_string(&mut self, expected: &str) -> Parsed {
        if self.kind == TokenKind::String { self.atom() } else { Err(self.unexpected(expected)) }
    }
}
