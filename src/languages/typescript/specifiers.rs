//! What the string of an import names: a file, a package, or a module of Node.

use super::DATA;
use crate::deps::paths::split_extension;
use crate::label::Label;

pub const NODE_TYPES: &str = "@types/node";

pub fn is_relative(specifier: &str) -> bool {
    matches!(specifier.split('/').next(), Some("." | ".."))
}

/// Whether a file is in TypeScript, and not JavaScript.
pub fn is_typed(path: &str) -> bool {
    split_extension(path).1.contains("ts")
}

/// `@a/b` for `@a/b/c`, and `a` for `a/b`.
pub fn package_of(specifier: &str) -> &str {
    let end = specifier.match_indices('/').nth(usize::from(specifier.starts_with('@')));
    end.map_or(specifier, |(end, _)| &specifier[..end])
}

pub fn is_of_node(specifier: &str) -> bool {
    // `buffer/` asks for the package that has a module's name.
    specifier.starts_with("node:")
        || specifier == "node"
        || DATA.node.contains(package_of(specifier)) && !specifier.ends_with('/')
}

/// `@types/a__b` for `@a/b`.
pub fn types_of(package: &str) -> String {
    format!("@types/{}", package.trim_start_matches('@').replace('/', "__"))
}

/// The package, or the scope of packages, that a label of rules_js or rules_nodejs stands for. It
/// is empty for all of `node_modules`.
pub fn package_behind(label: &Label) -> Option<&str> {
    match label.name.strip_prefix("node_modules") {
        Some("") => Some(""),
        Some(rest) => rest.strip_prefix('/').map(package_of),
        None if label.is_local() || label.package.is_root() => None,
        None => Some(package_of(label.package.as_str())),
    }
}

pub fn gives_package(label: &Label, package: &str) -> bool {
    package_behind(label).is_some_and(|own| {
        own.is_empty() || own == package || package.split_once('/').is_some_and(|it| it.0 == own)
    })
}

/// The files that a path without or with an extension can mean, in the compiler's order.
pub fn files_at(path: &str) -> Vec<String> {
    const ADDED: [&str; 5] = ["ts", "tsx", "d.ts", "js", "jsx"];
    let (stem, extension) = split_extension(path);
    let sources: &[&str] = match extension {
        "js" | "jsx" => &ADDED,
        "mjs" => &["mts", "d.mts"],
        "cjs" => &["cts", "d.cts"],
        _ => &[],
    };
    let index = if path.is_empty() { "index".into() } else { format!("{path}/index") };
    let mut files = Vec::from_iter(sources.iter().map(|source| format!("{stem}.{source}")));
    files.push(path.into());
    files.extend([path, &index].iter().flat_map(|start| ADDED.map(|it| format!("{start}.{it}"))));
    files
}
