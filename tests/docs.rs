//! Runs the `console` blocks of the README and the manual, each in its own copy of `demo/`.
//!
//! A line that starts with `$ ` is a command, and the lines below it are its standard output and
//! then its standard error. `cat FILE`, `cd FOLDER`, `mkdir FOLDER` and `echo 'LINE' > FILE`, also
//! with `>>`, work too.

mod common;

use std::path::Path;

use common::{Sandbox, files_in};

/// On this page, each block goes on from the one before it.
const STORY: &str = "working-day.md";

/// The block as it would read if it were run now.
fn replayed(block: &str, sandbox: &Sandbox) -> String {
    let (mut text, mut folder) = (String::new(), String::new());
    for command in block.lines().filter_map(|line| line.strip_prefix("$ ")) {
        text += &format!("$ {command}\n");
        match command.split_once(' ') {
            // The block starts inside the demo workspace.
            Some(("cd", "demo")) => {}
            Some(("cd", name)) => folder += &format!("{name}/"),
            Some(("cat", name)) => text += &sandbox.read(format!("{folder}{name}")),
            Some(("mkdir", name)) => std::fs::create_dir(sandbox.path(name)).unwrap(),
            Some(("echo", rest)) => {
                let (line, place) = rest.strip_prefix('\'').unwrap().split_once("' >").unwrap();
                let name = format!("{folder}{}", place.trim_start_matches(['>', ' ']));
                let old = if place.starts_with('>') { sandbox.read(&name) } else { String::new() };
                sandbox.write(name, format!("{old}{line}\n"));
            }
            _ => {
                let (command, input) = command
                    .split_once(" < ")
                    .map_or((command, None), |(c, input)| (c, Some(input)));
                let input =
                    input.map(|name| sandbox.read(format!("{folder}{name}"))).unwrap_or_default();
                let run = sandbox.run_in(&folder, command, input.as_bytes());
                text += &(run.stdout + &run.stderr);
            }
        }
    }
    text
}

/// Editors strip the space that stands for an empty line of context in a diff.
fn trimmed(text: &str) -> Vec<&str> {
    text.trim_end().lines().map(str::trim_end).collect()
}

#[test]
fn examples_show_what_the_commands_print() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (demo, mut pages) = (files_in(&root.join("demo")), files_in(&root.join("docs")));
    pages.extend(std::fs::read(root.join("README.md")).map(|text| ("../README.md".into(), text)));
    let (mut ran, mut failures) = (0, Vec::new());
    for (name, text) in pages {
        let text = String::from_utf8_lossy(&text).replace("\r\n", "\n");
        let mut sandbox = Sandbox::with(&demo);
        for (block, _) in
            text.split("```console\n").skip(1).filter_map(|rest| rest.split_once("```"))
        {
            let found = replayed(block, &sandbox);
            if name != STORY {
                sandbox = Sandbox::with(&demo);
            }
            if trimmed(&found) != trimmed(block) {
                failures.push(format!("=== docs/{name} has\n{block}--- and should have\n{found}"));
            }
            ran += 1;
        }
    }
    assert!(
        ran > 0 && failures.is_empty(),
        "{}\n{} of {ran} examples are wrong",
        failures.join("\n"),
        failures.len()
    );
}
