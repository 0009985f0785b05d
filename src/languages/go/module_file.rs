//! `go.mod` and `go.work`, which share one syntax.

#[derive(Debug, Default, PartialEq, Eq)]
pub struct ModuleFile {
    /// The path of its own module.
    pub module: Option<String>,
    pub required: Vec<String>,
    /// The modules that are taken from another module.
    pub replaced: Vec<String>,
    /// Those that are taken from a folder.
    pub replaced_by_folder: Vec<String>,
    /// The folders of a workspace's modules.
    pub used: Vec<String>,
}

impl ModuleFile {
    pub fn parse(text: &str) -> ModuleFile {
        let (mut file, mut block) = (ModuleFile::default(), None);
        for line in text.lines() {
            match (block, &words(line)[..]) {
                (_, [")"]) => block = None,
                (None, &[verb, "("]) => block = Some(verb),
                (Some(verb), arguments) => file.note(verb, arguments),
                (None, [verb, arguments @ ..]) => file.note(verb, arguments),
                (None, []) => {}
            }
        }
        file
    }

    fn note(&mut self, verb: &str, arguments: &[&str]) {
        let Some(first) = arguments.first().filter(|it| **it != "(") else { return };
        let target = arguments.iter().skip_while(|word| **word != "=>").nth(1);
        let is_folder = target.is_some_and(|target| target.starts_with(['.', '/']));
        match verb {
            "module" => self.module = Some(first.to_string()),
            "require" => self.required.push(first.to_string()),
            "replace" if is_folder => self.replaced_by_folder.push(first.to_string()),
            "replace" => self.replaced.push(first.to_string()),
            "use" => self.used.push(first.to_string()),
            _ => {}
        }
    }
}

/// Without quotes and the comment. A parenthesis is a word of its own.
fn words(line: &str) -> Vec<&str> {
    let (mut words, mut rest) = (Vec::new(), line.split("//").next().unwrap_or(line).trim_start());
    while let Some(first) = rest.chars().next() {
        let is_end = |it: char| it.is_whitespace() || matches!(it, '(' | ')');
        let (word, after) = match first {
            '"' | '`' => rest[1..].split_once(first).unwrap_or((&rest[1..], "")),
            '(' | ')' => rest.split_at(1),
            _ => rest.split_at(rest.find(is_end).unwrap_or(rest.len())),
        };
        words.push(word);
        rest = after.trim_start();
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_verb_stands_alone_or_before_a_block() {
        let text = "module \"x.io/own\" // c\nrequire ()\nrequire(\n\ta.io/a v1 // indirect\n\n)\n\
                    exclude (\n\tno.io/no v1\n)\nreplace a.io/a v1 => ../a\n\
                    replace (\n\tb.io/b => c.io/c v2\n)\nuse `./my tool`";
        let expected = ModuleFile {
            module: Some("x.io/own".into()),
            required: vec!["a.io/a".into()],
            replaced: vec!["b.io/b".into()],
            replaced_by_folder: vec!["a.io/a".into()],
            used: vec!["./my tool".into()],
        };
        assert_eq!(ModuleFile::parse(text), expected);
    }
}
