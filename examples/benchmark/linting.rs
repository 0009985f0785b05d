//! The linter under buildifier's name beside buildifier itself, on copies of real files.

use std::collections::BTreeSet;
use std::io;
use std::path::Path;

use serde::Deserialize;

use crate::files::{Files, gather, lay_out};
use crate::formatting::{comment_marks, is_starlark, print_row};
use crate::measure::{medians, output, run, tools};

const WARN: &str = "-config=off -warnings=all -mode=check -lint=warn -format=json -r .";
const FIX: &str = "-config=off -warnings=all -lint=fix -r .";

#[derive(Deserialize)]
struct Report {
    files: Vec<FileReport>,
}

#[derive(Deserialize)]
struct FileReport {
    filename: String,
    warnings: Vec<Warning>,
}

#[derive(Deserialize)]
struct Warning {
    start: Start,
    category: String,
}

#[derive(Deserialize)]
struct Start {
    line: u32,
}

pub fn compare(folders: &[&str]) -> io::Result<()> {
    let scratch = tempfile::tempdir()?;
    let (root, renamed) = (&scratch.path().join("files"), scratch.path().join("buildifier"));
    std::fs::copy(tools()?.join("buildfmt"), &renamed)?;
    let programs = [renamed.to_string_lossy().replace(' ', "\t"), "buildifier".into()];
    for (index, folder) in folders.iter().enumerate() {
        lay_out(&root.join(index.to_string()), &gather(Path::new(folder), is_starlark)?)?;
    }
    let originals = gather(root, is_starlark)?;
    println!("{} files", originals.len());

    let [our_line, their_line] = programs.clone().map(|program| format!("{program} {WARN}"));
    let (ours, theirs) = (warnings(root, &our_line)?, warnings(root, &their_line)?);
    theirs.difference(&ours).for_each(|warning| println!("only buildifier: {warning}"));
    ours.difference(&theirs).for_each(|warning| println!("only buildfmt: {warning}"));
    let shared = ours.intersection(&theirs).count();
    println!(
        "warnings: {} by buildifier, {} by buildfmt, {shared} by both",
        theirs.len(),
        ours.len()
    );
    print_row("warn", medians(root, [&our_line, &their_line], 3, || Ok(()))?);

    let [ours, theirs] = programs.map(|program| {
        lay_out(root, &originals)?;
        run(root, &format!("{program} {FIX}"))?;
        gather(root, is_starlark)
    });
    print_agreement(&originals, &theirs?, &ours?);
    Ok(())
}

/// Each as `file:line: category`.
fn warnings(root: &Path, line: &str) -> io::Result<BTreeSet<String>> {
    let report: Report = serde_json::from_str(&output(root, line)?)?;
    let of_file = |FileReport { filename, warnings }| {
        warnings.into_iter().map(move |it| format!("{filename}:{}: {}", it.start.line, it.category))
    };
    Ok(report.files.into_iter().flat_map(of_file).collect())
}

/// `theirs` and `ours` are what the two tools made of `originals`.
fn print_agreement(originals: &Files, theirs: &Files, ours: &Files) {
    let (mut same, mut different, mut dropping) = (0, 0, 0);
    for (index, (path, original)) in originals.iter().enumerate() {
        let (theirs, ours) = (&theirs[index].1, &ours[index].1);
        if comment_marks(ours) < comment_marks(original) {
            println!("buildfmt drops a comment: {}", path.display());
        }
        if comment_marks(theirs) < comment_marks(original) {
            dropping += 1;
        } else if ours != theirs {
            different += 1;
            println!("fixed differently: {}", path.display());
        } else if ours != original {
            same += 1;
        }
    }
    println!(
        "changed files: {same} alike, {different} differently; in {dropping} more buildifier \
         drops a comment"
    );
}
