//! What `-mode=check` reports.

use serde::Serialize;

#[derive(Serialize)]
pub struct Verdict {
    pub filename: String,
    pub formatted: bool,
    pub valid: bool,
    /// Where a linter's findings would go.
    pub warnings: [(); 0],
}

#[derive(Serialize)]
struct Summary<'v> {
    success: bool,
    files: &'v [Verdict],
}

pub fn text(verdicts: &[Verdict]) -> String {
    verdicts
        .iter()
        .filter(|file| !file.formatted)
        .map(|file| format!("{} # reformat\n", file.filename))
        .collect()
}

pub fn json(files: &[Verdict], is_indented: bool) -> String {
    let summary = Summary { success: files.iter().all(|file| file.formatted), files };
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
