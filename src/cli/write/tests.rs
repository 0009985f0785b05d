use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use super::*;
use crate::cli::patch_style::PatchStyle;
use crate::cli::preview::{ChangeKind, Previewer};
use crate::cli::terminal::Palette;
use crate::cli::{Mode, ReportFormat};
use crate::diagnostic::Code;

fn changes(texts: &[&str]) -> Vec<Change> {
    texts.iter().map(|text| Change::parse(text)).collect()
}

/// Each file is `path=text`.
fn folder_with(files: &[&str]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files.iter().map(|file| file.split_once('=').unwrap()) {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

/// Each file as `path=text`, and each empty folder as `path/`.
fn contents(folder: &Path) -> Vec<String> {
    let mut found = BTreeSet::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_file() {
            found.insert(format!("{name}={}", fs::read_to_string(entry.path()).unwrap()));
            continue;
        }
        let inner = contents(&entry.path());
        found.extend(inner.is_empty().then(|| format!("{name}/")));
        found.extend(inner.iter().map(|inner| format!("{name}/{inner}")));
    }
    found.into_iter().collect()
}

fn messages(written: &Written) -> Vec<String> {
    let message = |finding: &Finding| format!("{}: {}", finding.file.display(), finding.message);
    written.failures.iter().map(message).collect()
}

/// Writing the changes, and giving their patch to git, must both turn `before` into `after`.
#[track_caller]
fn check(before: &[&str], texts: &[&str], after: &[&str]) {
    let changes = Change::compose(changes(texts), Vec::new());
    for write in [each, all_or_nothing] {
        let folder = folder_with(before);
        let written = write(folder.path(), &changes);
        assert_eq!((written.files, messages(&written)), (changes.len(), Vec::new()));
        assert_eq!(contents(folder.path()), after);
    }
    let folder = folder_with(before);
    git_apply(folder.path(), &changes);
    assert_eq!(contents(folder.path()), after);
}

fn git_apply(root: &Path, changes: &[Change]) {
    let previewer = Previewer {
        mode: Mode::Diff,
        format: ReportFormat::Text,
        kind: ChangeKind { code: Code::All, command: "buildfix all" },
        palette: Palette::PLAIN,
        patch: &PatchStyle { top: None, has_git_headers: true },
    };
    let text: Vec<_> = changes.iter().flat_map(|c| previewer.preview(root, c).text).collect();
    let patch = tempfile::NamedTempFile::new().unwrap();
    fs::write(&patch, &text).unwrap();
    let mut git = Command::new("git");
    git.args(["-c", "core.autocrlf=false", "apply"]).arg(patch.path()).current_dir(root);
    let run = git.env_remove("GIT_DIR").env_remove("GIT_WORK_TREE").output().unwrap();
    let [text, stderr] = [&text, &run.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(run.status.success() && stderr.is_empty(), "{text}{stderr}");
}

#[test]
fn files_are_created_deleted_and_renamed_with_their_folders() {
    check(
        &["edited=1\n", "old/deep/gone=2\n", "old/moved=3\n", "stays/a=4\n", "stays/b=5\n"],
        &[
            "edited=1\n -> edited=6\n",
            "-> new/deep/file=7",
            "old/deep/gone=2\n ->",
            "old/moved=3\n -> new/moved=8\n",
            "stays/a=4\n -> a=4\n",
        ],
        &["a=4\n", "edited=6\n", "new/deep/file=7", "new/moved=8\n", "stays/b=5\n"],
    );
}

#[test]
fn empty_files_come_and_go() {
    check(
        &["b=", "c=1\n", "d="],
        &["-> a=", "b= ->", "c=1\n -> c=", "d= -> e="],
        &["a=", "c=", "e="],
    );
}

#[test]
fn a_path_that_one_file_leaves_takes_another() {
    check(&["a=1\n"], &["a=1\n -> b=1\n", "-> a=2\n"], &["a=2\n", "b=1\n"]);
    check(&["b=1\n"], &["b=1\n -> a=1\n", "-> b=2\n"], &["a=1\n", "b=2\n"]);
    check(&["a=1\n", "b=2\n"], &["b=2\n ->", "a=1\n -> b=1\n"], &["b=1\n"]);
    check(&["a=1\n", "b=2\n"], &["a=1\n -> b=3\n", "b=2\n -> a=2\n"], &["a=2\n", "b=3\n"]);
}

#[cfg(unix)]
#[test]
fn odd_names_are_written_as_git_reads_them() {
    check(
        &["a b=1\n", "q\"=", "x y="],
        &["a b=1\n -> c\td=2\n", "-> e f=", "q\"= -> é=", "x y= ->"],
        &["c\td=2\n", "e f=", "é="],
    );
}

#[cfg(unix)]
#[test]
fn a_renamed_file_keeps_its_mode() {
    use std::os::unix::fs::PermissionsExt;
    let changes = changes(&["a=1\n -> new/a=2\n", "b=1\n ->", "c=1\n -> c=2\n"]);
    let write = |root: &Path, changes: &[Change]| assert_eq!(each(root, changes).files, 3);
    for apply in [write, git_apply] {
        let folder = folder_with(&["a=1\n", "b=1\n", "c=1\n"]);
        for name in ["a", "b", "c"] {
            fs::set_permissions(folder.path().join(name), fs::Permissions::from_mode(0o755))
                .unwrap();
        }
        apply(folder.path(), &changes);
        for name in ["new/a", "c"] {
            let mode = fs::metadata(folder.path().join(name)).unwrap().permissions().mode();
            assert_eq!(mode & 0o700, 0o700);
        }
    }
}

#[cfg(unix)]
#[test]
fn a_link_is_neither_renamed_nor_written_through_by_a_new_file() {
    let folder = folder_with(&["real=1"]);
    std::os::unix::fs::symlink("real", folder.path().join("link")).unwrap();
    let refusal = |change| messages(&each(folder.path(), &changes(&[change])));
    assert_eq!(refusal("link=1 -> b=1"), ["link: cannot rename the file: it is a symbolic link"]);
    assert_eq!(refusal("-> link=2"), ["link: cannot create the file: it exists already"]);
    assert_eq!(contents(folder.path()), ["link=1", "real=1"]);
}

#[test]
fn a_file_edited_since_it_was_read_is_kept_and_the_others_are_written() {
    let folder = folder_with(&["a=edited", "b=old", "c=new"]);
    let changes = changes(&["a=old -> a=new", "b=old -> b=new", "c=old -> c=new"]);
    let written = each(folder.path(), &changes);
    assert_eq!(
        messages(&written),
        ["a: cannot write the file: it changed after it was read; run the command again"]
    );
    assert_eq!(contents(folder.path()), ["a=edited", "b=new", "c=new"]);
}

#[test]
fn any_one_failure_undoes_all_the_rest() {
    let changes = changes(&[
        "-> a=0",
        "b=2 -> b=0",
        "c=3 ->",
        "-> new/deep/d=0",
        "a=1 -> new/e=0",
        "f=4 -> g=4",
    ]);
    // A file that changed since it was read, or appeared.
    for surprise in ["a=9", "b=9", "c=9", "new/deep/d=9", "new/e=9", "new=9", "f=9", "g=9"] {
        let folder = folder_with(&["a=1", "b=2", "c=3", "f=4", surprise]);
        let before = contents(folder.path());
        let written = all_or_nothing(folder.path(), &changes);
        assert!(written.files == 0 && !written.failures.is_empty(), "{surprise}");
        assert_eq!(contents(folder.path()), before);
    }
}

#[test]
fn what_another_run_wrote_is_not_undone() {
    let folder = folder_with(&["a=new", "b=edited"]);
    all_or_nothing(folder.path(), &changes(&["a=old -> a=new", "b=old -> b=new"]));
    assert_eq!(contents(folder.path()), ["a=new", "b=edited"]);
}

#[test]
fn of_writers_that_race_exactly_one_wins() {
    for _ in 0..20 {
        let folder = folder_with(&["a=old"]);
        let path = &folder.path().join("a");
        let winners: Vec<_> = std::thread::scope(|scope| {
            let write = |text: &'static str| {
                move || replace(path, b"old", text.as_bytes()).ok().map(|()| format!("a={text}"))
            };
            let writers = ["1", "2", "3", "4"].map(|text| scope.spawn(write(text)));
            writers.into_iter().filter_map(|writer| writer.join().unwrap()).collect()
        });
        assert_eq!(contents(folder.path()), winners);
    }
}

#[cfg(unix)]
#[test]
fn the_temporary_file_of_a_killed_run_goes_with_the_next() {
    let folder = folder_with(&["a=old"]);
    let path = folder.path().join("a");
    fs::write(file::replacement_path(&path, true), "ne").unwrap();
    replace(&path, b"old", b"new").unwrap();
    assert_eq!(contents(folder.path()), ["a=new"]);
}

#[test]
fn a_kill_after_any_step_is_settled_by_the_next_run() {
    let changes = changes(&["a=1 -> b=3", "b=2 -> a=2", "c=4 ->", "d=5 -> d=6", "-> new/e=7"]);
    let before = ["a=1", "b=2", "c=4", "d=5"];
    let steps = 7;
    for taken in 0..=steps {
        let folder = folder_with(&before);
        let root = &folder.path().canonicalize().unwrap();
        let mut journal = journal::Journal::begin(root, &Vec::from_iter(&changes)).unwrap();
        let group = transaction::Group::new(root, journal.id(), changes.iter().zip(0..));
        group.steps.iter().for_each(|step| step.stage(root).unwrap());
        journal.reach(journal::Phase::Changing).unwrap();
        group.steps[..taken].iter().for_each(|step| step.take().unwrap());
        assert_eq!(recover(root), [], "its writer still lives");
        drop(journal);
        // A process that another test is starting holds a copy of the lock for a moment.
        while recover(root).is_empty() {}
        let after = ["a=2", "b=3", "d=6", "new/e=7"];
        assert_eq!(contents(root), if taken == steps { after } else { before });
    }
}
