//! SARIF 2.1.0.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::{Value, json};

use crate::cli::paths;
use crate::diagnostic::{Code, Finding, Fix, Related, TextEdit};
use crate::syntax::Position;

const SCHEMA: &str = "https://json.schemastore.org/sarif-2.1.0.json";

#[derive(Default)]
pub struct Log {
    codes: BTreeSet<Code>,
    /// As JSON, which takes far less memory than a tree of values.
    results: Vec<String>,
}

impl Log {
    pub fn add(&mut self, finding: &Finding) {
        let region = match &finding.passage {
            Some(passage) if passage.start != passage.end => region(passage.start, passage.end),
            // Without an end column, a viewer marks the rest of the line.
            _ => {
                let Position { line, column } = finding.position();
                json!({ "startLine": line, "startColumn": column, "endLine": line })
            }
        };
        let mut result = json!({
            "ruleId": finding.code.name(),
            "level": finding.severity.name(),
            "message": { "text": super::full_message(finding) },
            "locations": [location(&finding.file, region)],
        });
        if !finding.related.is_empty() {
            result["relatedLocations"] = finding.related.iter().enumerate().map(related).collect();
        }
        if let Some(fix) = &finding.fix {
            result["fixes"] = json!([self::fix(&finding.file, fix)]);
        }
        self.codes.insert(finding.code);
        self.results.push(result.to_string());
    }

    pub fn render(&self) -> String {
        let rules: Vec<_> = self.codes.iter().copied().map(rule).collect();
        let version = env!("CARGO_PKG_VERSION");
        let tool = json!({ "driver": { "name": "buildfmt", "version": version, "rules": rules } });
        let run = format!(
            r#"{{"tool":{tool},"columnKind":"unicodeCodePoints","results":[{}]}}"#,
            self.results.join(",")
        );
        format!(r#"{{"$schema":"{SCHEMA}","version":"2.1.0","runs":[{run}]}}"#)
    }
}

fn rule(code: Code) -> Value {
    json!({
        "id": code.name(),
        "shortDescription": { "text": code.summary() },
        "fullDescription": { "text": code.meaning() },
        "help": { "text": code.explanation(), "markdown": code.explanation() },
    })
}

fn region(start: Position, end: Position) -> Value {
    json!({
        "startLine": start.line,
        "startColumn": start.column,
        "endLine": end.line,
        "endColumn": end.column,
    })
}

fn location(file: &Path, region: Value) -> Value {
    json!({ "physicalLocation": { "artifactLocation": { "uri": uri(file) }, "region": region } })
}

fn related((id, Related { file, passage, message }): (usize, &Related)) -> Value {
    let mut location = location(file, region(passage.start, passage.end));
    location["id"] = id.into();
    location["message"] = json!({ "text": message });
    location
}

fn fix(file: &Path, fix: &Fix) -> Value {
    let replacement = |edit: &TextEdit| {
        json!({
            "deletedRegion": region(edit.start, edit.end),
            "insertedContent": { "text": edit.replacement },
        })
    };
    let change = json!({
        "artifactLocation": { "uri": uri(file) },
        "replacements": fix.edits.iter().map(replacement).collect::<Value>(),
    });
    json!({ "description": { "text": fix.title }, "artifactChanges": [change] })
}

fn uri(path: &Path) -> String {
    let encode = |byte: u8| match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    let encoded: String = paths::with_slashes(path).into_iter().map(encode).collect();
    if path.is_absolute() {
        format!("file:///{}", encoded.trim_start_matches('/'))
    } else {
        encoded
    }
}
