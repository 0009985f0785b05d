//! Values as text: `str`, `repr`, `%` and `format`. Also notes which strings are read as text.

use std::fmt::Write;

use super::call::Arguments;
use super::value::{Content, SequenceKind, Value};
use super::{Evaluator, MAX_VALUE_DEPTH};
use crate::label::Label;

/// As Bazel prints a label, with `@@` for the main repository.
fn label_text(label: &Label) -> String {
    if label.is_local() { format!("@@{label}") } else { label.to_string() }
}

impl Evaluator<'_> {
    /// Notes that the result may depend on how the strings in `value` are spelt, so that no pass
    /// respells them.
    pub(super) fn read_text(&mut self, value: &Value) {
        self.read_text_within(value, MAX_VALUE_DEPTH);
    }

    fn read_text_within(&mut self, value: &Value, depth: usize) {
        let (Some(package), Some(depth), None) =
            (&mut self.package, depth.checked_sub(1), self.halt)
        else {
            return;
        };
        let inner: Vec<Value> = match value {
            Value::Str(string) => {
                return package.read_as_text.extend(
                    Some(string.site.id).filter(|_| string.site.is_in(&self.statement.file)),
                );
            }
            // What a `.bzl` file made holds no string of the BUILD file.
            Value::Sequence(_, list) if list.owner == self.owner => list.read().known.to_vec(),
            Value::Dict(dict) if dict.owner == self.owner => {
                dict.read().known.values().cloned().flat_map(<[Value; 2]>::from).collect()
            }
            Value::Struct(fields) => fields.values().cloned().collect(),
            Value::Select(parts) => parts.to_vec(),
            Value::Branches(branches) => {
                branches.known.iter().map(|(_, value)| value.clone()).collect()
            }
            _ => return,
        };
        if self.spend(inner.len()) {
            inner.iter().for_each(|value| self.read_text_within(value, depth));
        }
    }

    /// `str(value)`, or `repr(value)` if `quoted`.
    pub(super) fn show(&mut self, value: &Value, quoted: bool) -> Option<String> {
        let mut text = String::new();
        self.write_value(&mut text, value, quoted, MAX_VALUE_DEPTH).map(|()| text)
    }

    fn push(&mut self, out: &mut String, text: &str) -> Option<()> {
        let fits = out.len() + text.len() <= super::MAX_STRING_BYTES
            || self.allows_bytes(out.len() + text.len());
        (fits && self.spend(1 + text.len() / 16)).then(|| out.push_str(text))
    }

    fn write_value(
        &mut self,
        out: &mut String,
        value: &Value,
        quoted: bool,
        depth: usize,
    ) -> Option<()> {
        let depth = depth.checked_sub(1)?;
        let (open, close, entries): (_, _, Vec<_>) = match value {
            Value::None => return self.push(out, "None"),
            Value::Bool(truth) => return self.push(out, if *truth { "True" } else { "False" }),
            Value::Int(number) => return self.push(out, &number.to_string()),
            Value::Str(string) if !quoted => return self.push(out, &string.text),
            Value::Str(string) => {
                return self.push(
                    out,
                    &crate::text::decode(&crate::syntax::string::quote(string.text.as_bytes())),
                );
            }
            Value::Label(object) if !quoted => {
                // How the repository is spelt depends on the version of Bazel and of the module.
                self.has_guessed = true;
                return self.push(out, &label_text(&object.label));
            }
            Value::Sequence(kind @ (SequenceKind::List | SequenceKind::Tuple), _) => {
                let items = Some(self.items(value)).filter(|items| !items.is_open)?;
                let (open, close) = match (kind, items.known.len()) {
                    (SequenceKind::List, _) => ("[", "]"),
                    (_, 1) => ("(", ",)"),
                    _ => ("(", ")"),
                };
                (open, close, items.known.iter().map(|item| (None, item.clone())).collect())
            }
            Value::Dict(_) => {
                let entries = Some(self.entries(value)).filter(Content::knows_keys)?;
                (
                    "{",
                    "}",
                    entries
                        .known
                        .values()
                        .map(|(key, value)| (Some(key.clone()), value.clone()))
                        .collect(),
                )
            }
            _ => return None,
        };
        self.push(out, open)?;
        for (index, (key, item)) in entries.iter().enumerate() {
            self.push(out, if index > 0 { ", " } else { "" })?;
            if let Some(key) = key {
                self.write_value(out, key, true, depth)?;
                self.push(out, ": ")?;
            }
            self.write_value(out, item, true, depth)?;
        }
        self.push(out, close)
    }

    /// `template % operand`
    pub(super) fn interpolate(&mut self, template: &str, operand: &Value) -> Option<String> {
        let values = match operand {
            Value::Sequence(SequenceKind::Tuple, _) => {
                Some(self.items(operand)).filter(|items| !items.is_open)?.known.to_vec()
            }
            _ => vec![operand.clone()],
        };
        let (mut out, mut values, mut rest) = (String::new(), values.iter(), template);
        while let Some((before, after)) = rest.split_once('%') {
            self.push(&mut out, before)?;
            match after.bytes().next()? {
                b'%' => out.push('%'),
                b'x' => write!(out, "{:x}", values.next()?.as_int().filter(|&number| number >= 0)?)
                    .ok()?,
                letter @ (b's' | b'r' | b'd' | b'i') => {
                    self.write_value(&mut out, values.next()?, letter == b'r', MAX_VALUE_DEPTH)?
                }
                _ => return None,
            }
            rest = &after[1..];
        }
        self.push(&mut out, rest).filter(|()| values.next().is_none()).map(|()| out)
    }

    /// `template.format(...)`
    pub(super) fn format_fields(
        &mut self,
        template: &str,
        arguments: &Arguments,
    ) -> Option<String> {
        let (mut out, mut next_positional, mut rest) =
            (String::new(), arguments.positional.iter(), template);
        while let Some(at) = rest.find(['{', '}']) {
            let (brace, after) = rest[at..].split_at(1);
            self.push(&mut out, &rest[..at])?;
            if let Some(after) = after.strip_prefix(brace) {
                out.push_str(brace);
                rest = after;
                continue;
            }
            let (field, after) = after.split_once('}').filter(|_| brace == "{")?;
            let (name, conversion) = field.split_once('!').unwrap_or((field, "s"));
            let value = match name.parse::<usize>() {
                _ if name.is_empty() => next_positional.next(),
                Ok(index) => arguments.positional.get(index),
                Err(_) => arguments.named(name),
            };
            self.write_value(&mut out, value?, conversion == "r", MAX_VALUE_DEPTH)?;
            rest = after;
        }
        self.push(&mut out, rest).map(|()| out)
    }
}
