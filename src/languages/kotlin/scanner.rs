//! Kotlin's imports, and the names that its code uses without one.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::declarations::{OPERATORS, declared_at, top_level};
use super::lexer::{Token, Tokens, tokenize};
use crate::deps::facts::{FileFacts, Form, Import, Need, Usage};
use crate::languages::jvm::{classes_in_string, is_capitalized};
use crate::text::decode_piece;

/// The names in a lambda's head or in a destructuring declaration take fewer tokens.
const LONGEST_PARAMETERS: usize = 48;

pub fn scan(path: &str, text: &[u8]) -> FileFacts {
    let Tokens { list, offsets } = tokenize(text);
    let mut file = File { tokens: &list, offsets: &offsets, ..File::default() };
    let mut at = 0;
    while at < list.len() {
        at = file.read(at);
    }
    let declarations = top_level(path, &list);
    let mut facts = file.finish();
    facts.names.declarations = declarations;
    facts
}

#[derive(Default)]
struct File<'a, 't> {
    tokens: &'a [Token<'t>],
    offsets: &'a [usize],
    facts: FileFacts,
    /// Past the header, `import` is a name like any other.
    has_declaration: bool,
    depth: usize,
    /// The depth of the braces in which an enum's entries stand, or will stand.
    entries_depth: Option<usize>,
    imported: FxHashSet<&'t [u8]>,
    /// The positions of the names that declarations give.
    declared: FxHashSet<usize>,
    /// What the file declares in any scope. Which scope a use is in is not known.
    values: FxHashSet<&'t [u8]>,
    functions: FxHashSet<&'t [u8]>,
    /// Each with its first offset.
    mentions: IndexMap<(&'t [u8], Form), usize, FxBuildHasher>,
    qualified: IndexMap<Vec<&'t [u8]>, usize, FxBuildHasher>,
    in_strings: FxHashSet<Vec<u8>>,
}

impl<'t> File<'_, 't> {
    fn token(&self, at: usize) -> Option<Token<'t>> {
        self.tokens.get(at).copied()
    }

    fn before(&self, at: usize) -> Option<Token<'t>> {
        self.token(at.checked_sub(1)?)
    }

    /// The words of `a.b.c` from `start` on.
    fn dotted(&self, start: usize) -> Vec<&'t [u8]> {
        let positions = (start..self.tokens.len()).step_by(2);
        let linked =
            positions.take_while(|&at| at == start || self.before(at) == Some(Token::Symbol(b'.')));
        linked.map_while(|at| self.tokens[at].name()).collect()
    }

    /// Reads the token at `at`, and gives the position of the next one to read.
    fn read(&mut self, at: usize) -> usize {
        match self.tokens[at] {
            Token::Word(b"package") if !self.has_declaration => {
                let words = self.dotted(at + 1);
                self.facts.names.namespace = decode_piece(&words.join(&b'.'));
                return at + (2 * words.len()).max(1);
            }
            Token::Word(b"import") if !self.has_declaration => return self.import(at),
            Token::Word(b"class" | b"interface" | b"object" | b"typealias" | b"fun") => {
                self.declare(at)
            }
            Token::Word(b"val" | b"var") => {
                self.declare(at);
                self.bind_until(at + 1, Token::Symbol(b'='), Some(Token::Symbol(b'(')));
            }
            Token::Word(b"for") => {
                self.bind_until(at + 1, Token::Word(b"in"), Some(Token::Symbol(b'(')))
            }
            Token::Word(b"enum") => {}
            Token::Word(name) | Token::Quoted(name) => self.mention(name, at),
            Token::Literal(text) => self.string(text, at),
            Token::Symbol(b'{') => {
                self.depth += 1;
                self.bind_until(at + 1, Token::Arrow, None);
            }
            Token::Symbol(b'(') => self.depth += 1,
            Token::Symbol(symbol @ (b'}' | b')' | b';')) => {
                self.entries_depth.take_if(|depth| *depth == self.depth && symbol != b')');
                self.depth = self.depth.saturating_sub(usize::from(symbol != b';'));
            }
            _ => {}
        }
        at + 1
    }

    fn import(&mut self, keyword: usize) -> usize {
        let mut words = self.dotted(keyword + 1);
        let mut end = keyword + (2 * words.len()).max(1);
        let mut form = Form::Plain;
        match (self.token(end), self.token(end + 1)) {
            (Some(Token::Symbol(b'.')), Some(Token::Symbol(b'*'))) => {
                words.push(b"*");
                form = Form::Wildcard;
            }
            (Some(Token::Word(b"as")), Some(alias)) => {
                self.imported.extend(alias.name());
                end += 2;
            }
            _ => self.imported.extend(words.last()),
        }
        if let Some(class) = words.iter().position(|word| is_capitalized(word)) {
            words.truncate(class + 1);
            form = Form::Plain;
        }
        self.facts.imports.push(Import::new(&words.join(&b'.'), form, self.offsets[keyword]));
        end
    }

    fn declare(&mut self, keyword: usize) {
        let Some((head, usage)) = declared_at(self.tokens, keyword) else { return };
        self.has_declaration = true;
        self.declared.insert(head.position);
        if usage != Usage::Property {
            self.functions.insert(head.name);
        }
        if usage != Usage::Function {
            self.values.insert(head.name);
        }
        if usage == Usage::Type && self.depth > 0 {
            self.facts.names.members.push(decode_piece(head.name));
        }
        if self.before(keyword) == Some(Token::Word(b"enum")) {
            self.entries_depth = Some(self.depth + 1);
        }
    }

    /// Binds `a` and `b` of `(a, b) in` or `a, b ->`, if just such a list stands at `start`.
    fn bind_until(&mut self, start: usize, end: Token, first: Option<Token>) {
        if first.is_some_and(|first| self.token(start) != Some(first)) {
            return;
        }
        let ahead = &self.tokens[start..self.tokens.len().min(start + LONGEST_PARAMETERS)];
        let is_in_list = |token: &Token| {
            *token != end && matches!(token, Token::Word(_) | Token::Symbol(b'(' | b',' | b')'))
        };
        let length = ahead.iter().take_while(|token| is_in_list(token)).count();
        if ahead.get(length) == Some(&end) {
            let names = ahead[..length].iter().filter_map(|token| token.name());
            self.values.extend(names.filter(|name| !is_capitalized(name)));
        }
    }

    /// Whether the name is that of a parameter, a named argument or an enum's entry.
    fn is_bound_here(&self, name: &[u8], at: usize) -> bool {
        let starts_entry = matches!(self.before(at), Some(Token::Symbol(b'{' | b',')));
        match self.token(at + 1) {
            _ if starts_entry && self.entries_depth == Some(self.depth) => true,
            Some(Token::Symbol(b':')) => true,
            // A capitalized name before `=` is the type of what is declared.
            Some(Token::Symbol(b'=')) => !is_capitalized(name),
            _ => false,
        }
    }

    fn mention(&mut self, name: &'t [u8], at: usize) {
        if self.declared.contains(&at) {
            return;
        }
        let is_selected = self.before(at) == Some(Token::Symbol(b'.'));
        self.facts.has_hidden_imports |= match name {
            b"ServiceLoader" => self.token(at + 1) == Some(Token::Symbol(b'.')),
            b"forName" => at >= 2 && self.tokens[at - 2] == Token::Word(b"Class"),
            b"loadClass" => true,
            _ => false,
        };
        if !is_selected && self.is_bound_here(name, at) {
            self.values.insert(name);
        }
        let is_called = matches!(self.token(at + 1), Some(Token::Symbol(b'(' | b'{' | b'<')))
            || self.before(at) == Some(Token::Reference);
        let form = match () {
            () if is_selected => Form::Selected,
            () if is_called && !is_capitalized(name) => Form::Called,
            () => Form::Simple,
        };
        self.mentions.entry((name, form)).or_insert(self.offsets[at]);
        if form == Form::Simple && !is_capitalized(name) && !self.values.contains(name) {
            self.qualified_name(at);
        }
    }

    /// Notes `a.b.C` of `a.b.C.d()`, or all of `a.b.c`.
    fn qualified_name(&mut self, start: usize) {
        if self.token(start + 1) != Some(Token::Symbol(b'.')) {
            return;
        }
        let mut words = self.dotted(start);
        let class = words.iter().position(|word| is_capitalized(word));
        words.truncate(class.map_or(words.len(), |class| class + 1));
        if words.len() > 1 && !matches!(words[0], b"it" | b"this" | b"super") {
            self.qualified.entry(words).or_insert(self.offsets[start]);
        }
    }

    fn string(&mut self, text: &[u8], at: usize) {
        for name in classes_in_string(text) {
            if self.in_strings.insert(name.clone()) {
                let import = Import::new(&name, Form::Qualified, self.offsets[at]);
                self.facts.imports.push(Import { need: Need::Incidental, ..import });
            }
        }
    }

    fn finish(mut self) -> FileFacts {
        for (&(name, form), &offset) in &self.mentions {
            if self.imported.contains(name) {
                continue;
            }
            // One scope's declaration does not hide the package's from another scope.
            let may_be_own =
                self.functions.contains(name) || form != Form::Called && self.values.contains(name);
            let need = if may_be_own { Need::Incidental } else { Need::Required };
            self.facts.imports.push(Import { need, ..Import::new(name, form, offset) });
        }
        for (words, &offset) in &self.qualified {
            if !self.values.contains(words[0]) && !self.imported.contains(words[0]) {
                self.facts.imports.push(Import::new(&words.join(&b'.'), Form::Qualified, offset));
            }
        }
        let operators = Import::new(OPERATORS.as_bytes(), Form::Called, 0);
        self.facts.imports.push(Import { need: Need::Incidental, ..operators });
        self.facts
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::deps::facts::scan_file;
    use crate::languages::kotlin::Kotlin;

    fn required(text: &str, form: Form) -> Vec<String> {
        let imports = scan_file(&Kotlin, "a.kt", text.as_bytes()).imports.into_iter();
        imports
            .filter(|it| it.form == form && it.need == Need::Required)
            .map(|it| it.name)
            .collect()
    }

    #[test]
    fn an_import_names_a_top_level_declaration() {
        let text = "package p.`in`\nimport a.B.Inner\nimport c.round as r\nimport d.`is`.E.*
                    import f.g.*\nfun import() = r(Inner)";
        assert_eq!(required(text, Form::Plain), ["a.B", "c.round", "d.is.E"]);
        assert_eq!(required(text, Form::Wildcard), ["f.g.*"]);
        assert_eq!(required(text, Form::Called), [""; 0]);
        assert_eq!(scan_file(&Kotlin, "a.kt", text.as_bytes()).names.namespace, "p.in");
    }

    #[test]
    fn what_the_file_declares_is_not_required() {
        let text = "enum class E(val n: Int) { ONE(LIMIT), TWO; }
                    fun own(p: Peer): Far = make(key = p).each { (a, b) -> own(a + b + rate) }
                    val v = x.y.Z.w(ONE, TWO, p.Inner)";
        assert_eq!(required(text, Form::Simple), ["Int", "LIMIT", "Peer", "Far", "rate", "x"]);
        assert_eq!(required(text, Form::Called), ["make"]);
        assert_eq!(required(text, Form::Qualified), ["x.y.Z"]);
    }
}
