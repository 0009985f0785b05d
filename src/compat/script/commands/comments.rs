//! `comment`, `print_comment` and `remove_comment`.

use super::parts::written_strings;
use crate::compat::script::command::Subject;
use crate::compat::script::file::{Done, File};
use crate::compat::script::record::{Field, Record};
use crate::compat::script::values::unquoted;
use crate::edit::document::RuleId;
use crate::edit::{Editor, ItemLines, blanks_before, comments_before, comments_in, line_indent};
use crate::syntax::{Call, Node, NodeKind, Span};

/// The comments on lines of their own between `node` and the code before it, from the top down.
pub fn own_line_comments(node: Node) -> Vec<Span> {
    let is_alone = |comment: &Span| blanks_before(node.tree().source(), comment.start).is_some();
    let mut comments: Vec<_> = comments_before(node).take_while(is_alone).collect();
    comments.reverse();
    comments
}

pub fn has_comments(node: Node) -> bool {
    !own_line_comments(node).is_empty() || ItemLines::of(node).beside.is_some()
}

/// The comments on the lines directly below a rule that is a statement.
fn comments_below(node: Node) -> Vec<Span> {
    let (tree, start) = (node.tree(), ItemLines::of(node).whole().end);
    let is_statement = tree.statements().next() == Some(node);
    comments_in(tree, Span { start, end: u32::MAX }).filter(|_| is_statement).collect()
}

/// Puts those of `comments` that are not there yet on lines directly above `node`.
pub fn write_above(editor: &mut Editor, node: Node, comments: &[Vec<u8>]) {
    let (tree, start) = (node.tree(), node.span().start);
    let present: Vec<_> =
        own_line_comments(node).into_iter().map(|comment| tree.text(comment)).collect();
    if comments.is_empty() || present.windows(comments.len()).any(|lines| lines == comments) {
        return;
    }
    insert_lines(editor, start, comments);
}

fn insert_lines(editor: &mut Editor, offset: u32, comments: &[Vec<u8>]) {
    let source = editor.tree().source();
    let line_break = [editor.newline(), line_indent(source, offset)].concat();
    let opening = if blanks_before(source, offset).is_some() { &[][..] } else { &line_break };
    editor.insert(offset, [opening, &comments.join(&line_break[..]), &line_break].concat());
}

fn find<'t>(file: &File, call: Call<'t>, subject: &Subject) -> Option<Node<'t>> {
    match subject {
        Subject::Rule => Some(call.node),
        Subject::Attribute(attribute) => Some(call.keyword(attribute)?.node),
        Subject::Value { attribute, value } => {
            let wanted = file.identity(&unquoted(value));
            let mut strings = written_strings(call.keyword(attribute)?.value);
            Some(strings.find(|string| file.identity(&string.value) == wanted)?.node)
        }
    }
}

pub fn write(file: &mut File, rule: RuleId, subject: &Subject, text: &str) -> Done {
    let text = text.replace("\r\n", "\n");
    let lines: Vec<Vec<u8>> =
        text.split(['\n', '\r']).map(|line| format!("# {line}").trim_end().into()).collect();
    file.edit_rule(rule, |edit, call| {
        let Some(mut node) = find(edit.file, call, subject) else { return Ok(()) };
        let (tree, options) = (node.tree(), edit.file.options);
        let replaces = options.replace_comments && !matches!(subject, Subject::Attribute(_));
        match (subject, &lines[..]) {
            (Subject::Attribute(_) | Subject::Value { .. }, [line]) if options.comments_beside => {
                // `rule(name = "a")` stays on its line.
                let is_all_of_call = call.arguments().len() == 1
                    && node.kind() == NodeKind::Keyword
                    && !call.node.text().contains(&b'\n');
                let is_at_line_end = ItemLines::of(call.node).line_end.is_some();
                write_beside(
                    &mut edit.editor,
                    if is_all_of_call && is_at_line_end { call.node } else { node },
                    line,
                    replaces,
                );
                return Ok(());
            }
            // No line may break in the middle of `x = rule()`.
            (Subject::Rule, _) if ItemLines::of(node).indent.is_none() => {
                node = tree.statements().next().unwrap_or(node)
            }
            _ => {}
        }
        if replaces {
            own_line_comments(node).into_iter().for_each(|comment| edit.editor.erase(comment));
            insert_lines(&mut edit.editor, node.span().start, &lines);
        } else {
            write_above(&mut edit.editor, node, &lines);
        }
        Ok(())
    })
}

fn write_beside(editor: &mut Editor, node: Node, comment: &[u8], replaces: bool) {
    let (tree, lines) = (node.tree(), ItemLines::of(node));
    match (lines.beside, lines.line_end) {
        (Some(old), _) if replaces => editor.overwrite(old, comment),
        (Some(old), _) => {
            let is_there =
                bstr::ByteSlice::split_str(tree.text(old), "  ").any(|part| part == comment);
            if !is_there && tree.text(old) != comment {
                editor.overwrite(old, [comment, b"  ", tree.text(old)].concat());
            }
        }
        (None, Some(line_end)) => editor.insert(line_end, [b"  ", comment].concat()),
        (None, None) => {
            let text =
                [b"  ", comment, editor.newline(), line_indent(tree.source(), lines.code.start)]
                    .concat();
            editor.insert(lines.comma.unwrap_or(lines.code).end, text);
        }
    }
}

pub fn remove(file: &mut File, rule: RuleId, subject: &Subject) -> Done {
    file.edit_rule(rule, |edit, call| {
        let Some(node) = find(edit.file, call, subject) else { return Ok(()) };
        let comments = own_line_comments(node)
            .into_iter()
            .chain(ItemLines::of(node).beside)
            .chain(comments_below(node));
        comments.for_each(|comment| edit.editor.erase(comment));
        Ok(())
    })
}

pub fn print(file: &mut File, rule: RuleId, subject: &Subject) -> Done {
    let call = file.call(rule)?;
    let words = |comments: Vec<Span>| {
        let text = |comment| call.node.tree().text(comment)[1..].trim_ascii();
        comments.into_iter().map(text).collect::<Vec<_>>().join(&b' ')
    };
    let beside = |node| Vec::from_iter(ItemLines::of(node).beside);
    let (fields, done) = match (subject, find(file, call, subject)) {
        (Subject::Rule, _) => {
            let others = [beside(call.node), comments_below(call.node)].map(words).into_iter();
            let texts = [words(own_line_comments(call.node))]
                .into_iter()
                .chain(others.filter(|text| !text.is_empty()));
            (texts.map(Field::Text).collect(), Ok(()))
        }
        (_, Some(node)) => {
            (vec![Field::Text(words([own_line_comments(node), beside(node)].concat()))], Ok(()))
        }
        (Subject::Value { attribute, value }, None) if call.keyword(attribute).is_some() => (
            vec![Field::MissingItem],
            Err(format!("attribute \"{attribute}\" has no value \"{value}\"")),
        ),
        (Subject::Attribute(attribute) | Subject::Value { attribute, .. }, None) => {
            (vec![Field::MissingAttribute], Err(super::print::lacks(file, call, attribute)))
        }
    };
    file.report.records.push(Record(fields));
    done
}
