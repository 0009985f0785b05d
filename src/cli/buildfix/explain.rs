//! `buildfix explain`, which needs no workspace.

use crate::cli::report::Report;
use crate::cli::{ReportFormat, Status};
use crate::diagnostic::Code;

/// Below this Jaro similarity, a suggestion is more noise than help. clap draws its line here too.
const LEAST_SIMILARITY: f64 = 0.7;

pub fn run(name: Option<&str>) -> Result<Status, String> {
    let text = match name {
        Some(name) => explanation(name)?,
        None => list(),
    };
    let mut report = Report::new(ReportFormat::Text);
    report.print(text.as_bytes());
    Ok(report.finish(&[]))
}

fn codes() -> impl Iterator<Item = Code> {
    Code::ALL.iter().copied().chain(crate::lint::codes())
}

fn explanation(name: &str) -> Result<String, String> {
    // As it is copied from a report.
    let name = name.trim_matches(['[', ']']);
    if let Some(code) = codes().find(|code| code.name() == name) {
        return Ok(format!("{code}: {}", code.explanation()));
    }
    let suggestion = nearest(name).map(|code| format!("did you mean `{code}`? "));
    let suggestion = suggestion.unwrap_or_default();
    Err(format!("there is no code {name:?}: {suggestion}`buildfix explain` lists them all"))
}

fn nearest(name: &str) -> Option<Code> {
    let name = name.to_lowercase();
    let scored = codes().map(|code| (strsim::jaro(&name, code.name()), code));
    let (similarity, code) = scored.max_by(|(a, _), (b, _)| a.total_cmp(b))?;
    (similarity > LEAST_SIMILARITY).then_some(code)
}

fn list() -> String {
    let mut codes = Vec::from_iter(codes());
    codes.sort();
    let width = codes.iter().map(|code| code.name().len()).max().unwrap_or(0);
    codes.iter().map(|code| format!("{:width$}  {}\n", code.name(), code.summary())).collect()
}
