//! `buildfmt` beside buildifier, on copies of real files.

use std::path::{Path, PathBuf};
use std::{fs, io};

use bstr::ByteSlice;

use crate::measure::{cost, medians, run, write};

const OURS: &str = "buildfmt --check .";
const THEIRS: &str = "buildifier -config=off -mode=check -r .";
const ONE_FILE_SIZE: usize = 40_000;

type Files = Vec<(PathBuf, Vec<u8>)>;

pub fn compare(folders: &[&str]) -> io::Result<()> {
    let scratch = tempfile::tempdir()?;
    let root = &scratch.path().join("0");
    for (index, folder) in folders.iter().enumerate() {
        lay_out(&root.join(index.to_string()), &gather(Path::new(folder))?)?;
    }
    // It gives LF endings, and needs a second run for some files.
    for _ in 0..2 {
        run(root, "buildifier -config=off -r .")?;
    }
    let files = gather(root)?;
    println!("{} files, {:.1} MB", files.len(), files.iter().map(|file| file.1.len()).sum::<usize>() as f64 / 1e6);

    let [ours, theirs, cat] = medians(root, [OURS, THEIRS, "find . -type f -exec cat {} +"], 5, || Ok(()))?;
    print_row("check", [ours, theirs]);
    print_row("cat", [cat, theirs]);
    let pinned = [OURS, THEIRS].map(|line| format!("taskset -c 0 {line}"));
    print_row("check, on one core", medians(root, [&pinned[0], &pinned[1]], 3, || Ok(()))?);

    let builds = files.iter().filter(|(path, _)| path.file_stem().is_some_and(|stem| stem == "BUILD"));
    if let Some((path, text)) = builds.min_by_key(|(_, text)| text.len().abs_diff(ONE_FILE_SIZE)) {
        let name = path.file_name().unwrap_or_default().display();
        let lines = [format!("buildfmt --check {name}"), format!("buildifier -config=off -mode=check {name}")];
        let times = medians(&root.join(path).with_file_name(""), [&lines[0], &lines[1]], 201, || Ok(()))?;
        print_row(&format!("check one BUILD file of {} KB", text.len() / 1000), times);
    }

    let once = cost(root, OURS)?.1;
    let disturbed: Files = files.iter().map(|(path, text)| (path.clone(), text.replace(" = ", "="))).collect();
    let writers = ["buildfmt -w .", "buildifier -config=off -r ."];
    print_row("rewrite", medians(root, writers, 3, || lay_out(root, &disturbed))?);

    (1..10).try_for_each(|copy| lay_out(&scratch.path().join(copy.to_string()), &files))?;
    println!("peak memory of check: {once:.1} MiB, and {:.1} MiB on ten copies", cost(scratch.path(), OURS)?.1);
    Ok(())
}

fn print_row(name: &str, [seconds, theirs]: [f64; 2]) {
    println!("{name:32} {seconds:7.4} s, buildifier {theirs:7.4} s: {:4.1} times as fast", theirs / seconds);
}

/// The files that both tools take, by their paths from `root`.
fn gather(root: &Path) -> io::Result<Files> {
    let mut files = Vec::new();
    for entry in ignore::WalkBuilder::new(root).standard_filters(false).build() {
        let entry = entry.map_err(io::Error::other)?;
        let name = entry.file_name().to_string_lossy();
        let is_starlark = name.ends_with(".bzl")
            || matches!(name.split('.').next(), Some("BUILD" | "WORKSPACE" | "MODULE")) && name.ends_with(".bazel")
            || matches!(&*name, "BUILD" | "WORKSPACE");
        if is_starlark && entry.file_type().is_some_and(|kind| kind.is_file()) {
            files.push((entry.path().strip_prefix(root).unwrap_or(entry.path()).to_owned(), fs::read(entry.path())?));
        }
    }
    Ok(files)
}

fn lay_out(root: &Path, files: &Files) -> io::Result<()> {
    files.iter().try_for_each(|(path, text)| write(&root.join(path), text))
}
