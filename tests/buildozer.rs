//! buildfix under the name `buildozer`: its flags, output and exit codes.

mod common;

use common::Sandbox;

const RULE: &str = "r(\n    name = \"a\",\n    deps = [\n        \"//b\",  # why\n    ],\n)\n";

fn workspace() -> Sandbox {
    Sandbox::with([("MODULE.bazel", ""), ("a/BUILD", RULE), ("b/BUILD.bazel", "s(name = \"b\")\n")])
}

/// What `buildozer -stdout ARGUMENTS` prints.
fn shown(sandbox: &Sandbox, arguments: &str) -> String {
    let (before, run) = (sandbox.files(), sandbox.run(&format!("buildozer -stdout {arguments}")));
    assert_eq!((run.exit, sandbox.files()), (0, before), "{}", run.stderr);
    run.stdout
}

#[test]
fn a_change_is_named_and_no_change_exits_with_3() {
    let sandbox = workspace();
    let file = sandbox.path("a/BUILD").canonicalize().unwrap();
    let first = sandbox.run("buildozer 'add deps //c' //a");
    assert_eq!(
        (first.exit, first.stdout, first.stderr),
        (0, String::new(), format!("fixed {}\n", file.display()))
    );
    assert!(sandbox.read("a/BUILD").contains("\"//b\",  # why\n        \"//c\",\n"));
    let second = sandbox.run("buildozer 'add deps //c' //a");
    assert_eq!((second.exit, second.stderr.as_str()), (3, ""));
    let quiet = sandbox.run("buildozer --quiet 'add deps //d' //a");
    assert_eq!((quiet.exit, quiet.stderr.as_str()), (0, ""));
}

#[test]
fn errors_have_buildozers_exit_codes() {
    for (arguments, exit, message) in [
        ("'add deps' //a", 1, "wrong number of arguments for `add`"),
        ("-f missing", 1, "cannot read missing"),
        ("-nonsense print //a", 2, "flag provided but not defined: -nonsense"),
        ("'substitute deps ( x' //a", 2, "not a valid regular expression"),
        ("print //nowhere", 2, "BUILD: file not found or not readable"),
        (
            "delete //a:x",
            2,
            "error while executing commands [{[delete]}] on target //a:x: rule 'x' not found",
        ),
    ] {
        let run = workspace().run(&format!("buildozer {arguments}"));
        assert!(
            run.exit == exit && run.stderr.contains(message),
            "{arguments}: {} {}",
            run.exit,
            run.stderr
        );
    }
}

#[test]
fn a_failure_holds_back_only_its_own_file_and_with_k_not_even_that() {
    let sandbox = workspace();
    assert_eq!(sandbox.run("buildozer 'set size s' //a //a:missing //b").exit, 2);
    assert_eq!(sandbox.read("a/BUILD"), RULE);
    assert!(sandbox.read("b/BUILD.bazel").contains("size"));
    assert_eq!(sandbox.run("buildozer -k 'set size s' //a //a:missing").exit, 2);
    assert!(sandbox.read("a/BUILD").contains("size"));
}

#[test]
fn flags_steer_the_edits() {
    let sandbox = workspace();
    sandbox.write("tables.json", r#"{"IsListArg": {"things": true}}"#);
    for (arguments, wanted) in [
        ("'comment deps //b new' //a", "\"//b\",  # new\n"),
        ("-eol-comments=false 'comment deps //b new' //a", "# new\n        \"//b\",  # why\n"),
        (
            "-shorten_labels=false 'add deps //a:c //d:d' //a",
            "\"//a:c\",\n        \"//b\",  # why\n        \"//d:d\",",
        ),
        ("-delete_with_comments=false 'remove deps //b' //a", RULE),
        ("-add_tables tables.json 'set things x' //a", "things = [\"x\"]"),
        ("-root_dir a -P 2 -numio=5 'set size s' :a", "size = \"s\""),
    ] {
        let text = shown(&sandbox, arguments);
        assert!(text.contains(wanted), "{arguments}: {text}");
    }
}

#[test]
fn records_come_as_text_json_or_protocol_buffers() {
    let sandbox = workspace();
    assert_eq!(sandbox.run("buildozer -types s,t 'print label kind' //...:*").stdout, "//b s\n");
    assert_eq!(
        sandbox.run("buildozer -output_json 'print name endline deps size' //a").stdout,
        r#"{"records":[{"fields":[{"text":"a"},{"number":6},{"list":{"strings":["//b"]}},{"error":"MISSING"}]}]}"#
            .to_owned()
            + "\n"
    );
    let proto = sandbox.run("buildozer -output_proto 'print name endline' //a").stdout;
    assert_eq!(proto.as_bytes(), b"\n\x09\n\x03\n\x01a\n\x02\x10\x06");
}

#[test]
fn a_tree_takes_in_nested_workspaces_but_not_ignored_folders() {
    let sandbox = workspace();
    sandbox.write("b/MODULE.bazel", "");
    assert_eq!(sandbox.run("buildozer 'print label' ...:*").stdout, "//a\n//:b\n");
    sandbox.write(".bazelignore", "b\n");
    assert_eq!(sandbox.run("buildozer 'print name' ...:*").stdout, "a\n");
    assert_eq!(
        sandbox.run("buildozer -respect_bazelignore=false 'print name' ...:*").stdout,
        "a\nb\n"
    );
}

#[test]
fn standard_input_holds_the_commands_or_the_file() {
    let sandbox = workspace();
    assert_eq!(
        sandbox.run_in("", "buildozer -f - //b", b"print kind|*\nprint kind|a/BUILD:a\n").stdout,
        "r\ns\n"
    );
    let filtered = sandbox.run_in("", "buildozer 'remove deps' -:a", RULE.as_bytes());
    assert_eq!((filtered.exit, filtered.stdout.as_str()), (3, "r(name = \"a\")\n"));
}

#[test]
fn a_repository_is_edited_through_its_build_file() {
    let workspace = "new_local_repository(name = \"z\", build_file = \"//third_party:z.BUILD\")\n";
    let sandbox =
        Sandbox::with([("WORKSPACE", workspace), ("third_party/z.BUILD", "r(name = \"z\")\n")]);
    assert_eq!(shown(&sandbox, "'set kind s' @z"), "s(name = \"z\")\n");
}

#[test]
fn where_buildfix_edit_takes_more_care_the_bytes_are_still_buildozers() {
    let rule = "r(\n    name = \"c\",\n    cmd = \"\"\"\na\n\"\"\",\n)\n";
    let header = "load(\":x.bzl\", \"r\")\n\npackage(default_visibility = [\"//b:__pkg__\"])\n\n";
    let sandbox = workspace();
    sandbox.write("c/BUILD", [header, rule].concat());
    for (command, wanted) in [
        ("set flavours mint", "flavours = mint,"),
        (r#"dict_set env "A":b"#, r#"env = {"\"A\"": "b"}"#),
        ("add args //x:x", r#"args = ["//x"]"#),
        (r#"add deps r("x")"#, r#"deps = ["r(\"x\")"]"#),
        ("substitute cmd a b", r#"cmd = "\nb\n""#),
        ("add visibility //d:__pkg__", r#"visibility = ["//d:__pkg__"]"#),
    ] {
        let text = shown(&sandbox, &format!("'{command}' //c"));
        assert!(text.contains(wanted), "{command}: {text}");
    }
}
