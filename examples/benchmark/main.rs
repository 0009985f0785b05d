//! Measures the tools beside buildifier and `cat`. Build them first, with `cargo build --release`.
//!
//!     cargo run --release --example benchmark -- format FOLDER...   the Starlark files of any folders
//!     cargo run --release --example benchmark -- add-deps WORKSPACE
//!     cargo run --release --example benchmark -- scale [PACKAGES]   every command, on N and on 10 N packages
//!     cargo run --release --example benchmark -- generate FOLDER PACKAGES
//!
//! It needs `buildifier`, `find`, `cat`, `taskset` and GNU `time` on the PATH, and never changes the given folders.

mod formatting;
mod measure;
mod scaling;

use std::io;
use std::path::Path;

fn main() -> io::Result<()> {
    let args: Vec<_> = std::env::args().skip(1).collect();
    let number = |text: &str| text.parse().map_err(io::Error::other);
    match args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["format", ref folders @ ..] if !folders.is_empty() => formatting::compare(folders),
        ["add-deps", workspace] => compare_add_deps(Path::new(workspace)),
        ["scale"] => scaling::compare(10_000),
        ["scale", packages] => scaling::compare(number(packages)?),
        ["generate", folder, packages] => scaling::generate(Path::new(folder), number(packages)?),
        _ => Err(io::Error::other("see examples/benchmark/main.rs for the arguments")),
    }
}

fn compare_add_deps(workspace: &Path) -> io::Result<()> {
    let cat = "find . -type f ( -name BUILD -o -name BUILD.bazel -o -name *.cc -o -name *.h ) -exec cat {} +";
    let [ours, cat] = measure::medians(workspace, ["buildfix add-deps --check //...", cat], 9, || Ok(()))?;
    println!("add-deps --check //...: {:.3} s, {:.1} times the time of cat", ours, ours / cat);
    Ok(())
}
