//! The steps on the disk. Each takes effect by one rename, so that no file is ever half written.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Write};
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

/// New text in a temporary file beside its target. Dropping it removes it.
pub struct Staged {
    temporary: TempPath,
    target: PathBuf,
}

impl Staged {
    /// Text to replace the file at `path`, or the one that it links to.
    pub fn replacement(path: &Path, text: &[u8]) -> io::Result<Staged> {
        let mut metadata = fs::symlink_metadata(path)?;
        let mut target = path.to_owned();
        if metadata.is_symlink() {
            (target, metadata) = (path.canonicalize()?, fs::metadata(path)?);
        }
        require_writable_file(&metadata)?;
        Staged::new(target, text, Some(&metadata))
    }

    /// Text for `target`, whose folder exists. It gets the owner and permissions of the `original`.
    pub fn new(target: PathBuf, text: &[u8], original: Option<&Metadata>) -> io::Result<Staged> {
        let mut file = temporary_beside(&target, |path| create_like(path, original))?;
        if let Some(original) = original {
            make_like(file.as_file(), original)?;
        }
        file.as_file_mut().write_all(text)?;
        Ok(Staged { temporary: file.into_temp_path(), target })
    }

    /// Puts the text where no file is.
    pub fn create(self) -> io::Result<()> {
        match self.temporary.persist_noclobber(&self.target).map_err(io::Error::from) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                Err(io::Error::other("it exists already"))
            }
            result => result,
        }
    }

    /// Puts the text, which is `after`, in place of `before`. False if another run had done so.
    pub fn replace(self, before: &[u8], after: &[u8]) -> io::Result<bool> {
        let _lock = lock(&self.target)?;
        // By name, since the run that had the lock may have put another file in its place.
        let current = fs::read(&self.target)?;
        if current == before {
            self.temporary.persist(&self.target)?;
            Ok(true)
        } else if current == after {
            Ok(false)
        } else {
            Err(changed_meanwhile())
        }
    }
}

/// A file that has left its path, and can still be put back. Dropping it deletes it.
pub struct SetAside {
    temporary: TempPath,
    home: PathBuf,
}

impl SetAside {
    /// Takes the file at `path` away, provided that it still holds `text`.
    pub fn new(path: PathBuf, text: &[u8]) -> io::Result<SetAside> {
        let _lock = lock(&path)?;
        if fs::read(&path)? != text {
            return Err(changed_meanwhile());
        }
        let temporary = temporary_beside(&path, |path| create_like(path, None))?.into_temp_path();
        fs::rename(&path, &temporary)?;
        Ok(SetAside { temporary, home: path })
    }

    pub fn put_back(self) -> io::Result<()> {
        let Err(mut failure) = self.temporary.persist_noclobber(&self.home) else { return Ok(()) };
        // This is the only copy of the user's text.
        failure.path.disable_cleanup(true);
        let kept = failure.path.display();
        Err(io::Error::other(format!("{}; its text is in {kept}", failure.error)))
    }
}

/// The metadata of a file that is to be deleted or renamed, if it may be.
pub fn removable(path: &Path) -> io::Result<Metadata> {
    let metadata = fs::symlink_metadata(path)?;
    // The pass read what it links to, and a relative link would break in another folder.
    if metadata.is_symlink() {
        return Err(io::Error::other("it is a symbolic link"));
    }
    require_writable_file(&metadata)?;
    Ok(metadata)
}

fn require_writable_file(metadata: &Metadata) -> io::Result<()> {
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    if metadata.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    Ok(())
}

fn changed_meanwhile() -> io::Error {
    io::Error::other("it changed after it was read; run the command again")
}

fn temporary_beside(
    path: &Path,
    create: impl FnMut(&Path) -> io::Result<File>,
) -> io::Result<tempfile::NamedTempFile> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));
    tempfile::Builder::new().prefix(".buildfmt-").suffix(".tmp").make_in(folder, create)
}

/// Creates a file with no more permissions than the `original` has.
fn create_like(
    path: &Path,
    #[cfg_attr(not(unix), expect(unused))] original: Option<&Metadata>,
) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    if let Some(original) = original {
        options.mode(original.mode() & 0o777);
    }
    options.write(true).create_new(true).open(path)
}

/// Gives `file` the owner and the permissions of the `original`. Mostly it has them, and looking
/// costs less.
fn make_like(file: &File, original: &Metadata) -> io::Result<()> {
    let created = file.metadata()?;
    #[cfg(unix)]
    if (created.uid(), created.gid()) != (original.uid(), original.gid()) {
        // Only root may give a file away. Anyone else keeps at least its group, if they are in it.
        let group = Some(original.gid());
        let _ = fchown(file, Some(original.uid()), group).or_else(|_| fchown(file, None, group));
    }
    if created.permissions() == original.permissions() {
        Ok(())
    } else {
        file.set_permissions(original.permissions())
    }
}

/// Keeps another run from comparing and replacing the same file at the same moment. Fails if we may
/// not write it.
fn lock(path: &Path) -> io::Result<Option<File>> {
    const ATTEMPTS: u32 = 400;
    let file = File::options().write(true).open(path)?;
    // Elsewhere a lock is not advisory, and would stop our own read and rename.
    if !cfg!(unix) {
        return Ok(None);
    }
    for _ in 0..ATTEMPTS {
        match file.try_lock() {
            Err(fs::TryLockError::WouldBlock) => {
                std::thread::sleep(std::time::Duration::from_millis(5))
            }
            // Some file systems have no locks.
            Ok(()) | Err(fs::TryLockError::Error(_)) => return Ok(Some(file)),
        }
    }
    Err(io::Error::other("another program keeps it locked"))
}
