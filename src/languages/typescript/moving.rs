//! Relative imports follow the files that move, and so do those through a tsconfig's `paths`.

use super::TypeScript;
use crate::deps::facts::Import;
use crate::deps::moving::{Moving, MovingSource, Replacement};
use crate::deps::paths::split_extension;
use crate::languages::shared::moving::{
    Parted, parted_file, relative_path, replace_names, with_new_end,
};

/// What an import may leave out of a file's name.
const ENDINGS: [&str; 14] = [
    "",
    ".ts",
    ".tsx",
    ".d.ts",
    ".mts",
    ".cts",
    ".js",
    ".jsx",
    ".json",
    "/index.ts",
    "/index.tsx",
    "/index.d.ts",
    "/index.js",
    "/index.jsx",
];

impl Moving for TypeScript {
    fn follow(&self, source: &MovingSource) -> Result<Vec<Replacement>, String> {
        replace_names(source, |Import { name, .. }| {
            if !name.starts_with('.') {
                return with_new_end(source.relocation, name)
                    .filter(|_| !source.foreign.contains(&**name));
            }
            // `./a.js` may stand for `a.ts`.
            let (start, written) = match split_extension(name) {
                (start, extension @ ("js" | "jsx" | "mjs" | "cjs")) => {
                    (start, format!(".{extension}"))
                }
                _ => (&**name, String::new()),
            };
            let whole = parted_file(source, name, &ENDINGS).map(|parted| (parted, ""));
            match whole.or_else(|| Some((parted_file(source, start, &ENDINGS)?, &*written)))? {
                (Parted::To { from, path }, ending) => Some(relative_path(&from, &path) + ending),
                (Parted::Not, _) => None,
            }
        })
    }
}
