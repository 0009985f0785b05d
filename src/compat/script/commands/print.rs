//! `print`.

use std::sync::LazyLock;

use bstr::ByteSlice;

use super::comments::own_line_comments;
use crate::compat::script::file::{Done, File};
use crate::compat::script::record::{Field, Record};
use crate::config::{FormatConfig, Rewrite};
use crate::edit::document::{RuleId, kind_of};
use crate::format::{FileType, Style, format};
use crate::label::Label;
use crate::syntax::{Call, Node, NodeKind, parse};
use crate::text::decode;

pub fn print(file: &mut File, rule: RuleId, names: &[String]) -> Done {
    let (call, origin) = (file.call(rule)?, file.document.origin(rule));
    let (mut fields, mut notes) = (Vec::new(), Vec::new());
    for name in names {
        fields.push(match name.as_str() {
            "kind" => Field::Text(kind_of(call).to_vec()),
            "name" => Field::Text(file.name_of(call)),
            "label" => match decode(&file.name_of(call)) {
                name if name.is_empty() => return Ok(()),
                name => Field::Text(Label::new(&file.package, name).short().into()),
            },
            "rule" => {
                let line = |comment| [call.node.tree().text(comment), b"\n"].concat();
                Field::Text(
                    own_line_comments(call.node)
                        .into_iter()
                        .flat_map(line)
                        .chain(laid_out(call.node))
                        .collect(),
                )
            }
            "startline" => Field::Number(origin.map_or(0, |origin| origin.first_line)),
            "endline" => Field::Number(origin.map_or(0, |origin| origin.last_line)),
            "path" => Field::Text(file.path.as_os_str().as_encoded_bytes().to_vec()),
            "attrs" => Field::List(
                call.arguments().filter_map(|argument| Some(argument.name?.to_vec())).collect(),
            ),
            attribute => {
                call.keyword(attribute).map(|argument| field(argument.value)).unwrap_or_else(|| {
                    notes.push(lacks(file, call, attribute));
                    Field::MissingAttribute
                })
            }
        });
    }
    file.report.notes.extend(notes);
    file.report.records.push(Record(fields));
    Ok(())
}

pub fn lacks(file: &File, call: Call, attribute: &str) -> String {
    format!(
        "rule \"{}:{}\" has no attribute \"{attribute}\"",
        file.package,
        decode(&file.name_of(call))
    )
}

pub fn string_list(value: Node) -> Option<Vec<Vec<u8>>> {
    let items = value.children().map(|item| Some(item.string()?.into_owned()));
    (value.kind() == NodeKind::List).then(|| items.collect()).flatten()
}

fn field(value: Node) -> Field {
    match (value.string(), string_list(value)) {
        (Some(string), _) => Field::String(string.into_owned()),
        (_, Some(strings)) => Field::List(strings),
        _ if value.children().len() == 0 && !value.text().contains(&b'\n') => {
            Field::Text(value.text().to_vec())
        }
        _ => Field::Text(laid_out(value)),
    }
}

/// An expression in the formatter's layout, with nothing sorted, as if it started at the margin.
fn laid_out(node: Node) -> Vec<u8> {
    const INDENT: &[u8] = b"    ";
    static LAYOUT_ONLY: LazyLock<FormatConfig> = LazyLock::new(|| {
        let mut config = FormatConfig::default();
        let rewrites = [
            Rewrite::SortArguments,
            Rewrite::GroupArguments,
            Rewrite::KeepSorted,
            Rewrite::RemoveParens,
        ];
        rewrites.into_iter().chain([Rewrite::JoinSums]).for_each(|rewrite| config.disable(rewrite));
        config
    });
    // Only inside brackets may an expression break its lines anywhere.
    let in_list = [b"[", node.text(), b", 0]"].concat();
    let unindented = || {
        let tree = parse(format(&in_list, Style::new(FileType::Build, &LAYOUT_ONLY)).ok()?).ok()?;
        let item = tree.statements().next()?.items().next()?;
        let (mut text, mut end, mut depth) = (Vec::new(), item.span().start as usize, 0);
        for token in tree.tokens().get(item.first_token().index()..=item.last_token().index())? {
            let line_break = if depth == 0 { " \\\n" } else { "\n" };
            text.extend(
                tree.source()[end..token.span.start as usize]
                    .replace([b"\n", INDENT].concat(), line_break),
            );
            match tree.text(token.span) {
                b"(" | b"[" | b"{" => depth += 1,
                b")" | b"]" | b"}" => depth -= 1,
                _ => {}
            }
            text.extend(tree.text(token.span));
            end = token.span.end as usize;
        }
        Some(text)
    };
    unindented().unwrap_or_else(|| node.text().to_vec()).replace("\r\n", "\n")
}
