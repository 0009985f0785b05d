//! The imports of a language that is defined by a pattern.

use crate::config::deps::LanguageSection;
use crate::deps::facts::{FileFacts, Form, Import};

pub fn scan(section: &LanguageSection, text: &[u8]) -> FileFacts {
    let mut skipped = section.skip.iter().flat_map(|skip| skip.0.find_iter(text)).peekable();
    let mut facts = FileFacts::default();
    for groups in section.import.0.captures_iter(text) {
        let (Some(whole), Some(name)) = (groups.get(0), groups.iter().skip(1).flatten().next())
        else {
            continue;
        };
        // The name itself may be a string, so what counts is where the statement starts.
        let start = whole.end() - whole.as_bytes().trim_ascii_start().len();
        while skipped.next_if(|skip| skip.end() <= start).is_some() {}
        if skipped.peek().is_none_or(|skip| skip.start() > start) {
            facts.imports.push(Import::new(name.as_bytes(), Form::Plain, name.start()));
        }
    }
    facts
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(section: &LanguageSection, text: &str) -> Vec<String> {
        scan(section, text.as_bytes()).imports.into_iter().map(|import| import.name).collect()
    }

    #[test]
    fn the_example_language_finds_its_imports() {
        let example = &crate::config::deps::builtin_languages()["example"];
        assert_eq!(names(example, "import b;\r\n  import c ;\nb.foo();"), ["b", "c"]);
    }

    #[test]
    fn skipped_text_hides_imports() {
        let text = r#"extensions = ["x"]
                      import = 'use "(\w+)"|need (\w+)'
                      skip = '--.*|"[^"]*"'"#;
        let language: LanguageSection = toml::from_str(text).unwrap();
        assert_eq!(names(&language, "use \"a\" -- use \"no\"\n\"need no\" need b"), ["a", "b"]);
    }
}
