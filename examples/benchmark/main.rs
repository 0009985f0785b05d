//! Measures the tools beside buildifier, buildozer and `cat`. Build them first, with `cargo build --release`.
//!
//!     cargo run --release --example benchmark -- format FOLDER...   the Starlark files of any folders
//!     cargo run --release --example benchmark -- lint FOLDER...     warnings, fixes and time
//!     cargo run --release --example benchmark -- add-deps WORKSPACE
//!     cargo run --release --example benchmark -- sync CLONE         its uncommitted edits, beside `git status`
//!     cargo run --release --example benchmark -- recall WORKSPACE KIND_REGEX
//!     cargo run --release --example benchmark -- replay CLONE EXTENSIONS
//!     cargo run --release --example benchmark -- edit               10,000 commands, beside buildozer
//!     cargo run --release --example benchmark -- scale [PACKAGES]   every command, on N and on 10 N packages
//!     cargo run --release --example benchmark -- generate FOLDER PACKAGES
//!
//! It needs `buildifier`, `buildozer`, `find`, `cat`, `taskset` and GNU `time` on the PATH,
//! and never changes the given folders.

mod files;
mod formatting;
mod linting;
mod measure;
mod recall;
mod replay;
mod scaling;

use std::io;
use std::path::Path;

fn main() -> io::Result<()> {
    let args: Vec<_> = std::env::args().skip(1).collect();
    let number = |text: &str| text.parse().map_err(io::Error::other);
    match args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["format", ref folders @ ..] if !folders.is_empty() => formatting::compare(folders),
        ["lint", ref folders @ ..] if !folders.is_empty() => linting::compare(folders),
        ["add-deps", workspace] => compare_add_deps(Path::new(workspace)),
        ["sync", repository] => compare_sync(Path::new(repository)),
        ["recall", workspace, kinds] => recall::score(Path::new(workspace), kinds),
        ["replay", repository, extensions] => replay::score(Path::new(repository), extensions),
        ["edit"] => compare_edits(),
        ["scale"] => scaling::compare(10_000),
        ["scale", packages] => scaling::compare(number(packages)?),
        ["generate", folder, packages] => scaling::generate(Path::new(folder), number(packages)?),
        _ => Err(io::Error::other("see examples/benchmark/main.rs for the arguments")),
    }
}

fn compare_add_deps(workspace: &Path) -> io::Result<()> {
    let cat = "find . -type f ( -name BUILD -o -name BUILD.bazel -o -name *.cc -o -name *.h ) -exec cat {} +";
    let [ours, cat] =
        measure::medians(workspace, ["buildfix add-deps --check //...", cat], 9, || Ok(()))?;
    println!("add-deps --check //...: {:.3} s, {:.1} times the time of cat", ours, ours / cat);
    Ok(())
}

fn compare_sync(repository: &Path) -> io::Result<()> {
    let lines = ["buildfix sync --check", "git status"];
    let [ours, git] = measure::medians(repository, lines, 15, || Ok(()))?;
    println!("sync --check: {:.3} s, {:.1} times the time of git status", ours, ours / git);
    Ok(())
}

fn compare_edits() -> io::Result<()> {
    const PACKAGES: usize = 1000;
    let scratch = tempfile::tempdir()?;
    let root = &scratch.path().join("workspace");
    scaling::generate(root, PACKAGES)?;
    let originals = files::gather(root, |name| name == "BUILD")?;
    let command =
        |index| format!("add deps @extra//:e{index}|//{}\n", scaling::package(index % PACKAGES));
    files::write(&root.join("commands"), (0..10 * PACKAGES).map(command).collect::<String>())?;
    let lines = ["buildfix edit -f commands", "buildozer -quiet -f commands"];
    let [ours, theirs] = measure::medians(root, lines, 5, || files::lay_out(root, &originals))?;
    println!(
        "{} commands: {ours:.2} s, buildozer {theirs:.2} s: {:.1} times as fast",
        10 * PACKAGES,
        theirs / ours
    );
    Ok(())
}
