//! The methods of strings.

use super::Evaluator;
use super::call::Arguments;
use super::value::{Content, Str, Value};

impl Evaluator<'_> {
    pub(super) fn string_method(
        &mut self,
        string: &Str,
        name: &str,
        arguments: &Arguments,
    ) -> Option<Value> {
        self.read_text(&Value::Str(string.clone()));
        self.read_arguments(arguments);
        let text = Some(&*string.text).filter(|text| self.allows_bytes(text.len()))?;
        let new = |text: &str| Value::string(text, &arguments.site);
        let first = || arguments.at(0).as_str();
        let all_are = |test: fn(&u8) -> bool| {
            Value::Bool(!text.is_empty() && text.as_bytes().iter().all(test))
        };
        let has = |test: fn(&u8) -> bool| text.as_bytes().iter().any(test);
        Some(match name {
            "format" => new(&self.format_fields(text, arguments)?),
            "join" => {
                let items = Some(self.items(arguments.at(0))).filter(|items| !items.is_open)?;
                let parts: Vec<_> = items.known.iter().map(Value::as_str).collect::<Option<_>>()?;
                self.allows_bytes(parts.iter().map(|part| part.len() + text.len()).sum())
                    .then(|| new(&parts.join(text)))?
            }
            "replace" => {
                let (old, replacement, most) =
                    (first()?, arguments.at(1).as_str()?, limit(arguments.get(2, "count"))?);
                let growth = text.matches(old).take(most).count().saturating_mul(replacement.len());
                self.allows_bytes(text.len().saturating_add(growth))
                    .then(|| new(&text.replacen(old, replacement, most)))?
            }
            "split" | "rsplit" | "splitlines" | "elems" => {
                let parts = split(text, name, arguments)?;
                self.allows_items(parts.len(), parts.len())
                    .then(|| self.list(Content::new(parts.into_iter().map(new).collect(), false)))?
            }
            "partition" | "rpartition" => {
                let separator = first()?;
                let parts = match name {
                    "partition" => text
                        .split_once(separator)
                        .map_or([text, "", ""], |(head, tail)| [head, separator, tail]),
                    _ => text
                        .rsplit_once(separator)
                        .map_or(["", "", text], |(head, tail)| [head, separator, tail]),
                };
                self.tuple(parts.map(new).into())
            }
            "strip" | "lstrip" | "rstrip" => {
                let chosen = optional(arguments.get(0, "chars"), Value::as_str)?
                    .filter(|set| self.spend(set.len() * text.len() / 256));
                let is_stripped = |character: char| {
                    chosen.map_or(character.is_ascii_whitespace(), |set| set.contains(character))
                };
                let text =
                    if name == "rstrip" { text } else { text.trim_start_matches(is_stripped) };
                new(if name == "lstrip" { text } else { text.trim_end_matches(is_stripped) })
            }
            "startswith" | "endswith" => {
                let (_, text) = self.window(string, arguments)?;
                let options = if first().is_some() {
                    Content::new(vec![arguments.at(0).clone()], false)
                } else {
                    self.items(arguments.at(0))
                };
                let options: Vec<_> = options
                    .known
                    .iter()
                    .map(Value::as_str)
                    .collect::<Option<_>>()
                    .filter(|_| !options.is_open)?;
                Value::Bool(options.iter().any(|part| {
                    if name == "startswith" { text.starts_with(part) } else { text.ends_with(part) }
                }))
            }
            "find" | "index" | "rfind" | "rindex" => {
                let (offset, text) = self.window(string, arguments)?;
                let found =
                    if name.starts_with('r') { text.rfind(first()?) } else { text.find(first()?) };
                Value::Int(
                    found
                        .map(|at| (offset + at) as i64)
                        .or(name.ends_with("find").then_some(-1))?,
                )
            }
            "count" => {
                Value::Int(self.window(string, arguments)?.1.matches(first()?).count() as i64)
            }
            "removeprefix" => new(text.strip_prefix(first()?).unwrap_or(text)),
            "removesuffix" => new(text.strip_suffix(first()?).unwrap_or(text)),
            "lower" => new(&text.to_ascii_lowercase()),
            "upper" => new(&text.to_ascii_uppercase()),
            "capitalize" => new(&capitalized(text, |previous| previous.is_none())),
            "title" => new(&capitalized(text, starts_word)),
            "istitle" => {
                Value::Bool(has(u8::is_ascii_alphabetic) && capitalized(text, starts_word) == text)
            }
            "islower" => Value::Bool(has(u8::is_ascii_lowercase) && !has(u8::is_ascii_uppercase)),
            "isupper" => Value::Bool(has(u8::is_ascii_uppercase) && !has(u8::is_ascii_lowercase)),
            "isalnum" => all_are(u8::is_ascii_alphanumeric),
            "isalpha" => all_are(u8::is_ascii_alphabetic),
            "isdigit" => all_are(u8::is_ascii_digit),
            "isspace" => all_are(u8::is_ascii_whitespace),
            _ => return None,
        })
    }

    /// The part of the string between the optional second and third arguments, and where it starts.
    fn window<'s>(&self, string: &'s Str, arguments: &Arguments) -> Option<(usize, &'s str)> {
        let length = string.text.len();
        let bound = |index, name, default| {
            let given = optional(arguments.get(index, name), Value::as_int)?;
            Some(given.map_or(default, |at| {
                (if at < 0 { at + length as i64 } else { at }).clamp(0, length as i64) as usize
            }))
        };
        let (start, end) = (bound(1, "start", 0)?, bound(2, "end", length)?);
        Some((start, string.text.get(start..end.max(start))?))
    }
}

/// `Some(None)` for an argument that is left out or `None`, and `None` for one that is not known.
fn optional<'v, T>(
    argument: Option<&'v Value>,
    read: impl Fn(&'v Value) -> Option<T>,
) -> Option<Option<T>> {
    argument.filter(|value| !value.is_none()).map_or(Some(None), |value| read(value).map(Some))
}

/// A count where a negative one, or none, means no limit.
fn limit(argument: Option<&Value>) -> Option<usize> {
    Some(
        optional(argument, Value::as_int)?
            .and_then(|count| count.try_into().ok())
            .unwrap_or(usize::MAX),
    )
}

fn split<'t>(text: &'t str, method: &str, arguments: &Arguments) -> Option<Vec<&'t str>> {
    match method {
        "elems" => return (0..text.len()).map(|at| text.get(at..=at)).collect(),
        "splitlines" if arguments.get(0, "keepends").map_or(Some(false), Value::truth)? => {
            return Some(text.split_inclusive('\n').collect());
        }
        "splitlines" => return Some(text.lines().collect()),
        _ => {}
    }
    let parts = limit(arguments.get(1, "maxsplit"))?.saturating_add(1);
    match optional(arguments.get(0, "sep"), Value::as_str)? {
        None => (parts == usize::MAX).then(|| text.split_ascii_whitespace().collect()),
        Some("") => None,
        Some(separator) if method == "split" => Some(text.splitn(parts, separator).collect()),
        Some(separator) => {
            Some(text.rsplitn(parts, separator).collect::<Vec<_>>().into_iter().rev().collect())
        }
    }
}

fn starts_word(previous: Option<char>) -> bool {
    previous.is_none_or(|previous| !previous.is_ascii_alphabetic())
}

fn capitalized(text: &str, is_capital_after: fn(Option<char>) -> bool) -> String {
    let mut previous = None;
    let respell = |letter: char| {
        if is_capital_after(previous.replace(letter)) {
            letter.to_ascii_uppercase()
        } else {
            letter.to_ascii_lowercase()
        }
    };
    text.chars().map(respell).collect()
}
