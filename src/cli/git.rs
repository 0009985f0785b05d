//! Asks git which files have changed, and what they held.

use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use bstr::ByteSlice;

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
    let diff = ["diff", "--name-only", "-z", "--no-renames", "--no-ext-diff", &object, "--"];
    let others = ["ls-files", "-z", "--others", "--exclude-standard"];
    let [diff, others] = [start(&top, &diff, Stdio::null()), start(&top, &others, Stdio::null())];
    let [diff, others] = [diff, others].map(|child| finish(child?));
    let names = [diff?, others?].concat();
    let names = names.split(|&byte| byte == 0).filter(|name| !name.is_empty());
    let mut files: Vec<_> = names.map(|name| top.join(super::paths::from_bytes(name))).collect();
    files.sort();
    files.dedup();
    Ok(files)
}

/// The last commit of the repository around `folder`, or the empty tree if it has none yet.
pub fn head(folder: &Path) -> Option<String> {
    if git(folder, &["rev-parse", "--verify", "--quiet", "HEAD"]).is_ok() {
        return Some("HEAD".into());
    }
    git(folder, &["rev-parse", "--show-toplevel"]).ok()?;
    let empty = git(folder, &["hash-object", "-t", "tree", "--stdin"]).ok()?;
    Some(String::from_utf8_lossy(line(&empty)).into_owned())
}

/// A file, and what it held at a revision: `None` if it was not there.
type OldVersion = (PathBuf, Option<Vec<u8>>);

/// `files` are paths from `folder`.
pub fn old_versions(
    folder: &Path,
    revision: &str,
    files: &[PathBuf],
) -> Result<Vec<OldVersion>, String> {
    // git holds no text for a link or a submodule, and cannot be asked for a line break.
    let has_text = |file: &&Path| {
        let path = folder.join(file);
        let has_line_break = file.as_os_str().as_encoded_bytes().contains(&b'\n');
        !path.is_symlink() && !path.is_dir() && !has_line_break
    };
    let files: Vec<_> = files.iter().map(PathBuf::as_path).filter(has_text).collect();
    let texts = if files.is_empty() { Vec::new() } else { old_texts(folder, revision, &files)? };
    Ok(files.into_iter().map(Path::to_owned).zip(texts).collect())
}

fn old_texts(
    folder: &Path,
    revision: &str,
    files: &[&Path],
) -> Result<Vec<Option<Vec<u8>>>, String> {
    let question = |file: &&Path| {
        [revision.as_bytes(), b":./", &super::paths::with_slashes(file), b"\n"].concat()
    };
    // In a pipe, git and we could wait for each other.
    let questions = tempfile::tempfile().and_then(|mut questions| {
        questions.write_all(&files.iter().flat_map(question).collect::<Vec<_>>())?;
        questions.rewind().map(|()| questions)
    });
    let questions = questions.map_err(cannot_run)?;
    let format = "--batch=%(objecttype) %(objectsize)";
    let answers = finish(start(folder, &["cat-file", format], questions.into())?)?;
    let (mut rest, mut texts) = (&answers[..], Vec::new());
    while let Some((header, body)) = rest.split_once_str("\n") {
        // The header of a file that was not there ends in a word.
        let (kind, size) = header.rsplit_once_str(" ").unwrap_or_default();
        let text = size.to_str_lossy().parse().ok().and_then(|size: usize| body.get(..size));
        rest = text.map_or(body, |text| body.get(text.len() + 1..).unwrap_or_default());
        texts.push(text.filter(|_| kind == b"blob").map(Vec::from));
    }
    Ok(texts)
}

fn line(output: &[u8]) -> &[u8] {
    output.strip_suffix(b"\n").unwrap_or(output)
}

fn git(folder: &Path, args: &[&str]) -> Result<Vec<u8>, String> {
    finish(start(folder, args, Stdio::null())?)
}

fn start(folder: &Path, args: &[&str], input: Stdio) -> Result<Child, String> {
    let mut git = Command::new("git");
    git.args(args).current_dir(folder).stdin(input).stdout(Stdio::piped()).stderr(Stdio::piped());
    git.spawn().map_err(cannot_run)
}

fn cannot_run(error: std::io::Error) -> String {
    format!("--since: cannot run git: {error}")
}

fn finish(git: Child) -> Result<Vec<u8>, String> {
    let output = git.wait_with_output().map_err(cannot_run)?;
    if !output.status.success() {
        let reason = String::from_utf8_lossy(&output.stderr);
        return Err(format!("--since: git failed: {}", reason.lines().next().unwrap_or_default()));
    }
    Ok(output.stdout)
}
