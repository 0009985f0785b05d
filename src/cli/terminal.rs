//! Standard output and standard error.

use std::io::{self, BufWriter, Write};

use anstream::stream::{AsLockedWrite, RawStream};
use anstream::{AutoStream, ColorChoice};
use anstyle::Style;

/// Whether a stream takes colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Palette {
    pub is_coloured: bool,
}

impl Palette {
    pub const PLAIN: Palette = Palette { is_coloured: false };

    /// `style`, or no style. `{style}` starts it and `{style:#}` ends it.
    pub fn pick(self, style: Style) -> Style {
        if self.is_coloured { style } else { Style::new() }
    }
}

/// A buffered stream that passes any bytes through, and falls silent after its first error.
pub struct Stream {
    writer: BufWriter<Box<dyn Write + Send>>,
    error: Option<io::Error>,
    pub palette: Palette,
}

impl Stream {
    pub fn stdout() -> Stream {
        Stream::new(io::stdout())
    }

    pub fn stderr() -> Stream {
        Stream::new(io::stderr())
    }

    fn new(raw: impl RawStream + AsLockedWrite + Send + 'static) -> Stream {
        let is_coloured = AutoStream::choice(&raw) != ColorChoice::Never;
        let writer: Box<dyn Write + Send> =
            if is_coloured { Box::new(AutoStream::always(raw)) } else { Box::new(raw) };
        Stream { writer: BufWriter::new(writer), error: None, palette: Palette { is_coloured } }
    }

    pub fn write(&mut self, bytes: &[u8]) {
        if self.error.is_none() {
            self.error = self.writer.write_all(bytes).err();
        }
    }

    pub fn line(&mut self, text: &str) {
        self.write(text.as_bytes());
        self.write(b"\n");
    }

    /// Flushes the stream. A reader that has gone away, such as `head`, is no error.
    pub fn finish(mut self) -> io::Result<()> {
        match self.error.take().map_or_else(|| self.writer.flush(), Err) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            result => result,
        }
    }
}

/// `text` with escapes for the control characters, which could steer a terminal or forge a line in
/// a log.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() && character != '\t' {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    // GitHub Actions and Azure Pipelines obey these anywhere in a line.
    shown.replace("##[", "##\\[").replace("##vso[", "##vso\\[")
}
