//! Go's import declarations, and the build constraints of their file.

use bstr::ByteSlice;

use super::DATA;
use crate::deps::facts::{FileFacts, Form, Guard, Import, System};
use crate::languages::shared::tokens::{Token, Tokens};

pub fn scan(path: &str, text: &[u8]) -> FileFacts {
    let guard = constraint(path, text);
    let has_hidden_imports = text.contains_str("//go:linkname ");
    let mut facts = FileFacts { has_hidden_imports, ..FileFacts::default() };
    for (offset, token) in Tokens::new(text) {
        match token {
            Token::String(name) => {
                facts.imports.push(Import { guard, ..Import::new(name, Form::Plain, offset) })
            }
            // Imports come before every other declaration, and nothing else there is a string.
            Token::Word(b"func" | b"var" | b"const" | b"type") => break,
            _ => {}
        }
    }
    facts
}

/// The name in the file's `package` clause.
pub fn package_name(text: &[u8]) -> Option<&[u8]> {
    let mut tokens = Tokens::new(text);
    tokens.eat(Token::Word(b"package")).then(|| tokens.word())?
}

pub fn is_never_built(path: &str, text: &[u8]) -> bool {
    constraint(path, text) == Guard::NEVER
}

fn constraint(path: &str, text: &[u8]) -> Guard {
    let header = &text[..Tokens::new(text).next().map_or(0, |(offset, _)| offset)];
    name_constraint(path) & comment_constraint(header)
}

fn tag(name: &[u8]) -> Guard {
    let name = str::from_utf8(name).unwrap_or_default();
    if name == "ignore" {
        return Guard::NEVER;
    }
    let further = DATA.tags.get(name);
    Guard::of_systems(|system| {
        system.name == name || further.is_some_and(|systems| systems.contains(&system.name))
    })
}

/// What `_linux.go` or `_linux_arm64_test.go` at the end of a name asks for.
fn name_constraint(path: &str) -> Guard {
    let name = path.rsplit('/').next().unwrap_or(path).trim_end_matches(".go");
    let mut suffixes: Vec<_> =
        name.strip_suffix("_test").unwrap_or(name).split('_').skip(1).collect();
    let processor = suffixes.pop_if(|last| DATA.processors.contains(last));
    let system =
        suffixes.pop().filter(|last| System::all().iter().any(|system| system.name == *last));
    system.map_or(Guard::ALWAYS, |name| tag(name.as_bytes()))
        & processor.map_or(Guard::ALWAYS, |_| Guard::UNKNOWN)
}

fn comment_constraint(header: &[u8]) -> Guard {
    if let Some(expression) = header.lines().find_map(|line| line.strip_prefix(b"//go:build ")) {
        return Guard::parse(expression, &tag);
    }
    // In the older form, a space means "or" and a comma "and".
    let older = header.lines().filter_map(|line| line.strip_prefix(b"// +build "));
    let expressions = older.map(|line| line.trim_ascii().replace(" ", "||").replace(",", "&&"));
    expressions.fold(Guard::ALWAYS, |guard, expression| guard & Guard::parse(&expression, &tag))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::deps::facts::scan_file;
    use crate::languages::go::Go;
    use crate::languages::shared::imported_names;

    fn guard(path: &str, header: &str) -> Option<Guard> {
        let text = format!("{header}\npackage p\nimport \"a\"");
        scan_file(&Go, path, text.as_bytes()).imports.first().map(|import| import.guard)
    }

    #[test]
    fn every_spelling_of_an_import() {
        let text = "package p\nimport \"a\"\nimport (\n x \"b\" // \"no\"\n _ `c`; . \"d\"\n)\nvar s = \"no\"";
        assert_eq!(imported_names(&Go, text), ["a", "b", "c", "d"]);
    }

    #[test]
    fn names_and_comments_constrain_a_file() {
        assert_eq!(guard("p/a_windows_test.go", ""), Some(tag(b"windows")));
        assert_eq!(guard("p/windows.go", ""), Some(Guard::ALWAYS));
        assert_eq!(guard("a_linux_arm64.go", ""), Some(tag(b"linux") & Guard::UNKNOWN));
        assert_eq!(guard("a.go", "//go:build !windows"), Some(!tag(b"windows")));
        assert_eq!(guard("a.go", "// +build linux darwin"), Some(tag(b"linux") | tag(b"darwin")));
        assert_eq!(guard("a.go", "//go:build ignore"), None);
    }
}
