//! The docstrings of functions: that there is one, and what it covers.

use bstr::ByteSlice;

use super::prelude::*;
use crate::format::line_before;
use crate::lint::comments::{CommentRun, is_code};
use crate::lint::flow::{blocks_of, returns_a_value};
use crate::syntax::Def;

/// A shorter function is as quickly read as its docstring.
const FEWEST_STATEMENTS: usize = 5;

const MISSING: Explanation = Explanation {
    summary: "A public function of five or more statements has no docstring.",
    reason: "Those who load it should not have to read its body. Nested statements count, and so \
             does a block of comments that stands alone.",
    example: "# defs.bzl\ndef flags(debug):\n    found = []\n    if debug:\n        \
              found.append(\"-g\")\n    found.append(\"-Wall\")\n    return found",
    advice: "Start the body with a string that says what the function does. If no other file \
             needs the function, start its name with `_`.",
};

const HEADER: Explanation = Explanation {
    summary: "A docstring does not start with a summary of one line.",
    reason: "Editors and generated manuals show the first line alone.",
    example: "# defs.bzl\ndef flags():\n    \"\"\"Gives the flags that\n    every target \
              needs.\"\"\"",
    advice: "Sum the function up on one line, and leave a blank line below it.",
};

const ARGS: Explanation = Explanation {
    summary: "The `Args:` of a docstring do not match the function's parameters.",
    reason: "A docstring that describes one parameter must describe all, and no others. So must \
             that of a public function of five or more statements.",
    example: "# defs.bzl\ndef bundle(name, srcs):\n    \"\"\"Packs files.\n\n    Args:\n      \
              name: The target's name.\n    \"\"\"",
    advice: "Below a line `Args:`, give each parameter an indented line `name: what it is`. Keep \
             the stars of `*args` and `**kwargs`.",
};

const RETURN: Explanation = Explanation {
    summary: "The docstring of a function does not say what it returns.",
    reason: "A public function of five or more statements that returns a value must describe it.",
    example: "# defs.bzl\ndef flags():\n    \"\"\"Collects flags.\"\"\"\n    found = []\n    \
              found.append(\"-g\")\n    found.append(\"-Wall\")\n    return found",
    advice: "Add a line `Returns:`, with an indented description below it.",
};

pub fn rules() -> Vec<Rule> {
    let rules = [
        Rule::new("function-docstring", MISSING, missing),
        Rule::new("function-docstring-args", ARGS, args),
        Rule::new("function-docstring-header", HEADER, header),
        Rule::new("function-docstring-return", RETURN, returned),
    ];
    rules.map(|rule| rule.on_nodes([NodeKind::Def])).into()
}

/// What a docstring has. A heading counts only on a line of its own, indented as the quotes are.
#[derive(Default)]
pub struct Docstring {
    span: Span,
    has_summary: bool,
    parameters: Vec<Described>,
    /// The line of an `Arguments:`, which should be `Args:`.
    old_heading: Option<usize>,
    has_returns: bool,
    pub is_deprecated: bool,
}

struct Described {
    name: Vec<u8>,
    /// Counted from 0 in the docstring.
    line: usize,
}

impl Docstring {
    pub fn of(def: Def) -> Option<Docstring> {
        let node = docstring_of(def.body)?;
        let (text, span) = (node.string()?, node.span());
        let margin = line_before(node.tree().source(), span.start).len();
        let lines = text.lines().map(<[u8]>::trim_ascii_end);
        let mut opening = lines.clone().skip_while(|line| line.is_empty());
        let has_summary = opening.next().is_some() && opening.next().is_none_or(<[u8]>::is_empty);
        let mut docstring = Docstring { span, has_summary, ..Docstring::default() };
        // Within `Args:`, a line that is indented further than this continues a description.
        let mut entry_indent = None;
        for (index, line) in lines.enumerate().filter(|(_, line)| !line.is_empty()) {
            let indent = line.len() - line.trim_ascii_start().len();
            if indent <= margin {
                let heading = if indent == margin { &line[indent..] } else { b"" };
                entry_indent = matches!(heading, b"Args:" | b"Arguments:").then_some(usize::MAX);
                docstring.has_returns |= heading == b"Returns:";
                docstring.is_deprecated |= heading == b"Deprecated:";
                if heading == b"Arguments:" {
                    docstring.old_heading = Some(index);
                }
            } else if entry_indent.is_some_and(|limit| indent <= limit)
                && let Some(name) = described_name(&line[indent..])
            {
                docstring.parameters.push(Described { name: name.to_vec(), line: index });
                entry_indent = Some(indent);
            }
        }
        Some(docstring)
    }

    /// The text on one of its lines.
    fn line(&self, file: &File, index: usize) -> Span {
        let mut lines = file.tree.text(self.span).split_inclusive(|&byte| byte == b'\n');
        let above: usize = lines.by_ref().take(index).map(<[u8]>::len).sum();
        let Some(line) = lines.next() else { return self.span };
        let start = self.span.start as usize + above + line.len() - line.trim_ascii_start().len();
        Span::new(start, start + line.trim_ascii().len())
    }
}

/// The `**name` of `**name (a, b): text`.
fn described_name(entry: &[u8]) -> Option<&[u8]> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    let head = &entry[..entry.find_byte(b':')?];
    let name = match head.strip_suffix(b")").and_then(|head| head.split_once_str("(")) {
        Some((name, notes))
            if !notes.is_empty()
                && notes.iter().all(|it| is_word(it) || b" ,[]<>".contains(it)) =>
        {
            name.trim_ascii_end()
        }
        _ => head,
    };
    let word = name.trim_start_with(|it| it == '*');
    (!word.is_empty() && word.iter().all(is_word)).then_some(name)
}

fn statement_count(block: Node) -> usize {
    let own = |statement: Node| match statement.view() {
        View::If(chain) => chain.branches().filter(|branch| branch.condition.is_some()).count(),
        _ => 1,
    };
    let nested = |statement| blocks_of(statement).into_iter().map(statement_count).sum::<usize>();
    block.children().map(|statement| own(statement) + nested(statement)).sum()
}

fn must_be_documented<'t>(file: &File<'t>, node: Node<'t>, def: Def<'t>) -> bool {
    if is_private(def.name.text()) || file.above(node).any(|it| it.kind() == NodeKind::Def) {
        return false;
    }
    let lone_comments = || {
        let runs = file.comments();
        let later = &runs[runs.partition_point(|run| run.span.start < node.span().start)..];
        let next_code = file.tree.tokens()[node.last_token().index() + 1..]
            .iter()
            .find(|token| is_code(token))
            .map_or(u32::MAX, |token| token.span.start);
        let is_indented =
            |run: &&CommentRun| !line_before(file.tree.source(), run.span.start).is_empty();
        let inside = later.iter().take_while(|run| run.span.start < next_code).filter(is_indented);
        inside.filter(|run| run.is_between_statements && run.owner.is_none()).count()
    };
    let count = statement_count(def.body);
    count >= FEWEST_STATEMENTS || count + lone_comments() >= FEWEST_STATEMENTS
}

fn documented(node: Node<'_>) -> Option<(Def<'_>, Docstring)> {
    let def = node.as_def()?;
    Some((def, Docstring::of(def)?))
}

fn missing<'t>(file: &File<'t>, node: Node<'t>, report: &mut Report) {
    if let Some(def) = node.as_def().filter(|def| docstring_of(def.body).is_none())
        && must_be_documented(file, node, def)
    {
        report.warn(header_of(node), format!("`{}` has no docstring", shown(def.name.text())));
    }
}

fn header(_: &File, node: Node, report: &mut Report) {
    if let Some((def, docstring)) = documented(node).filter(|(_, it)| !it.has_summary) {
        let name = shown(def.name.text());
        let message =
            format!("the docstring of `{name}` should start with a line that stands alone");
        report.warn(docstring.span, message);
    }
}

fn args<'t>(file: &File<'t>, node: Node<'t>, report: &mut Report) {
    let Some((def, docstring)) = documented(node) else { return };
    let function = shown(def.name.text());
    if let Some(line) = docstring.old_heading {
        report.warn(docstring.line(file, line), "the heading of the parameters is `Args:`");
    }
    let with_stars = def.parameters().filter_map(|parameter| {
        let stars: &[u8] = match parameter.node.kind() {
            NodeKind::Star => b"*",
            NodeKind::StarStar => b"**",
            _ => b"",
        };
        Some([stars, parameter.name?.text()].concat())
    });
    let mut parameters = Vec::from_iter(with_stars);
    for Described { name, line } in
        docstring.parameters.iter().filter(|it| !parameters.contains(&it.name))
    {
        let message = format!("`{function}` has no parameter `{}`", shown(name));
        report.warn(docstring.line(file, *line), message);
    }
    parameters.retain(|name| docstring.parameters.iter().all(|described| described.name != *name));
    if !parameters.is_empty()
        && (!docstring.parameters.is_empty() || must_be_documented(file, node, def))
    {
        let names = shown(&parameters.join(&b"`, `"[..])).into_owned();
        report
            .warn(docstring.span, format!("the `Args:` of `{function}` do not describe `{names}`"));
    }
}

fn returned<'t>(file: &File<'t>, node: Node<'t>, report: &mut Report) {
    if let Some((def, docstring)) = documented(node).filter(|(_, it)| !it.has_returns)
        && returns_a_value(def.body)
        && must_be_documented(file, node, def)
    {
        let message = format!("the docstring of `{}` has no `Returns:`", shown(def.name.text()));
        report.warn(docstring.span, message);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LONG_BODY: &str = "    if a:\n        g()\n    elif b:\n        g()\n    return a";

    fn function(header: &str, lines: &[&str]) -> String {
        format!("def {header}:\n    '''{}\n    '''\n{LONG_BODY}", lines.join("\n    "))
    }

    #[test]
    fn only_a_long_public_function_needs_one() {
        let missing = rule("function-docstring");
        missing.warns(&format!("def f():\n{LONG_BODY}"));
        missing.warns("def f():\n    g(); g()\n\n    # Then:\n\n    g(); g()");
        missing.accepts("def f():\n    g(); g()\n\n    # Then:\n    g(); g()");
        missing.accepts(&format!("def _f():\n{LONG_BODY}"));
        missing.accepts("def f():\n    def g():\n        h(); h(); h(); h(); h()");
        missing.accepts(&function("f()", &["Does it."]));
    }

    #[test]
    fn the_summary_stands_alone() {
        let header = rule("function-docstring-header");
        header.warns(&function("_f()", &["Does", "it."]));
        header.warns("def f():\n    ''");
        header.warns("def f():\n    def g():\n        '''Does\n        it.'''");
        header.accepts(&function("f()", &["", "Does it.", "", "And more."]));
    }

    #[test]
    fn parameters_are_described_all_or_not_at_all() {
        let args = rule("function-docstring-args");
        let described =
            ["Does it.", "", "Args:", "  a (int): One.", "    note: more", "  **b: Two."];
        args.accepts(&function("f(a, **b)", &described));
        args.warns(&function("_f(a, c, **b)", &described));
        args.warns(&function("_f(a)", &described));
        args.warns(&function("f(a)", &["Does it."]));
        args.warns(&function("f(a)", &["Does it.", "", "Arguments:", "  a: One."]));
        args.accepts(&function("_f(a)", &["Does it."]));
    }

    #[test]
    fn a_returned_value_is_described() {
        let returned = rule("function-docstring-return");
        returned.warns(&function("f()", &["Does it.", "", "Returns: a"]));
        returned.accepts(&function("f()", &["Does it.", "", "Returns:", "  A value."]));
        returned.accepts(&function("f()", &["Does it."]).replace("return a", "return"));
    }
}
