//! The formats that give each finding one line.

use serde::Serialize;

use crate::cli::paths;
use crate::diagnostic::{Finding, Fix, Related, TextEdit};
use crate::syntax::Position;

/// Scripts match on the text of a line, so new fields go last.
#[derive(Serialize)]
struct FindingJson<'f> {
    file: String,
    line: u32,
    column: u32,
    code: &'f str,
    severity: &'f str,
    message: &'f str,
    #[serde(skip_serializing_if = "Option::is_none")]
    help: Option<&'f str>,
    #[serde(flatten)]
    end: Option<EndJson>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    related: Vec<RelatedJson<'f>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    fix: Option<FixJson<'f>>,
}

#[derive(Serialize)]
struct EndJson {
    end_line: u32,
    end_column: u32,
}

#[derive(Serialize)]
struct RelatedJson<'f> {
    file: String,
    line: u32,
    column: u32,
    message: &'f str,
    #[serde(flatten)]
    end: EndJson,
}

#[derive(Serialize)]
struct FixJson<'f> {
    title: &'f str,
    edits: Vec<EditJson<'f>>,
}

#[derive(Serialize)]
struct EditJson<'f> {
    start_byte: u32,
    end_byte: u32,
    text: &'f str,
}

pub fn json(finding: &Finding) -> String {
    let Position { line, column } = finding.position();
    let object = FindingJson {
        file: paths::shown(&finding.file),
        line,
        column,
        code: finding.code.name(),
        severity: finding.severity.name(),
        message: &finding.message,
        help: finding.help.as_deref(),
        end: finding.passage.as_ref().map(|passage| end_json(passage.end)),
        related: finding.related.iter().map(related_json).collect(),
        fix: finding.fix.as_deref().map(fix_json),
    };
    // GitHub Actions obeys `##[` anywhere in a line. In JSON it can only be in a string.
    serde_json::to_string(&object).unwrap_or_default().replace("##[", "##\\u005b")
}

fn end_json(end: Position) -> EndJson {
    EndJson { end_line: end.line, end_column: end.column }
}

fn related_json(Related { file, passage, message }: &Related) -> RelatedJson<'_> {
    let Position { line, column } = passage.start;
    RelatedJson { file: paths::shown(file), line, column, message, end: end_json(passage.end) }
}

fn fix_json(fix: &Fix) -> FixJson<'_> {
    let edits = fix.edits.iter().map(|TextEdit { span, replacement, .. }| EditJson {
        start_byte: span.start,
        end_byte: span.end,
        text: replacement,
    });
    FixJson { title: &fix.title, edits: edits.collect() }
}

/// A workflow command of GitHub Actions.
pub fn github(finding: &Finding) -> String {
    let data = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    let file = data(&paths::shown(&finding.file)).replace(':', "%3A").replace(',', "%2C");
    let (position, code) = (finding.position(), finding.code);
    // As in a text report, a finding that quotes a line marks only that one, not a whole rule.
    let unquoted = finding.passage.as_ref().filter(|passage| passage.excerpt.is_none());
    let last_line = unquoted.map_or(position.line, |passage| passage.end.line);
    // GitHub takes a column only within one line.
    let column = if last_line == position.line {
        format!(",col={}", position.column)
    } else {
        String::new()
    };
    let (severity, message) = (finding.severity.name(), data(&super::full_message(finding)));
    format!(
        "::{severity} file={file},line={},endLine={last_line}{column},title={code}::{message}",
        position.line
    )
}
