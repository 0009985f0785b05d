//! Formats a buffer as `buildfmt` would.

use lsp_types::TextEdit;

use crate::lsp::file::File;
use crate::lsp::{Answer, Refusal};
use crate::passes::all::format_file;

/// `None` for a file that is not ours to format. So is one that does not parse: its diagnostics say
/// why, and an error would interrupt each save.
pub fn format(file: &File) -> Answer<Option<Vec<TextEdit>>> {
    if !file.is_starlark() || file.is_excluded() || file.workspace().source(&file.path).is_err() {
        return Ok(None);
    }
    let change =
        format_file(file.workspace(), &file.path, None).map_err(|it| Refusal::from(&*it))?;
    change.map_or(Ok(Vec::new()), |change| file.snapshot.text_edits(&change)).map(Some)
}
