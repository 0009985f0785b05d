//! Writes one file. New text takes effect by a rename, so that no file is ever half written.

use std::fs::{self, File, TryLockError};
use std::hash::BuildHasher;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::metadata::Original;
use super::signals;

/// Writes `after` over the file at `path`, or the one that it links to, if it still holds `before`.
pub fn replace(path: &Path, before: &[u8], after: &[u8]) -> io::Result<()> {
    let original = Original::behind(path)?;
    let target = &original.path;
    let lock = lock(target)?;
    if !needs_replacing(target, before, after)? {
        return Ok(());
    }
    let temporary = replacement_path(target, lock.is_some());
    match stage(&temporary, after, Some(&original)) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            fs::remove_file(&temporary)?;
            stage(&temporary, after, Some(&original))?;
        }
        staged => staged?,
    }
    fs::rename(&temporary, target).inspect_err(|_| drop(fs::remove_file(&temporary)))
}

/// Under the lock it is always the same, so that the next run clears away what a killed one left.
pub fn replacement_path(target: &Path, is_locked: bool) -> PathBuf {
    let name = rustc_hash::FxBuildHasher.hash_one(target.file_name());
    let process = if is_locked { 0 } else { std::process::id() };
    temporary_beside(target, &format!("{name:x}-{process}"))
}

pub fn temporary_beside(path: &Path, tag: &str) -> PathBuf {
    path.with_file_name(format!(".buildfmt-{tag}.tmp"))
}

/// Writes a new file that is like the `original` but for its text. A failure leaves none.
pub fn stage(temporary: &Path, text: &[u8], original: Option<&Original>) -> io::Result<()> {
    let mut file = match original {
        Some(original) => original.create_like(temporary)?,
        None => File::create_new(temporary)?,
    };
    original
        .map_or(Ok(()), |original| original.pass_on(&file))
        .and_then(|()| file.write_all(text))
        .inspect_err(|_| drop(fs::remove_file(temporary)))
}

/// False if another run has made the same change. It reads by name, since the run that had the
/// lock may have put another file in its place.
pub fn needs_replacing(path: &Path, before: &[u8], after: &[u8]) -> io::Result<bool> {
    let current = fs::read(path)?;
    if current != before && current != after {
        return Err(changed_meanwhile());
    }
    Ok(current == before)
}

pub fn changed_meanwhile() -> io::Error {
    io::Error::other("it changed after it was read; run the command again")
}

/// Renames a file to where none is.
pub fn move_to_free_path(from: &Path, to: &Path) -> io::Result<()> {
    let mut source = tempfile::TempPath::try_from_path(from)?;
    source.disable_cleanup(true);
    source.persist_noclobber(to).map_err(|failure| match failure.error.kind() {
        ErrorKind::AlreadyExists => io::Error::other("it exists already"),
        _ => failure.error,
    })
}

/// Keeps another run from comparing and replacing the same file at the same moment. Fails if we may
/// not write it, and gives `None` where there are no locks.
pub fn lock(path: &Path) -> io::Result<Option<File>> {
    /// A run holds a lock for a moment, but on a busy machine it may not get to run for seconds.
    const PATIENCE: Duration = Duration::from_secs(30);
    const PAUSE: Duration = Duration::from_millis(5);
    let file = File::options().write(true).open(path)?;
    // Elsewhere a lock is not advisory, and would stop our own read and rename.
    if !cfg!(unix) {
        return Ok(None);
    }
    for _ in 0..PATIENCE.as_millis() / PAUSE.as_millis() {
        match file.try_lock() {
            Ok(()) => return Ok(Some(file)),
            Err(TryLockError::Error(_)) => return Ok(None),
            Err(TryLockError::WouldBlock) if signals::is_pending() => break,
            Err(TryLockError::WouldBlock) => std::thread::sleep(PAUSE),
        }
    }
    Err(io::Error::other("another program keeps it locked"))
}
