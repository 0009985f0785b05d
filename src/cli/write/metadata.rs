//! Gives a new file the owner, permissions and extended attributes of the one that it replaces.

use std::fs::{File, Metadata};
use std::io;
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};
use std::path::{Path, PathBuf};

/// A regular file that may be written.
pub struct Original {
    /// Its last part is no link.
    pub path: PathBuf,
    metadata: Metadata,
}

impl Original {
    /// The file at `path`, or the one that it links to.
    pub fn behind(path: &Path) -> io::Result<Original> {
        let metadata = path.symlink_metadata()?;
        if metadata.is_symlink() {
            return Original::new(path.canonicalize()?, path.metadata()?);
        }
        Original::new(path.to_owned(), metadata)
    }

    /// A file that is to be deleted or renamed.
    pub fn removable(path: &Path) -> io::Result<Original> {
        let metadata = path.symlink_metadata()?;
        // The pass read what it links to, and a relative link would break in another folder.
        if metadata.is_symlink() {
            return Err(io::Error::other("it is a symbolic link"));
        }
        Original::new(path.to_owned(), metadata)
    }

    fn new(path: PathBuf, metadata: Metadata) -> io::Result<Original> {
        if !metadata.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        if metadata.permissions().readonly() {
            return Err(io::Error::other("it is read-only"));
        }
        Ok(Original { path, metadata })
    }

    /// Creates a file with no more permissions than this one has.
    pub fn create_like(&self, path: &Path) -> io::Result<File> {
        let mut options = File::options();
        #[cfg(unix)]
        options.mode(self.metadata.mode() & 0o777);
        options.write(true).create_new(true).open(path)
    }

    /// Mostly `file` has all of it already, and looking costs less than setting.
    pub fn pass_on(&self, file: &File) -> io::Result<()> {
        let (created, original) = (file.metadata()?, &self.metadata);
        #[cfg(unix)]
        {
            if (created.uid(), created.gid()) != (original.uid(), original.gid()) {
                // Only root may give a file away. Anyone else keeps its group, if they are in it.
                let (owner, group) = (Some(original.uid()), Some(original.gid()));
                let _ = fchown(file, owner, group).or_else(|_| fchown(file, None, group));
            }
            copy_attributes(&self.path, file)?;
        }
        if created.permissions() != original.permissions() {
            file.set_permissions(original.permissions())?;
        }
        Ok(())
    }
}

/// Linux keeps a file's ACL among them.
#[cfg(unix)]
fn copy_attributes(original: &Path, file: &File) -> io::Result<()> {
    use xattr::FileExt;
    const ACL: &str = "system.posix_acl_access";
    /// They vouch for the old text.
    const OF_THE_TEXT: [&str; 3] = ["security.capability", "security.evm", "security.ima"];
    /// The system gives these to a new file, and may not let us choose.
    const OF_THE_SYSTEM: [&str; 2] = ["security.", "com.apple."];

    // Some file systems have none.
    let Ok(names) = xattr::list(original) else { return Ok(()) };
    let mut has_acl = false;
    for name in names.filter(|name| !OF_THE_TEXT.iter().any(|other| name == other)) {
        has_acl |= name == ACL;
        let copied = xattr::get(original, &name)
            .and_then(|value| value.map_or(Ok(()), |value| file.set_xattr(&name, &value)));
        let name = name.to_string_lossy();
        if let Err(error) = copied
            && !OF_THE_SYSTEM.iter().any(|start| name.starts_with(start))
        {
            return Err(io::Error::other(format!("its attribute {name} would be lost: {error}")));
        }
    }
    // A new file takes the default ACL of its folder.
    if !has_acl && file.list_xattr().is_ok_and(|mut names| names.any(|name| name == ACL)) {
        file.remove_xattr(ACL)?;
    }
    Ok(())
}
