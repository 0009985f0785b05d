//! `buildfmt` beside buildifier, on copies of real files.

use std::io;
use std::path::Path;

use bstr::ByteSlice;

use crate::files::{Files, gather, lay_out};
use crate::measure::{cost, medians, run};

const OURS: &str = "buildfmt --check .";
const THEIRS: &str = "buildifier -config=off -mode=check -r .";
const ONE_FILE_SIZE: usize = 40_000;

pub fn compare(folders: &[&str]) -> io::Result<()> {
    let scratch = tempfile::tempdir()?;
    let root = &scratch.path().join("0");
    for (index, folder) in folders.iter().enumerate() {
        lay_out(&root.join(index.to_string()), &gather(Path::new(folder), is_starlark)?)?;
    }
    let originals = gather(root, is_starlark)?;
    run(root, "buildfmt -w .")?;
    let by_us = gather(root, is_starlark)?;
    lay_out(root, &originals)?;
    // It gives LF endings, and needs a second run for some files.
    for _ in 0..2 {
        run(root, "buildifier -config=off -r .")?;
    }
    let files = gather(root, is_starlark)?;
    println!(
        "{} files, {:.1} MB",
        files.len(),
        files.iter().map(|file| file.1.len()).sum::<usize>() as f64 / 1e6
    );
    print_agreement(&originals, &files, &by_us);

    let [ours, theirs, cat] =
        medians(root, [OURS, THEIRS, "find . -type f -exec cat {} +"], 5, || Ok(()))?;
    print_row("check", [ours, theirs]);
    print_row("cat", [cat, theirs]);
    let pinned = [OURS, THEIRS].map(|line| format!("taskset -c 0 {line}"));
    print_row("check, on one core", medians(root, [&pinned[0], &pinned[1]], 3, || Ok(()))?);

    let builds =
        files.iter().filter(|(path, _)| path.file_stem().is_some_and(|stem| stem == "BUILD"));
    if let Some((path, text)) = builds.min_by_key(|(_, text)| text.len().abs_diff(ONE_FILE_SIZE)) {
        let name = path.file_name().unwrap_or_default().display();
        let lines = [
            format!("buildfmt --check {name}"),
            format!("buildifier -config=off -mode=check {name}"),
        ];
        let times =
            medians(&root.join(path).with_file_name(""), [&lines[0], &lines[1]], 201, || Ok(()))?;
        print_row(&format!("check one BUILD file of {} KB", text.len() / 1000), times);
    }

    let once = cost(root, OURS)?.1;
    let disturbed: Files =
        files.iter().map(|(path, text)| (path.clone(), text.replace(" = ", "="))).collect();
    let writers = ["buildfmt -w .", "buildifier -config=off -r ."];
    print_row("rewrite", medians(root, writers, 3, || lay_out(root, &disturbed))?);

    (1..10).try_for_each(|copy| lay_out(&scratch.path().join(copy.to_string()), &files))?;
    println!(
        "peak memory of check: {once:.1} MiB, and {:.1} MiB on ten copies",
        cost(scratch.path(), OURS)?.1
    );
    Ok(())
}

pub fn print_row(name: &str, [seconds, theirs]: [f64; 2]) {
    println!(
        "{name:32} {seconds:7.4} s, buildifier {theirs:7.4} s: {:4.1} times as fast",
        theirs / seconds
    );
}

/// Whether both tools take a file of this name.
pub fn is_starlark(name: &str) -> bool {
    name.ends_with(".bzl")
        || matches!(name.split('.').next(), Some("BUILD" | "WORKSPACE" | "MODULE"))
            && name.ends_with(".bazel")
        || matches!(name, "BUILD" | "WORKSPACE")
}

/// `theirs` and `ours` are what the two tools made of `originals`.
fn print_agreement(originals: &Files, theirs: &Files, ours: &Files) {
    let (mut same, mut dropping) = (0, 0);
    for (((path, original), (_, theirs)), (_, ours)) in originals.iter().zip(theirs).zip(ours) {
        if ours == theirs {
            same += 1;
        } else if comment_marks(theirs) < comment_marks(original)
            && comment_marks(ours) == comment_marks(original)
        {
            dropping += 1;
        } else {
            println!("differs: {}", path.display());
        }
    }
    println!(
        "the same bytes in {same} files; in {dropping} buildifier drops a comment that buildfmt keeps"
    );
}

pub fn comment_marks(text: &[u8]) -> usize {
    text.iter().filter(|&&byte| byte == b'#').count()
}
