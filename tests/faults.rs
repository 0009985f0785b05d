//! The tools on a file system that is hostile, or shared with others.

mod common;

use std::process::Stdio;

use common::Sandbox;

const OLD: &str = "x=1\n";
const NEW: &str = "x = 1\n";

fn many_files(count: usize) -> Sandbox {
    Sandbox::with((0..count).map(|index| (format!("{}/{index}.bzl", index % 7), OLD)))
}

#[test]
fn a_kill_leaves_each_file_wholly_old_or_wholly_new() {
    let sandbox = many_files(1000);
    let mut child = sandbox.command("buildfmt -w .").stderr(Stdio::null()).spawn().unwrap();
    while child.try_wait().unwrap().is_none()
        && (0..7).all(|at| sandbox.read(format!("{at}/{at}.bzl")) == OLD)
    {}
    child.kill().and_then(|()| child.wait()).unwrap();
    let mut files = sandbox.files();
    files.retain(|name, _| name.ends_with(".bzl"));
    assert_eq!(files.len(), 1000);
    assert!(files.values().all(|text| text == OLD.as_bytes() || text == NEW.as_bytes()));
}

#[test]
fn two_runs_at_once_both_succeed() {
    let sandbox = many_files(300);
    let runs =
        [(); 2].map(|()| sandbox.command("buildfmt -w .").stderr(Stdio::null()).spawn().unwrap());
    assert!(runs.map(|mut run| run.wait().unwrap().success()) == [true; 2]);
    assert_eq!(sandbox.files().into_values().collect::<Vec<_>>(), [NEW.as_bytes(); 300]);
}

#[test]
fn one_thread_and_many_agree() {
    let sandbox = many_files(200);
    sandbox.write("3/BUILD", "(");
    assert_eq!(
        sandbox.run("RAYON_NUM_THREADS=1 buildfmt -d ."),
        sandbox.run("RAYON_NUM_THREADS=8 buildfmt -d .")
    );
}

#[test]
fn a_closed_pipe_is_quiet_and_keeps_the_status() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let sandbox = many_files(3);
    let output = sandbox.command("buildfmt --diff .").stdout(writer).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_eq!(output.stderr, b"3 files would change, 0 already formatted\n");
}

#[test]
fn a_read_only_file_is_left_and_does_not_stop_the_others() {
    let sandbox = Sandbox::with([("a.bzl", OLD), ("b.bzl", OLD)]);
    let mut permissions = sandbox.path("a.bzl").metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(sandbox.path("a.bzl"), permissions).unwrap();
    let run = sandbox.run("buildfmt -w .");
    assert!(
        run.exit == 2
            && run.stderr.contains("a.bzl:1:1: error: cannot write the file: it is read-only"),
        "{run:?}"
    );
    assert_eq!([sandbox.read("a.bzl"), sandbox.read("b.bzl")], [OLD, NEW]);
}

#[test]
fn encodings_pass_through_or_are_named() {
    let utf16: Vec<u8> = "\u{FEFF}x=1\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let sandbox =
        Sandbox::with([("latin.bzl", &b"x='\xE9' #\xE0\xA0\n"[..]), ("wide.bzl", &utf16)]);
    let run = sandbox.run("buildfmt -w .");
    assert!(run.exit == 2 && run.stderr.contains("UTF-16LE"), "{run:?}");
    assert_eq!(sandbox.files()["latin.bzl"], b"x = \"\xE9\"  #\xE0\xA0\n");
    assert_eq!(sandbox.files()["wide.bzl"], utf16);
}

/// Applies the output of `--diff` with git, and requires the result of `-w`.
fn assert_patch_applies(make: impl Fn() -> Sandbox, paths: &str) {
    let (patched, written) = (make(), make());
    let patch = patched.command(&format!("buildfmt --diff {paths}")).output().unwrap().stdout;
    let applied = patched.run_in("", "git init -q && git apply", &patch);
    assert_eq!(applied.exit, 0, "{applied:?}\n{}", String::from_utf8_lossy(&patch));
    assert_eq!(written.run(&format!("buildfmt -w {paths}")).exit, 0);
    assert_eq!(patched.files(), written.files());
}

#[test]
fn git_applies_every_patch() {
    let hunks: String = (0..40)
        .map(|at| {
            ["f(a,\nb)\n", "\n\n\n", "x = 1\n", "y = 1\n# z\n".repeat(4).as_str()][at * at % 7 % 4]
                .to_owned()
        })
        .collect();
    let files: [(&str, &[u8]); 7] = [
        ("with space/é.bzl", b"x=1\n"),
        ("crlf.bzl", b"a = 1\r\nb=2\r\nc = 3\r\n"),
        ("no-newline.bzl", b"a = 1\nb = 2"),
        ("lone-cr.bzl", b"a = '''\r'''\nb='\xE9'\n"),
        ("emptied.bzl", b"\n\n"),
        ("marked.bzl", b"\xEF\xBB\xBFa = 1\n"),
        ("BUILD", hunks.as_bytes()),
    ];
    assert_patch_applies(|| Sandbox::with(files), ".");
}

#[cfg(unix)]
mod unix {
    use std::fs::{self, Permissions};
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
    use std::process::Command;

    use super::*;

    #[test]
    fn absolute_paths_are_taken_from_the_current_folder() {
        let sandbox = Sandbox::with([("a/BUILD", OLD), ("b/BUILD", OLD)]);
        let root = sandbox.path("").canonicalize().unwrap();
        let run = sandbox.run(&format!("buildfmt --check --exclude '{0}/a' '{0}'", root.display()));
        assert_eq!(run.stdout, "b/BUILD\n");
    }

    #[test]
    fn mode_and_owner_are_kept() {
        let sandbox = Sandbox::with([("BUILD", OLD)]);
        let path = sandbox.path("BUILD");
        fs::set_permissions(&path, Permissions::from_mode(0o751)).unwrap();
        // Only root may do this. For others the owner is their own, before and after.
        let _ = chown(&path, Some(1234), Some(5678));
        let facts = || path.metadata().map(|file| (file.mode(), file.uid(), file.gid())).unwrap();
        let before = facts();
        sandbox.run("buildfmt -w .");
        assert_eq!((sandbox.read("BUILD").as_str(), facts()), (NEW, before));
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn extended_attributes_and_the_acl_are_kept_and_none_is_gained() {
        const ACL: &str = "system.posix_acl_access";
        // Version 2, and then the kind, rights and id of the owner, a user, the group, the mask and
        // all others.
        let acl = |user: u32| {
            let entries = [(1u16, 6u16, !0), (2, 6, user), (4, 4, !0), (16, 6, !0), (32, 4, !0)];
            let entry = |(kind, rights, id): (u16, u16, u32)| {
                [&kind.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat()
            };
            [2u32.to_le_bytes().to_vec(), entries.map(entry).concat()].concat()
        };
        for command in ["buildfmt -w .", "buildfix labels //..."] {
            let sandbox = nested_workspace();
            let [with, without] = ["w/a/BUILD", "w/c/BUILD"].map(|name| sandbox.path(name));
            // Where the file system refuses one, it is absent before and after.
            let _ = xattr::set(&with, "user.note", b"1");
            let _ = xattr::set(&with, ACL, &acl(1234));
            let _ = xattr::set(sandbox.path("w/c"), "system.posix_acl_default", &acl(5678));
            let facts = || {
                let attributes = |path| ["user.note", ACL].map(|name| xattr::get(path, name).ok());
                [&with, &without].map(|path| (attributes(path), path.metadata().unwrap().mode()))
            };
            let before = facts();
            assert_eq!(sandbox.run_in("w", command, b"").exit, 0);
            assert!(sandbox.read(&with) != LIBRARY && sandbox.read(&without) != LIBRARY);
            assert_eq!(facts(), before);
        }
    }

    #[test]
    fn a_path_never_starts_a_workflow_command() {
        let names = ["::error::a/BUILD", " ::error::b/BUILD", "##[error]c/BUILD"];
        for text in [OLD, "("] {
            let sandbox = Sandbox::with(names.map(|name| (name, text)));
            for options in ["--check", "--diff", "--check --format json"] {
                let run = sandbox.run(&format!("buildfmt {options} ."));
                let log = run.stdout + &run.stderr;
                let is_command = |line: &str| line.trim().starts_with("::") || line.contains("##[");
                assert!(log.contains("error]c") && !log.lines().any(is_command), "{log}");
            }
        }
        assert_patch_applies(|| Sandbox::with(names.map(|name| (name, OLD))), ".");
    }

    /// `two/BUILD` is a link to `one/BUILD`. Only `one` needs `//lib`.
    fn shared_build_file() -> Sandbox {
        let sandbox = Sandbox::with([
            ("MODULE.bazel", ""),
            (
                "lib/BUILD",
                "cc_library(name='lib', hdrs=['l.h'], visibility=['//visibility:public'])",
            ),
            ("lib/l.h", ""),
            ("one/BUILD", "cc_library(name = 'x', srcs = ['x.cc'], deps = ['//lib:lib'])\n"),
            ("one/x.cc", "#include \"lib/l.h\"\n"),
            ("two/x.cc", ""),
        ]);
        symlink("../one/BUILD", sandbox.path("two/BUILD")).unwrap();
        sandbox
    }

    #[test]
    fn a_shared_file_is_left_if_a_change_suits_only_one_package() {
        for (command, exit) in
            [("remove-deps //...", 1), ("rename //one:x y", 2), ("edit 'remove deps' //two:x", 2)]
        {
            let sandbox = shared_build_file();
            let (before, run) = (sandbox.files(), sandbox.run(&format!("buildfix {command}")));
            assert!(run.exit == exit && run.stderr.contains("[shared-file]"), "{run:?}");
            assert!(!run.stderr.contains("removed") && sandbox.files() == before, "{run:?}");
        }
    }

    #[test]
    fn a_shared_file_is_changed_once_if_that_suits_all() {
        for command in ["rename //lib core", "labels //...", "all", "edit 'add tags a' //..."] {
            let (patched, written) = (shared_build_file(), shared_build_file());
            let patch = patched.run(&format!("buildfix {command} --diff")).stdout;
            assert_eq!(patch.matches("+++ b/one/BUILD").count(), 1, "{patch}");
            assert_eq!(patched.run_in("", "git init -q && git apply", patch.as_bytes()).exit, 0);
            assert_eq!(written.run(&format!("buildfix {command}")).exit, 0);
            assert!(written.path("two/BUILD").is_symlink() && patched.files() == written.files());
        }
    }

    #[test]
    fn a_rename_that_cannot_look_into_a_folder_writes_nothing() {
        use std::os::unix::process::CommandExt;
        const NOBODY: u32 = 65534;
        let sandbox = shared_build_file();
        let before = sandbox.files();
        let set_mode = |name, mode| {
            fs::set_permissions(sandbox.path(name), Permissions::from_mode(mode)).unwrap()
        };
        // Root reads any folder. Another user needs a copy of the tool that they can reach.
        let tools = tempfile::tempdir().unwrap();
        let mut command = Command::new(sandbox.program("buildfix"));
        if sandbox.path("").metadata().unwrap().uid() == 0 {
            let tool = tools.path().join("buildfix");
            // Copied by another process, so that no thread of ours has it open when it starts.
            let copy = Command::new("cp").arg(sandbox.program("buildfix")).arg(&tool).status();
            assert!(copy.unwrap().success());
            for folder in [tools.path(), &sandbox.path("")] {
                fs::set_permissions(folder, Permissions::from_mode(0o755)).unwrap();
            }
            command = Command::new(tool);
            command.uid(NOBODY).gid(NOBODY);
        }
        set_mode("two", 0);
        let run = command.args(["rename", "//lib", "core"]).current_dir(sandbox.path("")).output();
        set_mode("two", 0o755);
        let stderr = String::from_utf8(run.unwrap().stderr).unwrap();
        assert!(stderr.starts_with("two:1:1: error: cannot read the folder"), "{stderr}");
        assert_eq!(sandbox.files(), before);
    }

    #[test]
    fn a_walk_writes_nothing_outside_its_folders() {
        let sandbox =
            Sandbox::with([("out/BUILD", OLD), ("in/shared.txt", OLD), ("in/real.bzl", OLD)]);
        let links = [
            ("bazel-out", "../out"),
            ("BUILD", "../out/BUILD"),
            ("circle", "."),
            ("loop.bzl", "loop.bzl"),
            ("dangling.bzl", "nothing"),
            ("folder.bzl", "../out"),
            ("a.bzl", "shared.txt"),
            ("b.bzl", "shared.txt"),
            ("c.bzl", "real.bzl"),
        ];
        links
            .iter()
            .for_each(|(name, target)| symlink(target, sandbox.path("in").join(name)).unwrap());
        assert_eq!(sandbox.run("buildfmt --check in").stdout, "in/a.bzl\nin/real.bzl\n");
        let run = sandbox.run("buildfmt -w in");
        assert!(
            run.exit == 0 && run.stderr.contains("in/dangling.bzl:1:1: warning: skipped"),
            "{run:?}"
        );
        assert_eq!(
            ["out/BUILD", "in/shared.txt", "in/real.bzl"].map(|name| sandbox.read(name)),
            [OLD, NEW, NEW]
        );
        assert!(links.iter().all(|(name, _)| sandbox.path("in").join(name).is_symlink()));
    }

    #[test]
    fn a_named_link_is_followed_and_stays_a_link() {
        let make = || {
            let sandbox = Sandbox::with([("real/file", OLD)]);
            symlink("real/file", sandbox.path("BUILD")).unwrap();
            sandbox
        };
        assert_patch_applies(make, "BUILD");
        let sandbox = make();
        sandbox.run("buildfmt -w BUILD");
        assert!(sandbox.path("BUILD").is_symlink() && sandbox.read("real/file") == NEW);
    }

    #[test]
    fn a_fifo_never_blocks() {
        let sandbox = Sandbox::with([("a.bzl", OLD)]);
        let fifos =
            ["BUILD", ".gitignore", ".bazelignore", "buildfmt.toml"].map(|name| sandbox.path(name));
        assert!(Command::new("mkfifo").args(fifos).status().unwrap().success());
        assert_eq!((sandbox.run("buildfmt -w .").exit, sandbox.read("a.bzl").as_str()), (0, NEW));
        assert_eq!(sandbox.run("buildfmt BUILD").exit, 2);
    }

    #[test]
    fn a_failing_write_leaves_the_old_file_and_nothing_else() {
        let large = OLD.repeat(10_000);
        let sandbox = Sandbox::with([("large.bzl", large.as_str()), ("small.bzl", OLD)]);
        // A limit on the size of files fails a write midway, as a full disk does.
        let mut command = Command::new("sh");
        command
            .args(["-c", "trap '' XFSZ; ulimit -f 8; exec \"$0\" -w ."])
            .arg(sandbox.program("buildfmt"));
        assert_eq!(command.current_dir(sandbox.path("")).output().unwrap().status.code(), Some(2));
        assert_eq!(
            sandbox.files().into_values().collect::<Vec<_>>(),
            [large.as_bytes(), NEW.as_bytes()]
        );
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn odd_names_are_formatted_patched_and_shown_harmlessly() {
        use std::os::unix::ffi::OsStrExt;
        let names = [&b"caf\xE9/BUILD"[..], b"a\"b\\ c.bzl", b"line\n::error::\x1b.bzl"];
        let make = || Sandbox::with(names.map(|name| (std::ffi::OsStr::from_bytes(name), OLD)));
        assert_patch_applies(make, ".");
        assert_eq!(make().run("buildfmt --check .").stdout.lines().count(), 3);
        assert_eq!(make().run("buildfmt --check --format github .").stdout.lines().count(), 3);
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn output_that_cannot_be_written_is_an_error() {
        let full = fs::File::options().write(true).open("/dev/full").unwrap();
        let sandbox = Sandbox::with([("BUILD", OLD)]);
        assert_eq!(
            sandbox.command("buildfmt BUILD").stdout(full).output().unwrap().status.code(),
            Some(2)
        );
    }

    #[test]
    fn buildifier_runs_a_diff_command_and_follows_its_status() {
        let sandbox = Sandbox::with([("$(x).bzl", OLD)]);
        let run = sandbox.run("buildifier -d -diff_command=cat $(x).bzl");
        assert_eq!((run.exit, run.stdout), (0, [OLD, NEW].concat()));
        assert_eq!(sandbox.run("buildifier -d -diff_command=false $(x).bzl").exit, 4);
    }
}

const LIBRARY: &str = "cc_library(name = 'a', deps = ['//b:b'])\n";

/// A workspace below the top of a repository, with something to change in two packages.
fn nested_workspace() -> Sandbox {
    let files = [("w/MODULE.bazel", ""), ("w/a/BUILD", LIBRARY), ("w/c/BUILD", LIBRARY)];
    let sandbox = Sandbox::with(files);
    assert_eq!(sandbox.run("git init -q").exit, 0);
    sandbox
}

#[test]
fn a_patch_applies_from_a_subfolder_and_below_the_top_of_the_repository() {
    for (made_in, command, applied_in) in [
        ("w", "buildfix labels //...", &["w"][..]),
        ("w/a", "buildfix labels //...", &["", "w"]),
        ("w/a", "buildfix labels :all", &["", "w", "w/a"]),
        ("w/a", "buildfmt .", &["w/a"]),
        ("w/a", "buildfmt . ../c", &[""]),
    ] {
        let written = nested_workspace();
        let patch = written.run_in(made_in, &format!("{command} --diff"), b"").stdout;
        assert_eq!(written.run_in(made_in, &format!("{command} -w"), b"").exit, 0);
        for folder in applied_in {
            let patched = nested_workspace();
            let applied = patched.run_in(folder, "git apply", patch.as_bytes());
            assert!(patched.files() == written.files(), "{command}, {folder}: {applied:?}{patch}");
        }
    }
}

#[test]
fn reports_for_github_name_files_from_the_top_of_the_repository() {
    let sandbox = nested_workspace();
    for command in ["buildfmt --check ../c", "buildfix labels --check //c", "buildfix check //c"] {
        let command = command.replace("//c", "//c:a");
        for (format, wanted) in [("github", "file=w/c/BUILD,"), ("sarif", r#""uri":"w/c/BUILD""#)] {
            let run = sandbox.run_in("w/a", &format!("{command} --format {format}"), b"");
            assert!(run.stdout.contains(wanted), "{command}: {run:?}");
        }
    }
}

#[test]
fn an_edit_that_could_not_be_written_is_not_reported_as_made() {
    let sandbox = nested_workspace();
    let mut permissions = sandbox.path("w/a/BUILD").metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(sandbox.path("w/a/BUILD"), permissions).unwrap();
    let run = sandbox.run_in("w", "buildfix labels //...", b"");
    let failure = "a/BUILD:1:1: error: cannot write the file: it is read-only [io]";
    assert_eq!((run.exit, run.stderr), (2, format!("{failure}\n1 file changed, 1 error\n")));
}
