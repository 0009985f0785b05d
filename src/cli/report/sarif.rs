//! SARIF 2.1.0.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::json;

use crate::cli::paths;
use crate::diagnostic::Finding;

#[derive(Default)]
pub struct Log {
    codes: BTreeSet<&'static str>,
    /// As JSON, which takes far less memory than a tree of values.
    results: Vec<String>,
}

impl Log {
    pub fn add(&mut self, finding: &Finding) {
        let Finding { position, last_line, code, .. } = finding;
        let location = json!({
            "artifactLocation": { "uri": uri(&finding.file) },
            "region": { "startLine": position.line, "startColumn": position.column, "endLine": last_line },
        });
        let result = json!({
            "ruleId": code.name(),
            "level": finding.severity.name(),
            "message": { "text": super::full_message(finding) },
            "locations": [{ "physicalLocation": location }],
        });
        self.codes.insert(code.name());
        self.results.push(result.to_string());
    }

    pub fn render(&self) -> String {
        let rules: Vec<_> = self.codes.iter().map(|code| json!({ "id": code })).collect();
        let tool = json!({ "driver": { "name": "buildfmt", "version": env!("CARGO_PKG_VERSION"), "rules": rules } });
        let run = format!(
            r#"{{"tool":{tool},"columnKind":"unicodeCodePoints","results":[{}]}}"#,
            self.results.join(",")
        );
        format!(
            r#"{{"$schema":"https://json.schemastore.org/sarif-2.1.0.json","version":"2.1.0","runs":[{run}]}}"#
        )
    }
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
