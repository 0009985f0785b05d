//! Adds and deletes whole rules. [`Document::move_after`] moves one.
//!
//! The comments directly above, inside and beside a rule are its own: they move and go with it.

use super::{ChunkId, Document};
use crate::edit::ItemLines;
use crate::format::Switch;
use crate::syntax::string::quote;
use crate::syntax::{NodeKind, Span, SyntaxError};

/// Where a new rule goes.
#[derive(Clone, Copy)]
pub enum Placement {
    Before(ChunkId),
    After(ChunkId),
    /// After the last rule of its kind, or else after the last statement.
    WithItsKind,
}

impl Document {
    /// Adds `kind(name = "name")`.
    pub fn add_rule(
        &mut self,
        kind: &str,
        name: &str,
        placement: Placement,
    ) -> Result<ChunkId, SyntaxError> {
        let above = match placement {
            Placement::Before(chunk) => self.previous(chunk),
            Placement::After(chunk) => chunk,
            Placement::WithItsKind => self.last_of_kind(kind).unwrap_or_else(|| self.end_of_code()),
        };
        self.insert_after(
            above,
            &[kind.as_bytes(), b"(name = ", &quote(name.as_bytes()), b")\n"].concat(),
        )
    }

    /// The last statement. A file with only comments has a licence, not a footer, so there it is
    /// the last comment.
    fn end_of_code(&self) -> ChunkId {
        let last = self.chunks_backwards().find(|&chunk| self.chunk(chunk).statement().is_some());
        last.unwrap_or(self.previous(ChunkId::TOP))
    }

    /// The statement below which a rule goes at the end. A call with no name that closes the file,
    /// such as `add_lint_tests()`, looks at the rules above it, and so stays last.
    pub fn last_rule(&self) -> Option<ChunkId> {
        let is_nameless = |&chunk: &ChunkId| {
            self.chunk(chunk).rule().is_some_and(|call| call.keyword("name").is_none())
        };
        let statements =
            || self.chunks_backwards().filter(|&it| self.chunk(it).statement().is_some());
        let has_rule = statements().any(|it| self.chunk(it).rule().is_some() && !is_nameless(&it));
        statements().find(|chunk| !has_rule || !is_nameless(chunk))
    }

    /// Adds an empty `package()` below the loads.
    pub fn add_package_call(&mut self) -> Result<ChunkId, SyntaxError> {
        let above =
            self.end_of_leading(|chunk| chunk.is_file_header() || chunk.is_a(NodeKind::Load));
        self.insert_after(above, b"package()\n")
    }

    /// Deletes a statement with its own comments.
    pub fn delete_rule(&mut self, chunk: ChunkId) -> Result<(), SyntaxError> {
        let Some(rule) = self.chunk(chunk).statement() else { return Ok(()) };
        self.delete_statement(chunk, ItemLines::of(rule).whole())
    }

    /// Deletes a statement and the comments inside `dropped`, a span of its chunk. Other comments
    /// stay, and so does a `# buildfmt: off` or `on`, which speaks of what follows.
    pub fn delete_statement(&mut self, chunk: ChunkId, dropped: Span) -> Result<(), SyntaxError> {
        let tree = &self.chunk(chunk).tree;
        let stays = |&comment: &Span| {
            !dropped.contains(comment) || Switch::of(tree.text(comment)).is_some()
        };
        let kept = tree.comments().filter(stays);
        let text: Vec<u8> = kept.flat_map(|comment| [tree.text(comment), b"\n"].concat()).collect();
        if !text.is_empty() && !self.is_deleted(chunk) {
            self.insert_after(chunk, &text)?;
        }
        self.unlink(chunk);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::super::Key;
    use super::super::tests::edited;
    use super::*;

    const RULES: &str = "# Of a\nx(name='a')  # beside\n\ny(name='b')\n\n# Footer\n";

    fn named(document: &Document, name: &str) -> ChunkId {
        document.find(&Key::Rule(name.into())).next().unwrap()
    }

    fn add(source: &str, kind: &str) -> String {
        edited(source, |document| document.add_rule(kind, "n", Placement::WithItsKind).unwrap())
    }

    fn delete(source: &str) -> String {
        edited(source, |document| document.delete_rule(named(document, "a")).unwrap())
    }

    #[test]
    fn a_new_rule_joins_its_kind_or_else_goes_above_the_footer() {
        assert_eq!(add(RULES, "x"), RULES.replace("y(", "x(name = \"n\")\n\ny("));
        assert_eq!(add(RULES, "z"), RULES.replace("# Footer", "z(name = \"n\")\n\n# Footer"));
        assert_eq!(add("# Licence\n", "z"), "# Licence\n\nz(name = \"n\")\n");
    }

    #[test]
    fn a_new_rule_does_not_part_another_from_its_comment() {
        let text = edited(RULES, |document| {
            document.add_rule("z", "n", Placement::Before(named(document, "a"))).unwrap()
        });
        assert_eq!(text, format!("z(name = \"n\")\n\n{RULES}"));
    }

    #[test]
    fn a_deleted_rule_takes_only_its_own_comments() {
        assert_eq!(delete(RULES), "y(name='b')\n\n# Footer\n");
        assert_eq!(delete("# buildfmt: off\nx(name='a')\n# below\n"), "# buildfmt: off\n# below\n");
    }

    #[test]
    fn a_moved_rule_keeps_its_bytes_and_comments() {
        let text = edited(RULES, |document| {
            document.move_after(named(document, "a"), named(document, "b"))
        });
        assert_eq!(text, "y(name='b')\n\n# Of a\nx(name='a')  # beside\n\n# Footer\n");
    }
}
