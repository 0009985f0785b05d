//! Rules and providers that have left Bazel for a module. `config/lint.toml` has a table for each
//! of these lint rules.

use super::prelude::*;
use crate::config::{LintTables, MovedNames};
use crate::edit::document::Symbol;
use crate::edit::{blanks_before, next_line};
use crate::format::line_before;
use crate::lint::Caution;
use crate::semantic::{Binding, BindingKind};

pub fn rules() -> Vec<Rule> {
    let rule = |(name, moved): (&'static String, &'static MovedNames)| {
        let calls =
            moved.functions.iter().flat_map(|it| [Trigger::Builtin(it), Trigger::Method(it)]);
        let triggers = calls.chain(moved.values.iter().map(|it| Trigger::Global(it)));
        let files = if moved.only_bzl { BZL_FILES } else { &[FileType::Build, FileType::Bzl] };
        Rule::new(name, explanation(moved), check).on(triggers).only_in(files)
    };
    LintTables::builtin().moved.iter().map(rule).collect()
}

/// The rules are made once and last as long as the process, so their texts may be leaked.
fn explanation(moved: &MovedNames) -> Explanation {
    let names = [&moved.functions[..], &moved.values[..]].concat();
    let first = names.first().map_or("", String::as_str);
    let example = match moved.functions.is_empty() {
        true => format!("# defs.bzl\nNEEDED = [{first}]"),
        false => format!("# defs.bzl\ndef declare(name):\n    native.{first}(name = name)"),
    };
    let others = if names.len() > 1 { " or a related rule" } else { "" };
    let (all, MovedNames { module, file, .. }) = (names.join("`, `"), moved);
    Explanation {
        summary: format!("`{first}`{others} is used without a load.").leak(),
        reason: format!("Bazel no longer has `{all}` built in. Its home is `@{module}{file}`.")
            .leak(),
        example: example.leak(),
        advice: "The fix adds the load, under the name that MODULE.bazel gives the repository, and \
                 removes `native.`. It is only suggested if the file uses the name for something \
                 else, or if MODULE.bazel lacks the module.",
    }
}

fn check<'t>(file: &File<'t>, node: Node<'t>, report: &mut Report) {
    let Some(moved) = LintTables::builtin().moved.get(report.rule.name) else { return };
    let written = node.as_call().map_or(node, |call| call.callee);
    let (word, variable) = match written.as_dot() {
        Some(dot) if file.is_builtin(dot.object, "native") => (dot.name, dot.object),
        Some(_) => return,
        None => (written, written),
    };
    let (name, module) = (shown(word.text()).into_owned(), &moved.module);
    let module_file = file.subject.project.module_file(file.subject.place);
    let repository = format!("@{}", module_file.repository_of(module));
    let label = format!("{repository}{}", moved.file);
    let message = format!("`{name}` is no longer built into Bazel, and needs a load");
    let mut fix = Fix::new(format!("load it from {label}"));
    if word != written {
        fix = fix.remove_before(word, written);
        if let Some(blank_lines) = blank_lines_that_buildifier_drops(file, written) {
            fix = fix.replace(blank_lines, "");
        }
    }
    let fix = match file.binding_of(word.text(), variable) {
        Some(binding) => fix.unless(
            !is_loaded_from(file, binding, &repository),
            format!("`{name}` stands for something else here"),
        ),
        None => {
            let is_in_module =
                module_file.is_itself(module) && file.subject.file_type == FileType::Bzl;
            let is_in_prelude = file.subject.file_type == FileType::Build
                && module_file.has_in_prelude(word.text());
            let symbol = Symbol { local: name.clone(), original: name };
            fix.with(Edit::Load { module: label, symbol })
                .unless(is_in_prelude, "the prelude gives the name a meaning of its own")
                .reserved_if(
                    module_file.lacks(module),
                    format!("MODULE.bazel does not depend on {module}"),
                )
                .reserved_if(is_in_module, "that file may load this one")
        }
    };
    report.warn(written.span(), message).fix(fix);
}

/// Under buildifier's name a fix gives buildifier's bytes, so that a team can use both. It closes
/// up a statement in a function that loses its `native.`.
fn blank_lines_that_buildifier_drops(file: &File, written: Node) -> Option<Span> {
    let source = file.tree.source();
    let indent = blanks_before(source, written.span().start).filter(|it| it.start < it.end)?;
    let code_end = source[..indent.start as usize].trim_ascii_end().len() as u32;
    let (start, line) = (next_line(source, code_end), line_before(source, code_end));
    let follows_statement = !line.trim_ascii_start().starts_with(b"#");
    let gap = Span { start, end: indent.start };
    (file.subject.caution == Caution::AsBuildifier && follows_statement && start < gap.end)
        .then_some(gap)
}

/// Whether the file has the real thing already.
fn is_loaded_from<'t>(file: &File<'t>, binding: &Binding<'t>, repository: &str) -> bool {
    let load = file.parent(binding.node).and_then(Node::as_load);
    let label = load.and_then(|load| load.module.string()).unwrap_or_default();
    binding.kind == BindingKind::Load
        && binding.node.kind() == NodeKind::String
        && label.strip_prefix(repository.as_bytes()).is_some_and(|rest| rest.starts_with(b"//"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_name_of_the_table_gets_its_load() {
        for (name, moved) in &LintTables::builtin().moved {
            let module =
                LintTables::builtin().workspace_names.get(&moved.module).unwrap_or(&moved.module);
            let load = |symbol| format!("load(\"@{module}{}\", \"{symbol}\")\n\n", moved.file);
            for function in &moved.functions {
                let calls = format!("{function}()\n{function}()");
                let fixed = load(function) + &calls;
                rule(name).fixes(&format!("native.{calls}"), &fixed);
                rule(name).accepts(&format!("{fixed}\nother.{function}()"));
            }
            for value in &moved.values {
                let fixed = format!("{}a = b[{value}]", load(value));
                rule(name).fixes(&format!("a = b[{value}]"), &fixed);
                rule(name).accepts(&fixed);
                rule(name).accepts(&format!("a = b.{value}"));
            }
        }
    }

    #[test]
    fn the_repository_has_the_name_that_the_module_file_gives_it() {
        let renamed = rule("native-sh-test")
            .with("MODULE.bazel", "include('//:deps.MODULE.bazel')")
            .with("deps.MODULE.bazel", "bazel_dep(name = 'rules_shell', repo_name = 'sh')");
        renamed.fixes("sh_test()", "load(\"@sh//shell:sh_test.bzl\", \"sh_test\")\n\nsh_test()");
    }

    #[test]
    fn a_load_that_could_fail_or_change_a_name_is_only_suggested() {
        let test = rule("native-sh-test");
        test.suggests("def sh_test(name):\n    native.sh_test(name = name)");
        test.suggests("load('//tools:wrap.bzl', 'sh_test')\nsh_test()\nnative.sh_test()");
        test.with("MODULE.bazel", "bazel_dep(name = 'zlib')").suggests("sh_test()");
        test.with("MODULE.bazel", "module(name = 'rules_shell')").suggests("native.sh_test()");
        let prelude = test.with("tools/build_rules/prelude_bazel", "load('//:a.bzl', 'sh_test')");
        prelude.in_build_file().suggests("sh_test()");
        let loaded = "load('@rules_shell//shell:defs.bzl', 'sh_test')\n";
        test.fixes(&format!("{loaded}native.sh_test()"), &format!("{loaded}sh_test()"));
    }
}
