//! `new`, `delete` and `set kind`.

use crate::compat::script::command::Side;
use crate::compat::script::file::{Done, File};
use crate::edit::document::{Placement, RuleId};
use crate::syntax::Span;

pub fn new(file: &mut File, kind: &str, name: &str, beside: Option<&(Side, String)>) -> Done {
    if file.rule_named(name).is_some() || name == "__pkg__" {
        return Err(format!("rule '{name}' already exists"));
    }
    let neighbour =
        beside.and_then(|(side, name)| Some((side, file.rule_for_argument(name)?.chunk)));
    let placement = match neighbour {
        Some((Side::Before, chunk)) => Placement::Before(chunk),
        Some((Side::After, chunk)) => Placement::After(chunk),
        None => Placement::WithItsKind,
    };
    file.document.add_rule(kind, name, placement).map(drop).map_err(|error| error.message)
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
    file.document.delete_rule(rule.chunk).map_err(|error| error.message)
}

/// Bazel rejects a `package()` with no arguments, and a `use_repo` of nothing is noise.
pub fn delete_empty_calls(file: &mut File) -> Done {
    for id in std::mem::take(&mut file.touched) {
        let chunk = file.document.chunk(id);
        let has_only = |function, count| {
            chunk.call_of(function).is_some_and(|call| call.arguments().len() == count)
        };
        if has_only("package", 0) || has_only("use_repo", 1) {
            file.document.delete_statement(id, Span::default()).map_err(|error| error.message)?;
        }
    }
    Ok(())
}
