//! Asks git which files have changed.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// The files of the repository around `folder` that differ from `revision`, untracked and deleted
/// ones included.
/// The paths are absolute and sorted, and the part of them that leads to the repository has no link
/// in it.
pub fn changed_files(folder: &Path, revision: &str) -> Result<Vec<PathBuf>, String> {
    let top = super::paths::from_bytes(line(&git(folder, &["rev-parse", "--show-toplevel"])?));
    let top = top.canonicalize().unwrap_or(top);
    let unknown = || format!("--since: git knows no revision `{revision}`");
    if revision.starts_with('-') {
        return Err(unknown());
    }
    let object =
        git(folder, &["rev-parse", "--verify", "--quiet", revision]).map_err(|_| unknown())?;
    let object = String::from_utf8_lossy(line(&object));
    let mut names =
        git(&top, &["diff", "--name-only", "-z", "--no-renames", "--no-ext-diff", &object, "--"])?;
    names.extend(git(&top, &["ls-files", "-z", "--others", "--exclude-standard"])?);
    let names = names.split(|&byte| byte == 0).filter(|name| !name.is_empty());
    let mut files: Vec<_> = names.map(|name| top.join(super::paths::from_bytes(name))).collect();
    files.sort();
    files.dedup();
    Ok(files)
}

fn line(output: &[u8]) -> &[u8] {
    output.strip_suffix(b"\n").unwrap_or(output)
}

fn git(folder: &Path, args: &[&str]) -> Result<Vec<u8>, String> {
    let output = Command::new("git").args(args).current_dir(folder).stdin(Stdio::null()).output();
    let output = output.map_err(|error| format!("--since: cannot run git: {error}"))?;
    if !output.status.success() {
        let reason = String::from_utf8_lossy(&output.stderr);
        return Err(format!("--since: git failed: {}", reason.lines().next().unwrap_or_default()));
    }
    Ok(output.stdout)
}
