//! Commands that a signal stops halfway.
//!
//! Nothing is timed. The test holds the lock of one file, at which the command has to wait, and
//! sends the signal once the file before it has changed.
#![cfg(unix)]

mod common;

use std::fs::File;
use std::os::unix::fs::symlink;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

use common::Sandbox;
use signal_hook::consts::{SIGINT, SIGKILL, SIGTERM};

const RENAME: &str = "buildfix rename //lib:old new";
const USER: &str = "filegroup(name = \"user\", srcs = [\"//lib:old\"])\n";

fn user(number: usize) -> String {
    format!("user{number:04}/BUILD")
}

fn workspace(users: usize) -> Sandbox {
    let library = "filegroup(name = \"old\", visibility = [\"//visibility:public\"])\n";
    let sandbox = Sandbox::with((0..users).map(|number| (user(number), USER)));
    sandbox.write("MODULE.bazel", "");
    sandbox.write("lib/BUILD", library);
    sandbox
}

/// Stops `command` at the user of this number, and gives what it said.
fn stop(sandbox: &Sandbox, command: &str, at: usize, signal: i32) -> String {
    let lock = File::open(sandbox.path(user(at))).unwrap();
    lock.lock().unwrap();
    let mut child = sandbox.command(command).stderr(Stdio::piped()).spawn().unwrap();
    while sandbox.read(user(at - 1)) == USER {
        assert_eq!(child.try_wait().unwrap(), None, "it ended before it was stopped");
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    let kill = format!("kill -{signal} {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.signal(), Some(signal));
    String::from_utf8(output.stderr).unwrap()
}

fn assert_rename_is_undone_at(signal: i32) {
    let sandbox = workspace(3000);
    let before = sandbox.files();
    let said = stop(&sandbox, RENAME, 1500, signal);
    assert_eq!(said, "error: interrupted: the change was undone\n");
    assert!(sandbox.files() == before);
}

#[test]
fn sigint_undoes_a_rename() {
    assert_rename_is_undone_at(SIGINT);
}

#[test]
fn sigterm_undoes_a_rename() {
    assert_rename_is_undone_at(SIGTERM);
}

#[test]
fn after_sigkill_the_same_rename_works() {
    let sandbox = workspace(3000);
    let mut wanted = sandbox.files();
    wanted.values_mut().for_each(|text| *text = bstr::ByteSlice::replace(&text[..], "old", "new"));
    stop(&sandbox, RENAME, 1500, SIGKILL);
    let run = sandbox.run(RENAME);
    assert!(run.exit == 0 && run.stderr.contains("killed: 1501 files put back"), "{run:?}");
    assert!(sandbox.files() == wanted);
}

#[test]
fn changes_that_do_not_depend_on_each_other_are_undone_too() {
    for command in ["buildfix edit -k", "buildozer"] {
        let sandbox = workspace(4);
        let before = sandbox.files();
        let command = format!("RAYON_NUM_THREADS=1 {command} 'add tags x' //...:*");
        stop(&sandbox, &command, 2, SIGINT);
        assert_eq!(sandbox.files(), before);
        stop(&sandbox, &command, 2, SIGKILL);
        assert!(sandbox.run("buildfix edit 'remove size' //lib:old").stderr.contains("undid"));
        assert_eq!(sandbox.files(), before);
    }
}

#[test]
fn buildfmt_stops_between_files() {
    let sandbox = workspace(4);
    let command = format!("RAYON_NUM_THREADS=1 buildfmt -w {} {}", user(1), user(2));
    stop(&sandbox, &command, 2, SIGTERM);
    assert_eq!((sandbox.files().len(), sandbox.read(user(2))), (6, USER.into()));
}

#[test]
fn a_command_that_does_not_write_only_warns() {
    let sandbox = workspace(4);
    stop(&sandbox, RENAME, 2, SIGKILL);
    let left = sandbox.files();
    for command in ["labels --diff //...", "targets //...", "edit print //lib:all"] {
        let run = sandbox.run(&format!("buildfix {command}"));
        assert!(run.exit == 1 && run.stderr.contains("[interrupted]"), "{run:?}");
    }
    assert_eq!(sandbox.files(), left);
}

#[test]
fn files_that_were_edited_since_the_kill_are_kept() {
    let sandbox = workspace(4);
    let mut wanted = sandbox.files();
    stop(&sandbox, RENAME, 2, SIGKILL);
    for name in [user(0), user(3)] {
        sandbox.write(&name, "# mine\n");
        wanted.insert(name, "# mine\n".into());
    }
    let run = sandbox.run("buildfix labels //...");
    assert!(run.exit == 1 && run.stderr.contains("user0000/BUILD:1:1: warning"), "{run:?}");
    assert!(!run.stderr.contains("user0003"), "the rename never reached it: {run:?}");
    assert_eq!(sandbox.files(), wanted);
}

#[test]
fn a_change_that_was_finished_by_hand_stays() {
    let sandbox = workspace(3);
    stop(&sandbox, RENAME, 2, SIGKILL);
    sandbox.write(user(2), USER.replace("old", "new"));
    let run = sandbox.run("buildfix labels //... && buildfix check //...");
    assert!(run.exit == 0 && run.stderr.contains("finished the change"), "{run:?}");
    assert_eq!(sandbox.files().len(), 5);
}

#[test]
fn a_journal_changes_nothing_outside_the_workspace() {
    let sandbox = Sandbox::with(["outside", "w/.git/config", "w/inside"].map(|name| (name, "new")));
    sandbox.write("w/MODULE.bazel", "");
    symlink("..", sandbox.path("w/up")).unwrap();
    symlink("../outside", sandbox.path("w/link")).unwrap();
    symlink(".git", sandbox.path("w/git")).unwrap();
    let absolute = sandbox.path("outside").display().to_string();
    let refused = ["../outside", &absolute, "up/outside", "link", ".git/config", "git/config"];
    let entry = |path: &&str| format!("change\n{0} 3\n{path}old\n{0} 3\n{path}new\n", path.len());
    let entries: String = refused.iter().chain(&["inside", "absent"]).map(entry).collect();
    let journal = format!("buildfix journal 1\n{entries}staging\nchanging\n");
    sandbox.write("w/.buildfix-journal-a", journal);
    let run = sandbox.run_in("w", "buildfix labels //...", b"");
    assert_eq!(run.stderr.matches("is no file of the workspace").count(), refused.len(), "{run:?}");
    let texts = ["outside", "w/.git/config", "w/inside"].map(|name| sandbox.read(name));
    assert_eq!(texts, ["new", "new", "old"]);
}

#[test]
fn a_journal_of_another_version_stops_the_command_and_stays() {
    let sandbox = workspace(1);
    sandbox.write(".buildfix-journal-a", "buildfix journal 2\n");
    let (before, run) = (sandbox.files(), sandbox.run(RENAME));
    assert!(run.exit == 2 && run.stderr.contains("it has version 2"), "{run:?}");
    assert_eq!(sandbox.files(), before);
}
