//! Commands on whole attributes, and on their strings where they stand: `remove ATTR`,
//! `remove_if_equal`, `rename`, `replace` and `substitute`.

use super::parts::{Computed, written_strings};
use crate::compat::script::command::{Attributes, Substitution};
use crate::compat::script::computed::Presence;
use crate::compat::script::file::{Done, Edit, File};
use crate::compat::script::values::unquoted;
use crate::edit::document::RuleId;
use crate::edit::{Comments, Editor};
use crate::syntax::{Argument, Call, Node};
use crate::text::decode;

/// The named arguments that `which` picks, with their names.
pub fn chosen<'t>(call: Call<'t>, which: &Attributes) -> Vec<(String, Argument<'t>)> {
    let is_chosen = |name: &&[u8]| match which {
        Attributes::All => true,
        Attributes::Named(wanted) => *name == wanted.as_bytes(),
    };
    call.arguments()
        .filter_map(|argument| Some((decode(argument.name.filter(is_chosen)?), argument)))
        .collect()
}

pub fn remove_attribute(editor: &mut Editor, call: Call, argument: Argument) {
    if let Some(index) = call.arguments().position(|other| other.node == argument.node) {
        editor.remove_item(call.node, index, Comments::Drop);
    }
}

pub fn remove(file: &mut File, rule: RuleId, which: &Attributes) -> Done {
    file.edit_rule(rule, |edit, call| {
        let spares_name = matches!(which, Attributes::All);
        for (_, argument) in
            chosen(call, which).into_iter().filter(|(name, _)| !spares_name || name != "name")
        {
            remove_attribute(&mut edit.editor, call, argument);
        }
        Ok(())
    })
}

/// Whether `node` is that string or label, or that variable or constant.
pub fn equals(file: &File, node: Node, text: &[u8]) -> bool {
    node.string().is_some_and(|string| file.identity(&string) == file.identity(text))
        || node.ident() == Some(text)
}

pub fn remove_if_equal(file: &mut File, rule: RuleId, attribute: &str, word: &str) -> Done {
    file.edit_rule(rule, |edit, call| {
        if let Some(argument) =
            call.keyword(attribute).filter(|found| equals(edit.file, found.value, &unquoted(word)))
        {
            remove_attribute(&mut edit.editor, call, argument);
        }
        Ok(())
    })
}

pub fn rename(file: &mut File, rule: RuleId, from: &str, to: &str) -> Done {
    file.edit_rule(rule, |edit, call| {
        let rule_name = || decode(&edit.file.name_of(call));
        if call.keyword(to).is_some() {
            return Err(format!("attribute {to} already exists in rule {}", rule_name()));
        }
        let name = call.keyword(from).and_then(|argument| Some(argument.node.as_keyword()?.name));
        let name =
            name.ok_or_else(|| format!("no attribute {from} found in rule {}", rule_name()))?;
        edit.editor.replace(name.span(), to);
        Ok(())
    })
}

pub fn replace(file: &mut File, rule: RuleId, which: &Attributes, old: &str, new: &str) -> Done {
    let (old, new) = (unquoted(old), unquoted(new));
    let (unwanted, wanted) = (file.identity(&old), file.identity(&new));
    file.edit_rule(rule, |edit, call| {
        for (name, Argument { value, .. }) in chosen(call, which) {
            let (file, computed) = (edit.file, Computed::of(edit, value));
            let new = file.shortened(&name, new.clone());
            computed.report_leftover(edit, "replace", &name, &old);
            if value.string().is_some_and(|string| file.identity(&string) == unwanted) {
                edit.editor.set_string(value, &new);
            }
            // Bazel rejects a label that is there twice.
            let holds_labels =
                unwanted != wanted && file.config.holds_labels(call.callee.text(), name.as_bytes());
            let is_computed =
                computed.holder(&wanted).is_some_and(|holder| holder.presence == Presence::Always);
            let twins: Vec<_> = written_strings(value)
                .filter(|string| file.identity(&string.value) == wanted)
                .collect();
            for string in
                written_strings(value).filter(|string| file.identity(&string.value) == unwanted)
            {
                let twin = twins
                    .iter()
                    .find(|twin| twin.list.select.is_none() || twin.list.node == string.list.node);
                if holds_labels && (is_computed || twin.is_some()) {
                    edit.editor.remove_item(string.list.node, string.index, Comments::Keep);
                } else {
                    edit.editor.set_string(string.node, &new);
                }
            }
        }
        Ok(())
    })
}

/// buildozer puts a script on one line.
fn set_text(edit: &mut Edit, string: Node, text: &[u8]) {
    if edit.file.is_as_buildozer() {
        edit.editor.set_string(string, text);
    } else {
        edit.editor.set_string_on_its_lines(string, text);
    }
}

pub fn substitute(
    file: &mut File,
    rule: RuleId,
    which: &Attributes,
    substitution: &Substitution,
) -> Done {
    file.edit_rule(rule, |edit, call| {
        for (name, Argument { value, .. }) in chosen(call, which) {
            if let Some(new) = value.string().and_then(|string| substitution.apply(&string)) {
                let new = edit.file.shortened(&name, new);
                set_text(edit, value, &new);
            }
            for string in written_strings(value) {
                substitution
                    .apply(&string.value)
                    .into_iter()
                    .for_each(|new| set_text(edit, string.node, &new));
            }
        }
        Ok(())
    })
}
