//! The lines of a patch that name a file.

use std::path::{Component, Path, PathBuf};

use bstr::ByteSlice;

use crate::cli::paths;

pub struct Header<'p> {
    /// `None` for a file that is created.
    pub old: Option<&'p Path>,
    /// `None` for a file that is deleted.
    pub new: Option<&'p Path>,
    /// Starts with `diff --git`, after which git takes new, deleted and renamed files.
    pub is_git: bool,
    /// git wants to know this of a file that is deleted.
    pub was_executable: bool,
}

impl<'p> Header<'p> {
    pub fn edit(path: &'p Path) -> Header<'p> {
        Header { old: Some(path), new: Some(path), is_git: false, was_executable: false }
    }

    pub(super) fn lines(&self, has_hunks: bool) -> Vec<Vec<u8>> {
        let mut lines = if self.is_git { self.git_lines() } else { Vec::new() };
        if has_hunks || !self.is_git {
            lines.push(marked_name(b"--- ", "a", self.old));
            lines.push(marked_name(b"+++ ", "b", self.new));
        }
        lines
    }

    fn git_lines(&self) -> Vec<Vec<u8>> {
        let (Some(old), Some(new)) = (self.old.or(self.new), self.new.or(self.old)) else {
            return Vec::new();
        };
        let mut lines = vec![[b"diff --git ", &name("a", old)[..], b" ", &name("b", new)].concat()];
        if self.old.is_none() {
            lines.push("new file mode 100644".into());
        } else if self.new.is_none() {
            let mode = if self.was_executable { "100755" } else { "100644" };
            lines.push(format!("deleted file mode {mode}").into());
        } else if old != new {
            lines.push([b"rename from ", &name("", old)[..]].concat());
            lines.push([b"rename to ", &name("", new)[..]].concat());
        }
        lines
    }
}

fn marked_name(marker: &[u8], side: &str, path: Option<&Path>) -> Vec<u8> {
    let mut name = path.map_or_else(|| "/dev/null".into(), |path| name(side, path));
    // A tab tells git where a name with a space ends.
    if name.contains(&b' ') && !name.starts_with(b"\"") {
        name.push(b'\t');
    }
    [marker, &name].concat()
}

/// As git writes it: quoted if it has odd characters.
fn name(side: &str, path: &Path) -> Vec<u8> {
    let parts =
        path.components().filter(|part| !matches!(part, Component::RootDir | Component::Prefix(_)));
    let name = paths::with_slashes(&Path::new(side).join(parts.collect::<PathBuf>()));
    let has_ci_command = name.contains_str("##[");
    let is_odd = |&byte: &u8| {
        byte.is_ascii_control() || matches!(byte, b'"' | b'\\') || has_ci_command && byte == b'['
    };
    if !name.iter().any(is_odd) && name.is_utf8() {
        return name;
    }
    let escape = |byte: &u8| match is_odd(byte) || !byte.is_ascii() {
        true => format!("\\{byte:03o}"),
        false => char::from(*byte).to_string(),
    };
    format!("\"{}\"", name.iter().map(escape).collect::<String>()).into_bytes()
}
