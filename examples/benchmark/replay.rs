//! Replays a repository's commits without their BUILD changes, and counts how many `sync` writes.

use std::collections::BTreeSet;
use std::io;
use std::path::Path;
use std::process::Command;

use serde::Deserialize;

use crate::files::write;
use crate::measure::{output, run};

/// Of the commits that change a BUILD file, and of those that do not.
const COMMITS_OF_EACH_SORT: usize = 40;

/// A larger commit is seldom one person's edit.
const MOST_FILES: usize = 30;

#[derive(Deserialize)]
struct Rule {
    label: String,
    kind: String,
    srcs: Vec<String>,
    hdrs: Vec<String>,
    deps: Vec<String>,
}

/// A rule with its kind, or with one of its sources or dependencies.
type Facts = BTreeSet<String>;

#[derive(Default)]
struct Tally {
    commits: usize,
    exact: usize,
    wanted: usize,
    made: usize,
    both: usize,
}

/// `extensions` are those of the sources, with commas between them.
pub fn score(repository: &Path, extensions: &str) -> io::Result<()> {
    let scratch = tempfile::tempdir()?;
    let root = scratch.path();
    let source = repository.canonicalize()?;
    git(root, &["clone", "--quiet", "--shared", "--no-checkout", &source.to_string_lossy(), "."])?;
    let is_source = |path: &&str| {
        path.rsplit_once('.').is_some_and(|(_, own)| extensions.split(',').any(|it| it == own))
    };
    let (mut quiet, mut busy) = (Tally::default(), Tally::default());
    for line in git(root, &["log", "--first-parent", "-1500", "--format=%H %P"])?.lines() {
        let [commit, parent, ..] = line.split_whitespace().collect::<Vec<_>>()[..] else {
            continue;
        };
        let paths = git(root, &["diff-tree", "-r", "--name-only", "--no-renames", parent, commit])?;
        let build_files: Vec<_> = paths.lines().filter(|path| is_build_file(path)).collect();
        let tally = if build_files.is_empty() { &mut quiet } else { &mut busy };
        let is_fit = paths.lines().count() <= MOST_FILES && paths.lines().any(|it| is_source(&it));
        if is_fit && tally.commits < COMMITS_OF_EACH_SORT {
            replay(root, [parent, commit], &build_files, tally)?;
        }
    }
    let percent = |part: usize, whole: usize| 100.0 * part as f64 / whole.max(1) as f64;
    println!(
        "quiet: {} of {}; exact: {} of {}; recall: {:.0}%; precision: {:.0}%",
        quiet.exact,
        quiet.commits,
        busy.exact,
        busy.commits,
        percent(busy.both, busy.wanted),
        percent(busy.both, busy.made)
    );
    Ok(())
}

fn is_build_file(path: &str) -> bool {
    matches!(path.rsplit('/').next(), Some("BUILD" | "BUILD.bazel"))
}

fn replay(
    root: &Path,
    [parent, commit]: [&str; 2],
    build_files: &[&str],
    tally: &mut Tally,
) -> io::Result<()> {
    git(root, &["clean", "-fdq"])?;
    git(root, &["read-tree", "--reset", "-u", commit])?;
    git(root, &["update-ref", "--no-deref", "HEAD", parent])?;
    let restore = |revision: &str, paths: &[&str]| {
        paths.iter().try_for_each(|path| {
            match git(root, &["show", &format!("{revision}:{path}")]) {
                Ok(text) => write(&root.join(path), text),
                Err(_) => std::fs::remove_file(root.join(path)).or(Ok(())),
            }
        })
    };
    restore(parent, build_files)?;
    let has_failed = run(root, "buildfix sync").is_err();
    let listed = git(root, &["ls-files", "--modified", "--others", "--exclude-standard"])?;
    let edited =
        listed.lines().filter(|path| is_build_file(path)).chain(build_files.iter().copied());
    let touched = Vec::from_iter(BTreeSet::from_iter(edited));
    let ours = facts(root, &touched)?;
    let before = restore(parent, &touched).and_then(|()| facts(root, &touched))?;
    let theirs = restore(commit, &touched).and_then(|()| facts(root, &touched))?;
    let (wanted, made) = (&before ^ &theirs, &before ^ &ours);
    // The author changed something else, such as a compiler option.
    if wanted.is_empty() && !build_files.is_empty() {
        return Ok(());
    }
    tally.commits += 1;
    tally.exact += usize::from(wanted == made && !has_failed);
    tally.wanted += wanted.len();
    tally.made += made.len();
    tally.both += wanted.intersection(&made).count();
    Ok(())
}

fn facts(root: &Path, build_files: &[&str]) -> io::Result<Facts> {
    let mut facts = Facts::new();
    for path in build_files.iter().filter(|path| root.join(path).exists()) {
        let package = path.rsplit_once('/').map_or("", |(folder, _)| folder);
        for line in
            output(root, &format!("buildfix targets --format json //{package}:all"))?.lines()
        {
            let Rule { label, kind, srcs, hdrs, deps } = serde_json::from_str(line)?;
            let parts = [kind].into_iter().chain(srcs).chain(hdrs).chain(deps);
            facts.extend(parts.map(|part| format!("{label} {part}")));
        }
    }
    Ok(facts)
}

fn git(folder: &Path, args: &[&str]) -> io::Result<String> {
    let output = Command::new("git").args(args).current_dir(folder).output()?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
        false => Err(io::Error::other(String::from_utf8_lossy(&output.stderr).into_owned())),
    }
}
