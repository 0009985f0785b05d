//! The record of a change that is under way: `.buildfix-journal-ID` at the workspace's root.
//!
//! Its writer keeps it locked, so one that is not locked was left by a kill. Another release may be
//! the one to read it: change [`VERSION`] with the format, or with the names of temporary files.
//!
//! ```text
//! buildfix journal 1
//! change                      for each change, the file before it and after it
//! 7 3                         the lengths of its path and its text, or `none`
//! a/BUILDold
//! 7 3
//! a/BUILDnew
//! staging                     the phases, each added when it is reached
//! changing
//! ```

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use bstr::ByteSlice;

use crate::cli::paths;
use crate::diagnostic::{Change, FileVersion};

pub const NAME: &str = ".buildfix-journal";
const TITLE: &str = "buildfix journal ";
const VERSION: &str = "1";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// The user's files are as they were, and there may be temporary ones.
    Staging,
    Changing,
    /// The user's files are changed, and there may be temporary ones.
    Finished,
}

impl Phase {
    fn word(self) -> &'static str {
        match self {
            Phase::Staging => "staging",
            Phase::Changing => "changing",
            Phase::Finished => "finished",
        }
    }
}

pub struct Journal {
    path: PathBuf,
    id: String,
    /// `None` where we may change files, but not add one to the root.
    file: Option<File>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Contents {
    pub changes: Vec<Change>,
    pub phase: Phase,
}

impl Journal {
    pub fn begin(root: &Path, changes: &[&Change]) -> io::Result<Journal> {
        let prefix = format!("{NAME}-");
        // Only its owner may read it, since it holds the text of files.
        let (file, path) = match tempfile::Builder::new().prefix(&prefix).tempfile_in(root) {
            Ok(created) => created.keep()?,
            Err(error)
                if matches!(
                    error.kind(),
                    ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem
                ) =>
            {
                let id = std::process::id().to_string();
                return Ok(Journal { path: root.join(prefix + &id), id, file: None });
            }
            Err(error) => return Err(error),
        };
        // Some file systems have no locks.
        let _ = file.lock();
        if !path.exists() {
            // Before we had the lock, another run took it for one that a kill had left empty.
            return Journal::begin(root, changes);
        }
        write(BufWriter::new(&file), changes).inspect_err(|_| drop(fs::remove_file(&path)))?;
        Ok(Journal { id: id_of(&path).unwrap_or_default().to_owned(), path, file: Some(file) })
    }

    /// The journals at `root`, whether or not their writers live.
    pub fn paths_in(root: &Path) -> Vec<PathBuf> {
        let entries = fs::read_dir(root).into_iter().flatten().flatten();
        let files = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()));
        let mut paths: Vec<_> =
            files.map(|entry| entry.path()).filter(|path| id_of(path).is_some()).collect();
        paths.sort();
        paths
    }

    /// Takes a journal over. `None` if its writer is still at work, or has ended it meanwhile.
    pub fn claim(path: &Path) -> io::Result<Option<Journal>> {
        let file = match File::options().read(true).append(true).open(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            opened => opened?,
        };
        if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) || !path.exists() {
            return Ok(None);
        }
        let id = id_of(path).unwrap_or_default().to_owned();
        Ok(Some(Journal { path: path.to_owned(), id, file: Some(file) }))
    }

    pub fn id(&self) -> &str {
        &self.id
    }

    pub fn read(&mut self) -> io::Result<Contents> {
        let mut bytes = Vec::new();
        if let Some(file) = &mut self.file {
            file.read_to_end(&mut bytes)?;
        }
        parse(&bytes).map_err(io::Error::other)
    }

    pub fn reach(&mut self, phase: Phase) -> io::Result<()> {
        let line = format!("{}\n", phase.word());
        self.file.as_mut().map_or(Ok(()), |file| file.write_all(line.as_bytes()))
    }

    pub fn end(self) {
        // If it stays, the next command finds nothing to undo and tries again.
        let _ = fs::remove_file(self.path);
    }
}

/// It becomes part of other names, so it has only letters and digits.
fn id_of(path: &Path) -> Option<&str> {
    let id = path.file_name()?.to_str()?.strip_prefix(NAME)?.strip_prefix('-')?;
    (!id.is_empty() && id.bytes().all(|byte| byte.is_ascii_alphanumeric())).then_some(id)
}

fn write(mut out: impl Write, changes: &[&Change]) -> io::Result<()> {
    writeln!(out, "{TITLE}{VERSION}")?;
    for change in changes {
        writeln!(out, "change")?;
        for side in [change.before(), change.after()] {
            let Some(FileVersion { path, text }) = side else {
                writeln!(out, "none")?;
                continue;
            };
            let path = paths::with_slashes(path);
            writeln!(out, "{} {}", path.len(), text.len())?;
            [&path[..], text, b"\n"].iter().try_for_each(|part| out.write_all(part))?;
        }
    }
    writeln!(out, "{}", Phase::Staging.word())?;
    out.flush()
}

enum Flaw {
    CutShort,
    Damaged,
}

fn parse(bytes: &[u8]) -> Result<Contents, String> {
    let (mut reader, mut changes, mut phase) = (Reader(bytes), Vec::new(), None);
    if let Ok(title) = reader.line() {
        let version = title.strip_prefix(TITLE.as_bytes()).ok_or("it is no journal")?;
        if version != VERSION.as_bytes() {
            let version = version.as_bstr();
            return Err(format!("it has version {version}, and this release reads {VERSION}"));
        }
    }
    while let Ok(line) = reader.line() {
        let phases = [Phase::Staging, Phase::Changing, Phase::Finished];
        if let Some(reached) = phases.into_iter().find(|phase| phase.word().as_bytes() == line) {
            phase = Some(reached);
            continue;
        }
        let is_change = line == b"change" && phase.is_none();
        match if is_change { reader.change() } else { Err(Flaw::Damaged) } {
            Ok(change) => changes.push(change),
            Err(Flaw::CutShort) => break,
            Err(Flaw::Damaged) => return Err("it is damaged".into()),
        }
    }
    // Nothing is done before the list is whole.
    Ok(match phase {
        Some(phase) => Contents { changes, phase },
        None => Contents { changes: Vec::new(), phase: Phase::Staging },
    })
}

struct Reader<'b>(&'b [u8]);

impl<'b> Reader<'b> {
    fn line(&mut self) -> Result<&'b [u8], Flaw> {
        let (line, rest) = self.0.split_once_str("\n").ok_or(Flaw::CutShort)?;
        self.0 = rest;
        Ok(line)
    }

    /// As many bytes as the digits of `length` say.
    fn bytes(&mut self, length: &[u8]) -> Result<&'b [u8], Flaw> {
        let length = length.to_str_lossy().parse().map_err(|_| Flaw::Damaged)?;
        self.0.split_off(..length).ok_or(Flaw::CutShort)
    }

    fn change(&mut self) -> Result<Change, Flaw> {
        Change::between(self.file()?, self.file()?).ok_or(Flaw::Damaged)
    }

    fn file(&mut self) -> Result<Option<FileVersion>, Flaw> {
        let lengths = self.line()?;
        if lengths == b"none" {
            return Ok(None);
        }
        let (path, text) = lengths.split_once_str(" ").ok_or(Flaw::Damaged)?;
        let (path, text) = (paths::from_bytes(self.bytes(path)?), self.bytes(text)?.to_vec());
        if self.line()?.is_empty() {
            Ok(Some(FileVersion { path, text }))
        } else {
            Err(Flaw::Damaged)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const STORED: &str = "buildfix journal 1\nchange\n3 2\na/b1\n\n1 9\nc\nstaging\n\n\
        change\nnone\n1 0\nd\nstaging\n";

    #[test]
    fn the_format_of_version_1_stays_as_it_is() {
        let changes = ["a/b=1\n -> c=\nstaging\n", "-> d="].map(Change::parse).to_vec();
        let mut bytes = Vec::new();
        write(&mut bytes, &Vec::from_iter(&changes)).unwrap();
        assert_eq!(bytes.as_bstr(), STORED);
        bytes.extend(b"changing\nfini");
        assert_eq!(parse(&bytes), Ok(Contents { changes, phase: Phase::Changing }));
    }

    #[test]
    fn one_that_a_kill_cut_short_asks_for_nothing() {
        for length in 0..STORED.len() {
            assert_eq!(parse(&STORED.as_bytes()[..length]).unwrap().changes, []);
        }
    }

    #[test]
    fn other_text_is_refused() {
        let refusal = |old, new| parse(STORED.replace(old, new).as_bytes()).unwrap_err();
        assert_eq!(refusal("journal 1", "journal 2"), "it has version 2, and this release reads 1");
        assert_eq!(refusal("buildfix", "my"), "it is no journal");
        assert_eq!(refusal("3 2", "3 -2"), "it is damaged");
        assert_eq!(refusal("3 2", "2 1"), "it is damaged");
    }
}
