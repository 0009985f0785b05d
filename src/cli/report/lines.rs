//! The formats that give each finding one line.

use serde::Serialize;

use crate::cli::paths;
use crate::diagnostic::Finding;

#[derive(Serialize)]
struct Object<'f> {
    file: String,
    line: u32,
    column: u32,
    code: &'f str,
    severity: &'f str,
    message: &'f str,
    #[serde(skip_serializing_if = "Option::is_none")]
    help: Option<&'f str>,
}

pub fn json(finding: &Finding) -> String {
    let object = Object {
        file: paths::shown(&finding.file),
        line: finding.position.line,
        column: finding.position.column,
        code: finding.code.name(),
        severity: finding.severity.name(),
        message: &finding.message,
        help: finding.help.as_deref(),
    };
    serde_json::to_string(&object).unwrap_or_default()
}

/// A workflow command of GitHub Actions.
pub fn github(finding: &Finding) -> String {
    let data = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    let file = data(&paths::shown(&finding.file)).replace(':', "%3A").replace(',', "%2C");
    let Finding { position, last_line, code, .. } = finding;
    // GitHub takes a column only within one line.
    let column = if *last_line == position.line {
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
