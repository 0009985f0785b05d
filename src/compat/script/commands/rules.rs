//! `new`, `delete` and `set kind`.

use crate::compat::script::command::Side;
use crate::compat::script::document::{ChunkId, RuleId};
use crate::compat::script::file::{Done, File};
use crate::edit::comments_in;
use crate::format::Switch;
use crate::syntax::Span;
use crate::syntax::string::quote;

pub fn new(file: &mut File, kind: &str, name: &str, beside: Option<&(Side, String)>) -> Done {
    if file.rule_named(name).is_some() || name == "__pkg__" {
        return Err(format!("rule '{name}' already exists"));
    }
    let neighbour =
        beside.and_then(|(side, name)| Some((side, file.rule_for_argument(name)?.chunk)));
    let document = &mut file.document;
    let above = match neighbour {
        Some((Side::Before, chunk)) => document.previous(chunk),
        Some((Side::After, chunk)) => chunk,
        None => document.last_of_kind(kind).unwrap_or_else(|| {
            let mut chunks = document.chunks_backwards();
            // A file with only comments has a licence, not a footer.
            chunks
                .find(|&chunk| document.chunk(chunk).statement().is_some())
                .unwrap_or(document.previous(ChunkId::TOP))
        }),
    };
    let code = [kind.as_bytes(), b"(name = ", &quote(name.as_bytes()), b")\n"].concat();
    document.insert_after(above, &code).map(drop).map_err(|error| error.message)
}

pub fn set_kind(file: &mut File, rule: RuleId, kind: &str) -> Done {
    file.edit_rule(rule, |edit, call| {
        edit.editor.replace(call.callee.span(), kind);
        Ok(())
    })
}

/// The comments above, inside and beside the rule go with it.
pub fn delete(file: &mut File, rule: RuleId) -> Done {
    let (chunk, call) = (file.document.chunk(rule.chunk), file.call(rule)?);
    if chunk.rule().is_none() {
        if call.keyword("name").is_some() {
            file.warnings.push("cannot delete a rule that is part of another statement".into());
        }
        return Ok(());
    }
    let own = crate::edit::ItemLines::of(call.node).whole();
    delete_statement(file, rule.chunk, own)
}

/// Deletes a statement. Its comments stay, except for those inside `dropped`.
pub fn delete_statement(file: &mut File, chunk: ChunkId, dropped: Span) -> Done {
    let tree = &file.document.chunk(chunk).tree;
    let stays =
        |&comment: &Span| !dropped.contains(comment) || Switch::of(tree.text(comment)).is_some();
    let comments = comments_in(tree, Span { start: 0, end: u32::MAX }).filter(stays);
    let text: Vec<u8> = comments.flat_map(|comment| [tree.text(comment), b"\n"].concat()).collect();
    if !text.is_empty() && !file.document.is_deleted(chunk) {
        file.document.insert_after(chunk, &text).map_err(|error| error.message)?;
    }
    file.document.delete(chunk);
    Ok(())
}

/// Bazel rejects a `package()` with no arguments, and a `use_repo` of nothing is noise.
pub fn delete_empty_calls(file: &mut File) -> Done {
    for id in std::mem::take(&mut file.touched) {
        let chunk = file.document.chunk(id);
        let has_only = |function, count| {
            chunk.call_of(function).is_some_and(|call| call.arguments().len() == count)
        };
        if has_only("package", 0) || has_only("use_repo", 1) {
            delete_statement(file, id, Span::default())?;
        }
    }
    Ok(())
}
