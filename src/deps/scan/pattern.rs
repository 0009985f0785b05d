//! The imports of a language that is defined by a pattern.

use super::{Form, Import, Scanned, Scanner};
use crate::config::deps::LanguageSection;

impl Scanner for LanguageSection {
    fn scan_text(&self, _path: &str, text: &[u8]) -> Scanned {
        let mut skipped = self.skip.iter().flat_map(|skip| skip.0.find_iter(text)).peekable();
        let mut scanned = Scanned::default();
        for groups in self.import.0.captures_iter(text) {
            let (Some(whole), Some(name)) = (groups.get(0), groups.iter().skip(1).flatten().next())
            else {
                continue;
            };
            // The name itself may be a string, so what counts is where the statement starts.
            let start = whole.end() - whole.as_bytes().trim_ascii_start().len();
            while skipped.next_if(|skip| skip.end() <= start).is_some() {}
            if skipped.peek().is_none_or(|skip| skip.start() > start) {
                scanned.imports.push(Import::new(name.as_bytes(), Form::Plain, name.start()));
            }
        }
        scanned
    }
}

#[cfg(test)]
mod tests {
    use super::super::names;
    use super::*;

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
