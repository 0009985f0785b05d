//! What each command does.

mod add;
mod attributes;
mod comments;
mod dicts;
mod fix_file;
mod fix_rule;
mod loads;
mod parts;
mod print;
mod remove;
mod rules;
mod set;
mod use_repo;
mod visibility;

pub use fix_file::Fix;
pub use parts::written_strings;
pub use rules::delete_empty_calls;

use super::command::{FileAction, RuleAction};
use super::file::{Done, File};
use super::values::Value;
use crate::edit::document::RuleId;

pub fn run_on_rule(file: &mut File, rule: RuleId, action: &RuleAction) -> Done {
    use RuleAction::*;
    match action {
        Add { attribute, values } => {
            let values = values.iter().map(|word| file.item_value(attribute, word)).collect();
            add_values(file, rule, attribute, values)
        }
        AddCode { attribute, codes } => {
            let values = codes.iter().map(|code| Value::of_code(code)).collect();
            add_values(file, rule, attribute, values)
        }
        Comment { subject, text } => comments::write(file, rule, subject, text),
        Copy { attribute, from, existing } => set::copy(file, rule, attribute, from, *existing),
        Delete => rules::delete(file, rule),
        DictListAdd { attribute, key, values } => {
            dicts::add_to_list(file, rule, attribute, key, values)
        }
        DictRemove { attribute, keys } => dicts::remove(file, rule, attribute, keys),
        DictReplace { attribute, key, old, new } => {
            dicts::replace_if_equal(file, rule, attribute, key, old, new)
        }
        DictSet { attribute, entries, existing } => {
            dicts::set(file, rule, attribute, entries, *existing)
        }
        Fix(fixes) => fix_file::apply(file, rule, fixes),
        Move { from, to, values } => remove::move_values(file, rule, from, to, values),
        MoveAll { from, to } => remove::move_all(file, rule, from, to),
        Print(fields) => print::print(file, rule, fields),
        PrintComment(subject) => comments::print(file, rule, subject),
        RemoveAttribute(which) => attributes::remove(file, rule, which),
        RemoveComment(subject) => comments::remove(file, rule, subject),
        RemoveIfEqual { attribute, value } => {
            attributes::remove_if_equal(file, rule, attribute, value)
        }
        RemoveValues { attributes, values } => remove::remove(file, rule, attributes, values),
        Rename { from, to } => attributes::rename(file, rule, from, to),
        Replace { attributes: which, old, new } => attributes::replace(file, rule, which, old, new),
        Set { attribute, values, existing } => set::set(file, rule, attribute, values, *existing),
        SetCode { attribute, code, existing } => {
            set::set_code(file, rule, attribute, code, *existing)
        }
        SetKind(kind) => rules::set_kind(file, rule, kind),
        SetSelect { attribute, branches } => set::set_select(file, rule, attribute, branches),
        Substitute { attributes: which, substitution } => {
            attributes::substitute(file, rule, which, substitution)
        }
    }
}

fn add_values(file: &mut File, rule: RuleId, attribute: &str, values: Vec<Value>) -> Done {
    if attribute == visibility::ATTRIBUTE && !file.is_as_buildozer() {
        return visibility::add(file, rule, values);
    }
    add::add(file, rule, attribute, values).map(drop)
}

pub fn run_on_file(file: &mut File, action: &FileAction) -> Done {
    use FileAction::*;
    match action {
        Format => {
            file.wants_formatting = true;
            Ok(())
        }
        New { kind, name, beside } => rules::new(file, kind, name, beside.as_ref()),
        NewLoad { module, symbols } => loads::add(file, module, symbols),
        RemoveLoad { module, symbols } => loads::remove(file, module, symbols),
        ReplaceLoad { module, symbols } => loads::replace(file, module, symbols),
        SubstituteLoad(substitution) => loads::substitute(file, substitution),
        UseRepoAdd { extension, repositories } => use_repo::add(file, extension, repositories),
        UseRepoRemove { extension, repositories } => {
            use_repo::remove(file, extension, repositories)
        }
    }
}
