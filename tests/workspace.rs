//! buildfix on workspaces that a golden cannot describe: odd entries on disk, and very large input.

mod common;

use common::Sandbox;

const LARGE: usize = 20_000;

fn workspace<const N: usize>(files: [(&str, &str); N]) -> Sandbox {
    Sandbox::with(files.into_iter().chain([("MODULE.bazel", "")]))
}

#[cfg(unix)]
#[test]
fn odd_entries_stop_nothing() {
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::fs::symlink;

    let sandbox = workspace([
        ("a/BUILD", "filegroup(name = 'a', srcs = glob(['d/**']))"),
        ("a/d/x", ""),
        ("folder/BUILD/x", ""),
    ]);
    let path = |name: &str| sandbox.path(name);
    symlink(".", path("a/d/itself")).unwrap();
    symlink("..", path("a/d/up")).unwrap();
    symlink("loop", path("a/d/loop")).unwrap();
    symlink("nowhere", path("a/d/dangling")).unwrap();
    // Some file systems refuse such a name.
    let _ = std::fs::write(path("a/d").join(std::ffi::OsStr::from_bytes(b"\xFF")), "");
    std::fs::create_dir(path("pipe")).unwrap();
    assert!(
        std::process::Command::new("mkfifo").arg(path("pipe/BUILD")).status().unwrap().success()
    );

    let run = sandbox.run("buildfix targets //... --format json");
    assert_eq!((run.exit, run.stdout.lines().count()), (0, 1), "{}", run.stderr);
    assert!(run.stdout.contains(r#""srcs":["//a:d/x"]"#), "{}", run.stdout);
}

#[cfg(unix)]
#[test]
fn a_linked_build_file_outside_the_workspace_is_not_written() {
    let text = "alias(name = 'a', actual = '//b:b')";
    let sandbox = Sandbox::with([("outside", text), ("w/MODULE.bazel", ""), ("w/b/BUILD", text)]);
    std::os::unix::fs::symlink("../outside", sandbox.path("w/BUILD")).unwrap();
    let run = sandbox.run_in("w", "buildfix labels //...", b"");
    assert_eq!(run.exit, 2);
    assert!(run.stderr.contains("outside the workspace"), "{}", run.stderr);
    assert_eq!(std::fs::read_to_string(sandbox.path("outside")).unwrap(), text);
    assert_eq!(
        std::fs::read_to_string(sandbox.path("w/b/BUILD")).unwrap(),
        "alias(name = 'a', actual = ':b')"
    );
}

#[test]
fn a_load_cannot_climb_out_of_the_workspace() {
    let build = "load('//:../defs.bzl', 'NAME')\nfilegroup(name = NAME)";
    let sandbox = Sandbox::with([
        ("defs.bzl", "NAME = 'leaked'"),
        ("w/MODULE.bazel", ""),
        ("w/BUILD", build),
    ]);
    assert_eq!(sandbox.run_in("w", "buildfix targets //...", b"").stdout, "");
    assert!(sandbox.run_in("w", "buildfix check //...", b"").stderr.contains("invalid-label"));
}

#[test]
fn long_sums_and_chains_are_within_the_limits() {
    let sum: Vec<_> = (0..LARGE).map(|index| format!("['f{index}']")).collect();
    let build =
        format!("filegroup(name = 'x'{}, srcs = {})", ".lower()".repeat(LARGE), sum.join(" + "));
    let run = workspace([("BUILD", &build)]).run("buildfix targets //:x --format json");
    assert_eq!((run.exit, run.stdout.matches("//:f").count()), (0, LARGE), "{}", run.stderr);
}

#[test]
fn a_very_long_cycle_is_reported_once() {
    let rule = |index: usize| {
        format!("filegroup(name = 't{index}', srcs = [':t{}'])\n", (index + 1) % LARGE)
    };
    let run = workspace([("BUILD", &(0..LARGE).map(rule).collect::<String>())])
        .run("buildfix check //...");
    assert_eq!((run.exit, run.stderr.matches("dependency cycle").count()), (1, 1));
}

#[test]
fn a_typo_is_recognized_among_very_many_names() {
    let rules: String =
        (0..LARGE).map(|index| format!("filegroup(name = 'rule{index}_lib')\n")).collect();
    let run = workspace([("BUILD", &(rules + "alias(name = 'a', actual = ':rule77_lbi')"))])
        .run("buildfix check //:a");
    assert!(run.stderr.contains("did you mean //:rule77_lib?"), "{}", run.stderr);
}

#[test]
fn the_rules_of_a_long_loop_share_one_new_entry() {
    let library = "cc_library(name = 'h', hdrs = ['h.h'])\n";
    let build =
        format!("{library}[cc_library(name = 'r%d' % i, srcs = ['a.cc']) for i in range({LARGE})]");
    let sandbox = workspace([("BUILD", &build), ("a.cc", "#include \"h.h\""), ("h.h", "")]);
    let report = sandbox.run("buildfix add-deps //...").stderr;
    let rules = format!("//:r0 and {} more targets", LARGE - 1);
    assert!(report.contains(&rules) && report.contains("1 dependency added"), "{report}");
    assert_eq!(sandbox.read("BUILD").matches(":h").count(), 1);
}

#[test]
fn one_thread_and_many_agree() {
    let sandbox = workspace([
        ("BUILD", ""),
        ("defs.bzl", "def lib(**kwargs):\n  native.cc_library(**kwargs)"),
    ]);
    for index in 0..60 {
        let build = format!(
            "load('//:defs.bzl', 'lib')\nlib(name='p{index}', hdrs=[':h.h'], deps=['//p{}:gone'], visibility=['//visibility:public'])",
            index / 2
        );
        sandbox.write(format!("p{index}/BUILD"), &build);
        sandbox.write(format!("p{index}/h.h"), format!("#include \"p{}/h.h\"\n", index * 7 % 60));
    }
    for command in ["all --diff", "check //...", "relabel --diff //p1/... //q/..."] {
        let [one, many] = [1, 8]
            .map(|threads| sandbox.run(&format!("RAYON_NUM_THREADS={threads} buildfix {command}")));
        assert_eq!(one.exit, 1, "{}", one.stderr);
        assert_eq!((one.stdout, one.stderr), (many.stdout, many.stderr), "{command}");
    }
}

/// The cycles that `check` reports, for rules given as `name: the value of its srcs`.
fn cycles(rules: &[&str], pattern: &str) -> Vec<String> {
    let rule = |text: &&str| {
        let (name, sources) = text.split_once(": ").unwrap();
        format!("filegroup(name = '{name}', srcs = {sources})\n")
    };
    let build: String = rules.iter().map(rule).collect();
    let run = workspace([("BUILD", &build)]).run(&format!("buildfix check {pattern}"));
    let paths = run.stderr.lines().filter_map(|line| line.split_once("dependency cycle: "));
    paths.map(|(_, path)| path.trim_end_matches(" [cycle]").replace("//:", "")).collect()
}

#[test]
fn a_cycle_is_shown_by_its_shortest_way_round() {
    let rules = ["a: ['b', 'c']", "b: ['c']", "c: ['a']"];
    assert_eq!(cycles(&rules, "//..."), ["c -> a -> c"]);
}

#[test]
fn a_cycle_through_a_selected_target_is_found_beside_a_shorter_one() {
    let rules = ["top: ['a']", "a: ['b', 'c']", "b: ['a']", "c: ['d']", "d: ['a']"];
    assert_eq!(cycles(&rules, "//:top //:c"), ["c -> d -> a -> c"]);
    assert_eq!(cycles(&rules, "//:top"), [""; 0]);
}

#[test]
fn a_cycle_with_one_condition_is_found_beside_a_shorter_one_with_two() {
    let (a, b) = ("a: select({'@x//:x': ['b']})", "b: select({'@x//:y': ['a']})");
    assert_eq!(cycles(&[a, b], "//..."), [""; 0]);
    assert_eq!(cycles(&[a, &format!("{b} + ['c']"), "c: ['a']"], "//..."), ["c -> a -> b -> c"]);
}
