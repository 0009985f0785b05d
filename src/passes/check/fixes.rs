//! The fixes that `check` offers. Each edits a string that serves one rule as one label and
//! nothing else, so it cannot change anything but what the finding is about.

use std::cell::OnceCell;

use crate::diagnostic::Fix;
use crate::edit::{Parents, select_entries};
use crate::label::Label;
use crate::syntax::string::quote;
use crate::syntax::{Node, NodeKind, Span, TokenKind};
use crate::workspace::{Item, SourceFile, Target};

pub struct Fixer<'f> {
    file: &'f SourceFile,
    /// Most files have nothing to fix.
    parents: OnceCell<Parents<'f>>,
}

impl<'f> Fixer<'f> {
    pub fn new(file: &'f SourceFile) -> Fixer<'f> {
        Fixer { file, parents: OnceCell::new() }
    }

    pub fn respell(&self, target: &Target, item: &Item, label: &Label) -> Option<Fix> {
        let string = self.own_entry(target, item)?;
        let text = String::from_utf8(quote(label.to_string().as_bytes())).ok()?;
        Some(self.fix(format!("write {text}"), string.span(), text))
    }

    pub fn remove_repeat(&self, target: &Target, repeat: &Item) -> Option<Fix> {
        let span = self.with_separator(self.own_entry(target, repeat)?.span())?;
        Some(self.fix("remove the repeated label".into(), span, String::new()))
    }

    fn fix(&self, title: String, span: Span, replacement: String) -> Fix {
        Fix { title, edits: vec![self.file.edit(span, replacement)] }
    }

    /// The item's string, if it stands in a list that goes straight into the target's attribute,
    /// as in `deps = ["x"] + select({"c": ["y"]})`. A variable, a loop or a macro may use it twice.
    fn own_entry(&self, target: &Target, item: &Item) -> Option<Node<'f>> {
        if target.from_macro || !item.site.is_literal() || !item.site.is_in(&target.call.file) {
            return None;
        }
        let parents = self.parents.get_or_init(|| Parents::new(&self.file.tree));
        let string = self.file.tree.node(item.site.id);
        let mut above = parents.above(parents.list_of(string)?);
        let call = above.find(|&node| !passes_list_on(node))?;
        let is_statement = above.next()?.id() == self.file.tree.root().id();
        (call.id() == target.call.id && is_statement).then_some(string)
    }

    /// What to delete with an entry so that its list stays as tidy as it was. `None` if a comment
    /// is beside it or above it, which may be about it.
    fn with_separator(&self, entry: Span) -> Option<Span> {
        let text = self.file.tree.source();
        let (start, end) = (entry.start as usize, entry.end as usize);
        let before = text[..start].trim_ascii_end();
        let comma_end = text[end..].trim_ascii_start().strip_prefix(b",");
        let rest = comma_end.unwrap_or(&text[end..]);
        let blanks = rest.iter().take_while(|byte| b" \t\r".contains(byte)).count();
        let (with_comma, next) = (text.len() - rest.len(), rest.get(blanks));
        let tokens = self.file.tree.tokens();
        let earlier = &tokens[..tokens.partition_point(|token| token.span.start < entry.start)];
        let follows_comment = earlier.last().is_some_and(|token| token.kind == TokenKind::Comment);
        if next == Some(&b'#') || follows_comment {
            return None;
        }
        Some(match before.strip_suffix(b",") {
            // With the comma before it, so that a comma at the end of the list stays or stays away.
            Some(earlier) => Span::new(earlier.len(), end),
            None if next == Some(&b'\n') => Span::new(before.len(), with_comma),
            None => Span::new(start, with_comma + blanks),
        })
    }
}

fn passes_list_on(node: Node) -> bool {
    match node.kind() {
        NodeKind::Keyword | NodeKind::Paren | NodeKind::Entry | NodeKind::Dict => true,
        _ => node.is_sum() || select_entries(node).is_some(),
    }
}
