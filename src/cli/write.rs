//! Replaces files whole or not at all.
//!
//! New text goes into a temporary file beside the old one, which a rename then replaces.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Write};
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use tempfile::TempPath;

use crate::diagnostic::{Change, Finding};

/// Writes `after` over the file at `path`, or the one that it links to, provided that it still holds `before`.
/// A missing file is created if `before` is empty.
pub fn replace(path: &Path, before: &[u8], after: &[u8]) -> io::Result<()> {
    Staged::new(path, before, after)?.commit()
}

pub fn failure(path: &Path, error: &io::Error) -> Finding {
    Finding::io(path, "write the file", error)
}

/// Writes each change that can be written. Gives a finding for each of the others.
pub fn each(root: &Path, changes: &[Change]) -> Vec<Finding> {
    let write = |change: &Change| {
        let error = replace(&root.join(&change.path), &change.before, &change.after).err()?;
        Some(failure(&change.path, &error))
    };
    changes.par_iter().filter_map(write).collect()
}

/// Writes all the changes, or none of them and gives the reasons.
pub fn all_or_nothing(root: &Path, changes: &[Change]) -> Vec<Finding> {
    let (staged, failures): (Vec<_>, Vec<_>) = changes.par_iter().partition_map(|change| {
        match Staged::new(&root.join(&change.path), &change.before, &change.after) {
            Ok(staged) => rayon::iter::Either::Left(staged),
            Err(error) => rayon::iter::Either::Right(failure(&change.path, &error)),
        }
    });
    if failures.is_empty() { commit_all(staged, changes) } else { failures }
}

fn commit_all(staged: Vec<Staged>, changes: &[Change]) -> Vec<Finding> {
    let mut written: Vec<(&Change, PathBuf, bool)> = Vec::new();
    for (staged, change) in staged.into_iter().zip(changes) {
        let (target, is_new) = (staged.target.clone(), staged.is_new);
        if let Err(error) = staged.commit() {
            let not_restored = written.into_iter().filter_map(|(change, target, is_new)| {
                let undone = if is_new {
                    fs::remove_file(target)
                } else {
                    replace(&target, &change.after, &change.before)
                };
                Some(Finding::io(&change.path, "restore the file", &undone.err()?))
            });
            return not_restored.chain([failure(&change.path, &error)]).collect();
        }
        written.push((change, target, is_new));
    }
    Vec::new()
}

/// New text that is on the disk, and not yet in its place. Dropping it removes it.
struct Staged<'c> {
    temporary: TempPath,
    target: PathBuf,
    is_new: bool,
    before: &'c [u8],
    after: &'c [u8],
}

impl<'c> Staged<'c> {
    fn new(path: &Path, before: &'c [u8], after: &'c [u8]) -> io::Result<Staged<'c>> {
        let (target, metadata) = match fs::symlink_metadata(path) {
            Ok(metadata) if metadata.is_symlink() => {
                (path.canonicalize()?, Some(fs::metadata(path)?))
            }
            Ok(metadata) => (path.to_owned(), Some(metadata)),
            Err(error) if error.kind() == ErrorKind::NotFound && before.is_empty() => {
                (path.to_owned(), None)
            }
            Err(error) => return Err(error),
        };
        let folder = target
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        match &metadata {
            Some(metadata) if !metadata.is_file() => {
                return Err(io::Error::other("it is not a regular file"));
            }
            Some(metadata) if metadata.permissions().readonly() => {
                return Err(io::Error::other("it is read-only"));
            }
            Some(_) => {}
            None => fs::create_dir_all(folder)?,
        }
        let create = |path: &Path| create_like(path, metadata.as_ref());
        let mut file =
            tempfile::Builder::new().prefix(".buildfmt-").suffix(".tmp").make_in(folder, create)?;
        if let Some(original) = &metadata {
            make_like(file.as_file(), original)?;
        }
        file.as_file_mut().write_all(after)?;
        Ok(Staged {
            temporary: file.into_temp_path(),
            target,
            is_new: metadata.is_none(),
            before,
            after,
        })
    }

    fn commit(self) -> io::Result<()> {
        if self.is_new {
            return Ok(self.temporary.persist_noclobber(&self.target)?);
        }
        let _lock = lock(&self.target)?;
        // By name, since the run that had the lock may have put another file in its place.
        let current = fs::read(&self.target)?;
        if current == self.before {
            Ok(self.temporary.persist(&self.target)?)
        } else if current == self.after {
            Ok(())
        } else {
            Err(io::Error::other("it changed after it was read; run the command again"))
        }
    }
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

/// Gives `file` the owner and the permissions of the `original`. Mostly it has them, and looking costs less.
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

/// Keeps another run from comparing and replacing the same file at the same moment. Fails if we may not write it.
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

#[cfg(test)]
mod tests {
    use super::*;

    fn change(path: &str, before: &str, after: &str) -> Change {
        Change { path: path.into(), before: before.into(), after: after.into() }
    }

    fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
        let folder = tempfile::tempdir().unwrap();
        files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
        folder
    }

    fn contents(folder: &Path) -> Vec<String> {
        let mut paths: Vec<_> =
            fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
        paths.sort();
        paths.iter().map(|path| fs::read_to_string(path).unwrap()).collect()
    }

    #[test]
    fn a_file_edited_since_it_was_read_is_kept_and_the_others_are_written() {
        let folder = folder_with(&[("a", "edited"), ("b", "old"), ("c", "new")]);
        let changes = ["a", "b", "c"].map(|name| change(name, "old", "new"));
        let findings = each(folder.path(), &changes);
        assert_eq!(findings.len(), 1);
        assert!(findings[0].message.contains("changed after it was read"));
        assert_eq!(contents(folder.path()), ["edited", "new", "new"]);
    }

    #[test]
    fn a_failure_midway_undoes_the_earlier_writes() {
        let folder = folder_with(&[("a", "old"), ("c", "edited"), ("d", "old")]);
        let changes = [
            change("a", "old", "new"),
            change("b", "", "new"),
            change("c", "old", "new"),
            change("d", "old", "new"),
        ];
        assert_eq!(all_or_nothing(folder.path(), &changes).len(), 1);
        assert_eq!(contents(folder.path()), ["old", "edited", "old"]);
    }

    #[test]
    fn of_writers_that_race_exactly_one_wins() {
        for _ in 0..20 {
            let folder = folder_with(&[("a", "old")]);
            let path = &folder.path().join("a");
            let winners: Vec<_> = std::thread::scope(|scope| {
                let write = |text: &'static str| {
                    move || replace(path, b"old", text.as_bytes()).ok().map(|()| text)
                };
                let writers = ["1", "2", "3", "4"].map(|text| scope.spawn(write(text)));
                writers.into_iter().filter_map(|writer| writer.join().unwrap()).collect()
            });
            assert_eq!(contents(folder.path()), winners);
        }
    }
}
