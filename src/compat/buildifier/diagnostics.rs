//! What `-mode=check` and `-lint=warn` report.

use serde::Serialize;

use crate::lint::{self, Caution};
use crate::syntax::LineIndex;

/// Editors link a warning to its category there.
const CATEGORIES_URL: &str = "https://github.com/bazelbuild/buildtools/blob/main/WARNINGS.md";

#[derive(Serialize)]
pub struct Verdict {
    pub filename: String,
    pub formatted: bool,
    pub valid: bool,
    pub warnings: Vec<Warning>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Warning {
    start: Place,
    end: Place,
    category: &'static str,
    actionable: bool,
    auto_fixable: bool,
    message: String,
    url: String,
}

#[derive(Serialize)]
struct Place {
    line: u32,
    column: u32,
}

/// `found` are the warnings of `text`.
pub fn warnings(text: &[u8], found: Vec<lint::Warning>) -> Vec<Warning> {
    if found.is_empty() {
        return Vec::new();
    }
    let lines = LineIndex::new(text);
    let place = |offset| {
        let position = lines.position(text, offset);
        Place { line: position.line, column: position.column }
    };
    let convert = |warning: lint::Warning| Warning {
        start: place(warning.span.start),
        end: place(warning.span.end),
        category: warning.rule.name,
        actionable: true,
        auto_fixable: warning.fix_to_make(Caution::AsBuildifier).is_some(),
        url: format!("{CATEGORIES_URL}#{}", warning.rule.name),
        message: match warning.suggestion(Caution::AsBuildifier) {
            Some(suggestion) => format!("{}: {suggestion}", warning.message),
            None => warning.message,
        },
    };
    found.into_iter().map(convert).collect()
}

#[derive(Serialize)]
struct Summary<'v> {
    success: bool,
    files: &'v [Verdict],
}

pub fn text(verdicts: &[Verdict]) -> String {
    let mut text = String::new();
    for Verdict { filename, formatted, warnings, .. } in verdicts {
        for Warning { start, category, message, url, .. } in warnings {
            text += &format!("{filename}:{}: {category}: {message} ({url})\n", start.line);
        }
        if !formatted {
            text += &format!("{filename} # reformat\n");
        }
    }
    text
}

pub fn json(files: &[Verdict], is_indented: bool) -> String {
    let summary = Summary {
        success: files.iter().all(|file| file.formatted && file.warnings.is_empty()),
        files,
    };
    let mut json = Vec::new();
    let indented = serde_json::ser::PrettyFormatter::with_indent(b"    ");
    // Plain data always fits into a vector.
    let _ = match is_indented {
        true => summary.serialize(&mut serde_json::Serializer::with_formatter(&mut json, indented)),
        false => serde_json::to_writer(&mut json, &summary),
    };
    // Go escapes these three.
    String::from_utf8_lossy(&json)
        .replace('<', "\\u003c")
        .replace('>', "\\u003e")
        .replace('&', "\\u0026")
        + "\n"
}
