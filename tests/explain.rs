//! Every code has an explanation, whose example gives a finding with that code.
//!
//! An example is indented. `# PATH` starts a file, and `$ COMMAND` is run on those files.

mod common;

use std::collections::BTreeMap;
use std::path::Path;

use common::Sandbox;
use rayon::prelude::*;

/// A bug of the tool, and things that are not regular files.
const SHOWN_IN_WORDS: [&str; 3] = ["self-check", "shared-file", "skipped"];

fn sandbox() -> Sandbox {
    Sandbox::with([("MODULE.bazel", "")])
}

fn codes() -> Vec<String> {
    let list = sandbox().run("buildfix explain").stdout;
    list.lines().map(|line| line.split_once("  ").unwrap().0.to_owned()).collect()
}

fn check(code: &str) -> Result<(), String> {
    let sandbox = sandbox();
    let text = sandbox.run(&format!("buildfix explain {code}")).stdout.replace("\r\n", "\n");
    let (summary, rest) = text.split_once("\n\n").ok_or("no summary")?;
    let (meaning, rest) = rest.split_once("## Example\n").ok_or("no example")?;
    let (example, advice) = rest.split_once("## What to do\n").ok_or("no advice")?;
    if summary.contains('\n') || [meaning, example, advice].iter().any(|it| it.trim().is_empty()) {
        return Err("the summary is not one line, or a part is empty".into());
    }
    if SHOWN_IN_WORDS.contains(&code) {
        return Ok(());
    }
    let (mut files, mut path, mut command) = (BTreeMap::<_, String>::new(), None, None);
    for line in example.lines().filter_map(|line| line.strip_prefix("    ")) {
        if let Some(name) = line.strip_prefix("# ") {
            path = Some(name);
            files.insert(name, String::new());
        } else if let Some(line) = line.strip_prefix("$ ") {
            command = Some(line);
        } else {
            *files.entry(path.ok_or("text before a file's name")?).or_default() +=
                &format!("{line}\n");
        }
    }
    files.iter().for_each(|(path, text)| sandbox.write(path, text));
    let run = sandbox.run(command.ok_or("the example has no command")?);
    let is_found = run.stderr.contains(&format!(" [{code}]\n"))
        || run.stdout.contains(&format!(r#""code":"{code}""#));
    if is_found { Ok(()) } else { Err(format!("its example prints\n{}{}", run.stdout, run.stderr)) }
}

#[test]
fn each_code_is_explained_with_an_example_that_shows_it() {
    let faults: Vec<_> = codes()
        .par_iter()
        .filter_map(|code| Some(format!("{code}: {}", check(code).err()?)))
        .collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_list_has_each_explanation_once() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/diagnostic/codes");
    let mut explained: Vec<_> =
        common::files_in(&folder).keys().map(|file| file.replace(".md", "")).collect();
    // A test in `src/lint` keeps this page complete.
    let page = include_str!("../docs/lint-rules.md");
    let rules =
        page.lines().filter_map(|line| line.strip_prefix("## `").or(line.strip_prefix("| `")));
    explained.extend(rules.filter_map(|rest| Some(rest.split_once('`')?.0.to_owned())));
    explained.sort();
    assert_eq!(codes(), explained);
}
