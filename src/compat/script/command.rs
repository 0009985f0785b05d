//! The commands of buildozer's language, and how one is read.

use regex::bytes::{Regex, RegexBuilder};

use super::commands::Fix;
use super::values::is_identifier;
use crate::edit::document::Symbol;
use crate::edit::is_expression;

/// Each command with its arguments, where `[]` marks an optional one and `...` one that may repeat.
pub const USAGE: [(&str, &str); 31] = [
    ("add", "ATTR[:expr] VALUE..."),
    ("comment", "[ATTR] [VALUE] TEXT"),
    ("copy", "ATTR FROM_RULE"),
    ("copy_no_overwrite", "ATTR FROM_RULE"),
    ("delete", ""),
    ("dict_add", "ATTR KEY:VALUE..."),
    ("dict_list_add", "ATTR KEY VALUE..."),
    ("dict_remove", "ATTR KEY..."),
    ("dict_replace_if_equal", "ATTR KEY OLD NEW"),
    ("dict_set", "ATTR KEY:VALUE..."),
    ("fix", "[FIX...]"),
    ("format", ""),
    ("move", "FROM_ATTR TO_ATTR VALUE..."),
    ("new", "KIND NAME [before|after] [RULE]"),
    ("new_load", "FILE SYMBOL..."),
    ("print", "[ATTR...]"),
    ("print_comment", "[ATTR] [VALUE]"),
    ("remove", "ATTR [VALUE...]"),
    ("remove_comment", "[ATTR] [VALUE]"),
    ("remove_if_equal", "ATTR VALUE"),
    ("remove_load", "FILE [SYMBOL...]"),
    ("rename", "OLD_ATTR NEW_ATTR"),
    ("replace", "ATTR OLD NEW"),
    ("replace_load", "FILE SYMBOL..."),
    ("set", "ATTR[:expr] [VALUE...]"),
    ("set_if_absent", "ATTR[:expr] [VALUE...]"),
    ("set_select", "ATTR [KEY VALUE]..."),
    ("substitute", "ATTR REGEX TEMPLATE"),
    ("substitute_load", "REGEX TEMPLATE"),
    ("use_repo_add", "EXTENSION REPO..."),
    ("use_repo_remove", "EXTENSION REPO..."),
];

pub struct Command {
    /// Its words, for messages.
    pub text: String,
    pub action: Action,
}

pub enum Action {
    /// Runs on each selected rule.
    Rule(RuleAction),
    /// Runs once, whatever is selected.
    File(FileAction),
}

pub enum RuleAction {
    Add { attribute: String, values: Vec<String> },
    AddCode { attribute: String, codes: Vec<String> },
    Comment { subject: Subject, text: String },
    Copy { attribute: String, from: String, existing: Existing },
    Delete,
    DictListAdd { attribute: String, key: String, values: Vec<String> },
    DictRemove { attribute: String, keys: Vec<String> },
    DictReplace { attribute: String, key: String, old: String, new: String },
    DictSet { attribute: String, entries: Vec<(String, String)>, existing: Existing },
    Fix(Vec<Fix>),
    Move { from: String, to: String, values: Vec<String> },
    MoveAll { from: String, to: String },
    Print(Vec<String>),
    PrintComment(Subject),
    RemoveAttribute(Attributes),
    RemoveComment(Subject),
    RemoveIfEqual { attribute: String, value: String },
    RemoveValues { attributes: Attributes, values: Vec<String> },
    Rename { from: String, to: String },
    Replace { attributes: Attributes, old: String, new: String },
    Set { attribute: String, values: Vec<String>, existing: Existing },
    SetCode { attribute: String, code: String, existing: Existing },
    SetKind(String),
    SetSelect { attribute: String, branches: Vec<(String, String)> },
    Substitute { attributes: Attributes, substitution: Substitution },
}

pub enum FileAction {
    Format,
    New {
        kind: String,
        name: String,
        beside: Option<(Side, String)>,
    },
    NewLoad {
        module: String,
        symbols: Vec<Symbol>,
    },
    /// All the symbols of the file, if none is named.
    RemoveLoad {
        module: String,
        symbols: Vec<String>,
    },
    ReplaceLoad {
        module: String,
        symbols: Vec<Symbol>,
    },
    SubstituteLoad(Substitution),
    UseRepoAdd {
        extension: Extension,
        repositories: Vec<String>,
    },
    UseRepoRemove {
        extension: Extension,
        repositories: Vec<String>,
    },
}

/// What becomes of a value that is there already.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Existing {
    Overwrite,
    Keep,
}

#[derive(Clone, Copy)]
pub enum Side {
    Before,
    After,
}

pub enum Attributes {
    All,
    Named(String),
}

/// What a comment is about.
pub enum Subject {
    Rule,
    Attribute(String),
    Value { attribute: String, value: String },
}

pub enum Extension {
    Variable(String),
    Defined { file: String, name: String, is_for_development: bool },
}

pub struct Substitution {
    pattern: Regex,
    template: String,
}

#[derive(Debug)]
pub enum CommandError {
    /// Too few or too many words.
    Count(String),
    Invalid(String),
}

use CommandError::Invalid;

impl Command {
    /// Reads a command, or gives `None` if the first word is not the name of one.
    pub fn parse(words: &[String]) -> Option<Result<Command, CommandError>> {
        let (name, arguments) = words.split_first()?;
        let (name, usage) = USAGE.iter().find(|(known, _)| known == name)?;
        let arguments: Vec<_> = arguments.iter().map(String::as_str).collect();
        let action = || match file_action(name, &arguments)? {
            Some(action) => Ok(Action::File(action)),
            None => rule_action(name, &arguments)?.map(Action::Rule).ok_or_else(|| {
                let usage = [name, " ", usage].concat();
                CommandError::Count(format!(
                    "wrong number of arguments for `{name}`: write `{}`",
                    usage.trim_end()
                ))
            }),
        };
        Some(action().map(|action| Command { text: words.join(" "), action }))
    }

    pub fn only_prints(&self) -> bool {
        matches!(self.action, Action::Rule(RuleAction::Print(_) | RuleAction::PrintComment(_)))
    }
}

impl RuleAction {
    pub fn may_add_attribute(&self) -> bool {
        use RuleAction::*;
        matches!(
            self,
            Add { .. }
                | AddCode { .. }
                | SetCode { .. }
                | Copy { .. }
                | DictListAdd { .. }
                | DictSet { .. }
                | Set { .. }
                | SetKind(_)
                | SetSelect { .. }
        )
    }
}

fn rule_action(name: &str, arguments: &[&str]) -> Result<Option<RuleAction>, CommandError> {
    use RuleAction::*;
    let existing = match name {
        "copy_no_overwrite" | "dict_add" | "set_if_absent" => Existing::Keep,
        _ => Existing::Overwrite,
    };
    if let ("add" | "set" | "set_if_absent", [first, words @ ..]) = (name, arguments)
        && let Some((attribute, type_name)) = first.split_once(':')
    {
        if type_name != "expr" {
            return Err(Invalid(format!(
                "`{type_name}` is no type of value: write `{attribute}:expr`"
            )));
        }
        let attribute = identifier(attribute)?;
        return Ok(match name {
            _ if words.is_empty() => None,
            "add" => {
                let codes = words.iter().map(|word| expression(word)).collect::<Result<_, _>>()?;
                Some(AddCode { attribute, codes })
            }
            _ => Some(SetCode { attribute, code: expression(&words.join(" "))?, existing }),
        });
    }
    Ok(Some(match (name, arguments) {
        ("add", &[attribute, _, ..]) => {
            Add { attribute: identifier(attribute)?, values: owned(&arguments[1..]) }
        }
        ("comment", &[ref about @ .., text]) if about.len() <= 2 => {
            Comment { subject: subject(about), text: text.replace("\\n", "\n") }
        }
        ("copy" | "copy_no_overwrite", &[attribute, from]) => {
            Copy { attribute: attribute.into(), from: from.into(), existing }
        }
        ("delete", []) => Delete,
        ("dict_add" | "dict_set", &[attribute, _, ..]) => {
            let entries = arguments[1..]
                .iter()
                .map(|entry| dict_entry(name, entry))
                .collect::<Result<_, _>>()?;
            DictSet { attribute: identifier(attribute)?, entries, existing }
        }
        ("dict_list_add", &[attribute, key, _, ..]) => DictListAdd {
            attribute: identifier(attribute)?,
            key: key.into(),
            values: owned(&arguments[2..]),
        },
        ("dict_remove", &[attribute, _, ..]) => {
            let keys = arguments[1..].iter().map(|key| key.replace("\\:", ":")).collect();
            DictRemove { attribute: attribute.into(), keys }
        }
        ("dict_replace_if_equal", &[attribute, key, old, new]) => DictReplace {
            attribute: attribute.into(),
            key: key.into(),
            old: old.into(),
            new: new.into(),
        },
        ("fix", names) => Fix(super::commands::Fix::named(names).map_err(Invalid)?),
        ("move", &[from, to, "*"]) => MoveAll { from: from.into(), to: identifier(to)? },
        ("move", &[from, to, _, ..]) => {
            Move { from: from.into(), to: identifier(to)?, values: owned(&arguments[2..]) }
        }
        ("print", []) => Print(owned(&["name", "kind"])),
        ("print", fields) => Print(owned(fields)),
        ("print_comment", about) if about.len() <= 2 => PrintComment(subject(about)),
        ("remove", &[attribute]) => RemoveAttribute(attributes(attribute)),
        ("remove", &[attribute, ref values @ ..]) => {
            RemoveValues { attributes: attributes(attribute), values: owned(values) }
        }
        ("remove_comment", about) if about.len() <= 2 => RemoveComment(subject(about)),
        ("remove_if_equal", &[attribute, value]) => {
            RemoveIfEqual { attribute: attribute.into(), value: value.into() }
        }
        ("rename", &[from, to]) => Rename { from: from.into(), to: identifier(to)? },
        ("replace", &[attribute, old, new]) => {
            Replace { attributes: attributes(attribute), old: old.into(), new: new.into() }
        }
        ("set", &["kind", kind]) => SetKind(rule_kind(kind)?),
        ("set", ["kind", ..]) => return Ok(None),
        ("set_if_absent", ["kind", ..]) => {
            return Err(Invalid("every rule has a kind: use `set kind`".into()));
        }
        ("set" | "set_if_absent", &[attribute, ref values @ ..]) => {
            Set { attribute: identifier(attribute)?, values: owned(values), existing }
        }
        ("set_select", &[attribute, ref pairs @ ..]) => match pairs.as_chunks() {
            (pairs, []) => {
                let branches =
                    pairs.iter().map(|&[key, value]| (key.into(), value.into())).collect();
                SetSelect { attribute: identifier(attribute)?, branches }
            }
            (_, [key, ..]) => return Err(Invalid(format!("no value passed for last key: {key}"))),
        },
        ("substitute", &[attribute, pattern, template]) => Substitute {
            attributes: attributes(attribute),
            substitution: Substitution::new(pattern, template)?,
        },
        _ => return Ok(None),
    }))
}

fn file_action(name: &str, arguments: &[&str]) -> Result<Option<FileAction>, CommandError> {
    use FileAction::*;
    let symbols = || arguments.iter().skip(1).map(|word| symbol(word)).collect::<Result<_, _>>();
    Ok(match (name, arguments) {
        ("format", []) => Some(Format),
        ("new", &[kind, name]) => {
            Some(New { kind: rule_kind(kind)?, name: name.into(), beside: None })
        }
        ("new", &[kind, name, side, rule]) => {
            let side = match side {
                "before" => Side::Before,
                "after" => Side::After,
                other => {
                    return Err(Invalid(format!("expected `before` or `after`, found `{other}`")));
                }
            };
            Some(New {
                kind: rule_kind(kind)?,
                name: name.into(),
                beside: Some((side, rule.into())),
            })
        }
        ("new_load", &[module, _, ..]) => {
            Some(NewLoad { module: module.into(), symbols: symbols()? })
        }
        ("remove_load", &[module, ref names @ ..]) => {
            let symbols = names.iter().map(|name| identifier(name)).collect::<Result<_, _>>()?;
            Some(RemoveLoad { module: module.into(), symbols })
        }
        ("replace_load", &[module, _, ..]) => {
            Some(ReplaceLoad { module: module.into(), symbols: symbols()? })
        }
        ("substitute_load", &[pattern, template]) => {
            Some(SubstituteLoad(Substitution::new(pattern, template)?))
        }
        ("use_repo_add", [_, _, ..]) => extension(arguments)
            .map(|(extension, repositories)| UseRepoAdd { extension, repositories }),
        ("use_repo_remove", [_, _, ..]) => extension(arguments)
            .map(|(extension, repositories)| UseRepoRemove { extension, repositories }),
        _ => None,
    })
}

fn owned(words: &[&str]) -> Vec<String> {
    words.iter().map(|&word| word.to_owned()).collect()
}

fn identifier(word: &str) -> Result<String, CommandError> {
    if is_identifier(word) {
        Ok(word.into())
    } else {
        Err(Invalid(format!("`{word}` is not a valid name")))
    }
}

fn expression(code: &str) -> Result<String, CommandError> {
    if is_expression(code.as_bytes()) {
        Ok(code.into())
    } else {
        Err(Invalid(format!("`{code}` is not an expression")))
    }
}

fn rule_kind(word: &str) -> Result<String, CommandError> {
    let is_valid = word.split('.').all(is_identifier);
    if is_valid {
        Ok(word.into())
    } else {
        Err(Invalid(format!("`{word}` is not a valid kind of rule")))
    }
}

fn attributes(word: &str) -> Attributes {
    if word == "*" { Attributes::All } else { Attributes::Named(word.into()) }
}

fn subject(words: &[&str]) -> Subject {
    match *words {
        [] => Subject::Rule,
        [attribute] => Subject::Attribute(attribute.into()),
        [attribute, value, ..] => {
            Subject::Value { attribute: attribute.into(), value: value.into() }
        }
    }
}

fn symbol(word: &str) -> Result<Symbol, CommandError> {
    let (local, original) = word.split_once('=').unwrap_or((word, word));
    Ok(Symbol { local: identifier(local)?, original: identifier(original)? })
}

/// A key may start with a colon, as a label does. Any other colon in it is escaped.
fn dict_entry(command: &str, word: &str) -> Result<(String, String), CommandError> {
    let colon =
        word.match_indices(':').map(|(at, _)| at).find(|&at| at > 0 && !word[..at].ends_with('\\'));
    let colon =
        colon.ok_or_else(|| Invalid(format!("no colon in {command} argument {word:?} found")))?;
    Ok((word[..colon].replace("\\:", ":"), word[colon + 1..].replace("\\:", ":")))
}

/// The extension that `words` start with, and the words after it.
fn extension(words: &[&str]) -> Option<(Extension, Vec<String>)> {
    let is_label = |word: &str| word.starts_with(['@', '/', ':']);
    let (words, is_for_development) = match words {
        ["dev", file, ..] if is_label(file) => (&words[1..], true),
        _ => (words, false),
    };
    match *words {
        [file, name, ref rest @ ..] if is_label(file) => Some((
            Extension::Defined { file: file.into(), name: name.into(), is_for_development },
            owned(rest),
        )),
        [variable, ref rest @ ..] if !is_label(variable) => {
            Some((Extension::Variable(variable.into()), owned(rest)))
        }
        _ => None,
    }
}

impl Substitution {
    fn new(pattern: &str, template: &str) -> Result<Substitution, CommandError> {
        let pattern = RegexBuilder::new(pattern).unicode(false).build().map_err(|error| {
            let explanation = error.to_string();
            let reason =
                explanation.lines().last().unwrap_or_default().trim_start_matches("error: ");
            Invalid(format!("`{pattern}` is not a valid regular expression: {reason}"))
        })?;
        Ok(Substitution { pattern, template: template.into() })
    }

    /// `text` with its first match replaced, if it has one.
    pub fn apply(&self, text: &[u8]) -> Option<Vec<u8>> {
        self.pattern
            .is_match(text)
            .then(|| self.pattern.replace(text, self.template.as_bytes()).into_owned())
    }
}
