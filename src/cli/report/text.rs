//! A finding, for people.

use anstyle::{AnsiColor, Style};

use crate::cli::paths;
use crate::cli::terminal::{Palette, printable};
use crate::diagnostic::Finding;

pub const ERROR: Style = AnsiColor::Red.on_default().bold();
const WARNING: Style = AnsiColor::Yellow.on_default().bold();
const MARGIN: Style = AnsiColor::Blue.on_default().bold();

pub fn render(finding: &Finding, palette: Palette) -> String {
    let Finding { position, severity, code, source_line, .. } = finding;
    let accent = palette.pick(if severity.is_error() { ERROR } else { WARNING });
    let (bold, margin) = (palette.pick(Style::new().bold()), palette.pick(MARGIN));
    let place = format!(
        "{}:{}:{}",
        printable(&paths::shown(&finding.file)),
        position.line,
        position.column
    );
    let (severity, message) = (severity.name(), printable(&finding.message));
    let mut text =
        format!("{bold}{place}{bold:#}: {accent}{severity}{accent:#}: {message} [{code}]");
    if !source_line.is_empty() {
        let number = position.line.to_string();
        text += &format!("\n  {margin}{number} |{margin:#} {}", printable(source_line));
        let before: String =
            source_line.chars().take(position.column.saturating_sub(1) as usize).collect();
        // A very long line is cut, perhaps before the column.
        if before.chars().count() + 1 == position.column as usize {
            let indent: String =
                printable(&before).chars().map(|c| if c == '\t' { c } else { ' ' }).collect();
            text += &format!(
                "\n  {margin}{:1$} |{margin:#} {indent}{accent}^{accent:#}",
                "",
                number.len()
            );
        }
    }
    if let Some(help) = &finding.help {
        let lines: Vec<_> = help.lines().map(printable).collect();
        text += &format!("\n  {margin}help{margin:#}: {}", lines.join("\n        "));
    }
    text
}
