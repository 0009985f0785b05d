//! Valid Starlark for property tests and fuzzing, with odd spacing and comments in the gaps between
//! tokens.

/// The program that `choices` stand for. Fewer and smaller choices give a simpler one.
pub fn program(choices: &[u8]) -> String {
    let mut writer =
        Writer { choices, text: String::new(), brackets: 0, depth: 0, comments: 0, noise: 0 };
    writer.noise = [0, 4, 16, 64][writer.choose(4)];
    while !writer.choices.is_empty() {
        writer.statement("");
    }
    writer.comment_lines("");
    writer.text
}

const MAX_DEPTH: usize = 5;
const NAMES: &[&str] = &["a", "b", "c", "long_name", "True"];
const CALLEES: &[&str] =
    &["f", "filegroup", "glob", "genrule", "use_repo", "bazel_dep", "use_extension", "a.tag"];
const ATTRIBUTES: &[&str] =
    &["deps", "name", "srcs", "actual", "visibility", "version", "src", "alwayslink"];
const NUMBERS: &[&str] = &["1", "0", "0755", "0x1F", "0o17", "1.5", ".5", "1.0E+05", "1e3", "2."];
const OPERATORS: &[&str] = &["+", "+", "+", "-", "*", "%", "|", "//", "and", "or", "<<"];
const COMPARISONS: &[&str] = &["==", "<", "in", "not in", "!="];
const STRINGS: &[&str] = &[
    "\"a\"",
    "'b'",
    "\":a\"",
    "\"//a\"",
    "\"//a:a\"",
    "\"//b/c:d\"",
    "'@r//:r'",
    "\"a.in\"",
    "\"\"",
    "'say \"x\"'",
    "'it\\'s'",
    "r'\\d'",
    "\"\\d\\n\"",
    "\"# no comment\"",
    "'''one\n  two  \n'''",
    "\"\"\"doc\"\"\"",
];
const DIRECTIVES: &[&str] =
    &["keep sorted", "do not sort", "buildifier: leave-alone", "buildfmt: off", "buildfmt: on"];

struct Writer<'c> {
    choices: &'c [u8],
    text: String,
    brackets: usize,
    depth: usize,
    comments: usize,
    /// How many gaps in 256 get each kind of disturbance.
    noise: usize,
}

impl Writer<'_> {
    fn choose(&mut self, options: usize) -> usize {
        self.choices.split_off_first().map_or(0, |&choice| usize::from(choice) % options)
    }

    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.choose(options.len())]
    }

    fn is_noisy(&mut self) -> bool {
        self.noise > 0 && self.choose(256) >= 256 - self.noise
    }

    fn comment(&mut self) {
        self.comments += 1;
        let words = if self.choose(8) == 7 { self.pick(DIRECTIVES) } else { "note" };
        self.text += &format!("# {words} {}\n", self.comments);
    }

    fn comment_lines(&mut self, indent: &str) {
        while self.is_noisy() {
            match self.choose(4) {
                0 => self.text.push('\n'),
                kind => {
                    self.text += if kind == 3 { "" } else { indent };
                    self.comment();
                }
            }
        }
    }

    fn end_line(&mut self) {
        if self.is_noisy() { self.comment() } else { self.text.push('\n') }
    }

    /// Writes the gap before `token`, and the token.
    fn token(&mut self, token: &str) {
        let is_mid_line = !self.text.ends_with([' ', '\t', '\n']) && !self.text.is_empty();
        if self.brackets > 0 && (self.is_noisy() || self.choose(8) == 7) {
            self.end_line();
            self.comment_lines("  ");
        } else if self.brackets == 0 && is_mid_line && self.is_noisy() && self.choose(4) == 3 {
            self.text += " \\\n  ";
        } else if is_mid_line {
            self.text.push(' ');
        }
        self.text += token;
        self.brackets =
            self.brackets + usize::from("([{".contains(token)) - usize::from(")]}".contains(token));
    }

    fn one_of(&mut self, options: &[&'static str]) {
        let token = self.pick(options);
        self.token(token);
    }

    fn items(&mut self, [open, close]: [&str; 2], item: impl Fn(&mut Self, usize)) {
        self.token(open);
        let count = self.choose(5);
        for index in 0..count {
            item(self, index);
            if index + 1 < count || self.choose(2) == 1 {
                self.token(",");
            }
        }
        self.token(close);
    }

    fn statement(&mut self, indent: &str) {
        self.comment_lines(indent);
        self.text += indent;
        match self.choose(if self.depth < MAX_DEPTH { 12 } else { 8 }) {
            8 => self.def(indent),
            9 | 10 => self.if_chain(indent),
            11 => {
                self.loop_header();
                self.suite(indent);
            }
            6 | 7 if indent.is_empty() => self.load(),
            _ => self.simple_statements(),
        }
    }

    fn simple_statements(&mut self) {
        match self.choose(8) {
            0..=2 => self.call(),
            3 | 4 => {
                self.one_of(NAMES);
                self.one_of(&["=", "=", "+="]);
                self.expression();
            }
            5 => self.one_of(STRINGS),
            6 => {
                ["return", "a", ","].iter().for_each(|token| self.token(token));
                self.expression();
            }
            _ => self.token("pass"),
        }
        if self.choose(16) == 15 {
            self.token(";");
            return self.simple_statements();
        }
        self.end_line();
    }

    fn load(&mut self) {
        self.token("load");
        self.token("(");
        self.one_of(&["\":a.bzl\"", "'//b:b.bzl'", "\"@r//:c.bzl\""]);
        for _ in 0..=self.choose(3) {
            self.token(",");
            if self.choose(4) == 3 {
                self.one_of(&["a", "y", "z"]);
                self.token("=");
            }
            self.one_of(&["\"x\"", "'y'", "\"a\"", "\"w\"", "\"v\""]);
        }
        self.token(")");
        self.end_line();
    }

    fn def(&mut self, indent: &str) {
        self.token("def");
        self.token("f");
        self.items(["(", ")"], |writer, index| {
            let stars = ["*", "**"].get(index.wrapping_sub(2));
            stars.into_iter().for_each(|stars| writer.token(stars));
            writer.token(NAMES[index]);
            if writer.choose(8) == 7 {
                [":", "list", "[", "int", "]"].iter().for_each(|token| writer.token(token));
            }
            if index == 1 {
                writer.token("=");
                writer.expression();
            }
        });
        if self.choose(8) == 7 {
            ["->", "list", "[", "int", "]"].iter().for_each(|token| self.token(token));
        }
        self.suite(indent);
    }

    fn if_chain(&mut self, indent: &str) {
        for keyword in ["if", "elif", "else"] {
            if keyword != "if" && self.choose(2) == 0 {
                continue;
            } else if keyword != "if" {
                self.comment_lines(indent);
                self.text += indent;
            }
            self.token(keyword);
            if keyword != "else" {
                self.expression();
            }
            self.suite(indent);
        }
    }

    fn loop_header(&mut self) {
        let variables = self.pick(&["a", "a , b", "( a , b )"]);
        format!("for {variables} in").split(' ').for_each(|token| self.token(token));
        self.operand();
    }

    fn suite(&mut self, outer: &str) {
        self.token(":");
        self.depth += 1;
        if self.choose(6) == 5 {
            self.simple_statements();
        } else {
            self.end_line();
            let indent = outer.to_owned() + self.pick(&["    ", "  ", "      "]);
            (0..=self.choose(3)).for_each(|_| self.statement(&indent));
        }
        self.depth -= 1;
    }

    fn expression(&mut self) {
        let kind = self.choose(16);
        match kind {
            12 => ["lambda", "a", ":"].iter().for_each(|token| self.token(token)),
            13 => self.one_of(&["not", "-", "~"]),
            _ => {}
        }
        self.operand();
        let words = match kind {
            9..=11 => (0..=self.choose(2)).map(|_| self.pick(OPERATORS)).collect(),
            14 => vec!["if", "else"],
            15 => vec![self.pick(COMPARISONS)],
            _ => Vec::new(),
        };
        for words in words {
            words.split(' ').for_each(|token| self.token(token));
            self.operand();
        }
    }

    fn operand(&mut self) {
        self.depth += 1;
        match self.choose(if self.depth < MAX_DEPTH { 16 } else { 5 }) {
            0 => self.one_of(NAMES),
            1..=3 => self.one_of(STRINGS),
            4 => self.one_of(NUMBERS),
            5..=7 => self.items(["[", "]"], |writer, _| writer.one_of(STRINGS)),
            8 => self.items(["[", "]"], |writer, _| writer.expression()),
            9 => self.items(["(", ")"], |writer, _| writer.expression()),
            10 => self.parenthesized(&[], Self::expression),
            11 => self.items(["{", "}"], |writer, _| writer.entry()),
            12 => self.parenthesized(&["select"], |writer| {
                writer.items(["{", "}"], |writer, _| writer.entry())
            }),
            13 => self.comprehension(),
            14 => self.call(),
            _ => self.suffixed(),
        }
        self.depth -= 1;
    }

    fn parenthesized(&mut self, callee: &[&str], inner: fn(&mut Self)) {
        callee.iter().chain(&["("]).for_each(|token| self.token(token));
        inner(self);
        self.token(")");
    }

    fn entry(&mut self) {
        self.one_of(STRINGS);
        self.token(":");
        self.expression();
    }

    fn comprehension(&mut self) {
        let is_dict = self.choose(3) == 2;
        self.token(if is_dict { "{" } else { "[" });
        if is_dict {
            self.entry()
        } else {
            self.expression()
        };
        self.loop_header();
        if self.choose(2) == 1 {
            self.token("if");
            self.operand();
        }
        self.token(if is_dict { "}" } else { "]" });
    }

    fn call(&mut self) {
        self.one_of(CALLEES);
        let (positional, first_name) =
            (self.choose(8).saturating_sub(4), self.choose(ATTRIBUTES.len()));
        self.items(["(", ")"], |writer, index| {
            if index == 3 && writer.choose(4) == 3 {
                writer.one_of(&["**", "*"]);
            } else if index >= positional {
                writer.token(ATTRIBUTES[(first_name + 3 * index) % ATTRIBUTES.len()]);
                writer.token("=");
            }
            writer.expression();
        });
    }

    fn suffixed(&mut self) {
        self.operand();
        for token in self
            .pick(&[". b", ". b ( _ )", "[ _ ]", "[ _ : ]", "[ : _ : _ ]", "[ _ , _ ]", "( )"])
            .split(' ')
        {
            if token == "_" { self.expression() } else { self.token(token) }
        }
    }
}
