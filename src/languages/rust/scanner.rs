//! The first word of each path in a file. Which of them name crates depends on the whole crate, so
//! the scanner also notes where each stands, in an [`Outline`].

use rustc_hash::FxHashSet;

use super::DATA;
use super::cfg::Cfg;
use super::items::{Attributes, Leaf, item_end, leaves};
use super::lexer::{Token, Tokens};
use super::outline::{Child, Condition, Module, Outline, Place};
use crate::deps::facts::{FileFacts, Form, Import, Need};
use crate::languages::shared::lexing::is_word_byte;
use crate::text::decode_piece;

pub fn scan(text: &[u8]) -> FileFacts {
    let tokens = Tokens::new(text);
    let mut scanner = Scanner {
        tokens: &tokens,
        facts: FileFacts::default(),
        outline: Outline { modules: vec![Module::default()], ..Outline::default() },
        regions: Vec::new(),
        attributes: Attributes::default(),
        seen: FxHashSet::default(),
        called: FxHashSet::default(),
        members: Vec::new(),
        branches: Vec::new(),
    };
    let mut at = 0;
    while at < tokens.count() {
        at = scanner.step(at);
    }
    // The examples in documentation are compiled with the crate's dependencies.
    for &(offset, comment) in &tokens.documentation {
        path_starts(comment).for_each(|name| scanner.mention(name, offset));
    }
    scanner.finish()
}

/// A run of tokens, and what holds in it.
#[derive(Clone, Copy)]
struct Region {
    end: usize,
    place: Place,
    /// It is compiled elsewhere: the body of an exported macro, or the input of `quote!`.
    is_quoted: bool,
    is_attribute: bool,
}

struct Scanner<'a, 't> {
    tokens: &'a Tokens<'t>,
    facts: FileFacts,
    outline: Outline,
    /// Those that are open, outermost first.
    regions: Vec<Region>,
    /// The last that were read.
    attributes: Attributes,
    seen: FxHashSet<(&'t [u8], Form, Option<Place>)>,
    /// The words in attributes and before `!`, which may name macros.
    called: FxHashSet<&'t [u8]>,
    members: Vec<Member<'t>>,
    branches: Vec<Branch>,
}

/// An open branch of `cfg_if!`. Those after it are under the opposite of its condition.
struct Branch {
    end: usize,
    predicate: Cfg,
}

/// `use root::name`
struct Member<'t> {
    root: &'t [u8],
    name: &'t [u8],
}

impl<'t> Scanner<'_, 't> {
    fn finish(mut self) -> FileFacts {
        let plain = self.members.iter().filter(|member| !self.called.contains(member.name));
        self.outline.libraries.extend(plain.map(|member| decode_piece(member.root)));
        FileFacts { details: Some(Box::new(self.outline)), ..self.facts }
    }

    fn here(&self) -> Region {
        let (end, place) = (self.tokens.count(), Place::default());
        let file = Region { end, place, is_quoted: false, is_attribute: false };
        self.regions.last().copied().unwrap_or(file)
    }

    fn module(&mut self) -> &mut Module {
        let index = self.here().place.module;
        &mut self.outline.modules[index]
    }

    fn enter(&mut self, end: usize, change: impl FnOnce(&mut Region)) {
        let mut region = self.here();
        region.end = region.end.min(end);
        change(&mut region);
        self.regions.push(region);
    }

    fn enter_condition(&mut self, end: usize, predicate: Cfg) {
        let (outer, index) = (self.here().place.condition, self.outline.conditions.len());
        self.outline.conditions.push(Condition { outer, predicate });
        self.enter(end, |region| region.place.condition = Some(index));
    }

    /// Reads what starts at a token, and gives the index to go on from.
    fn step(&mut self, at: usize) -> usize {
        while self.regions.pop_if(|region| region.end <= at).is_some() {}
        let tokens = self.tokens;
        match (tokens.get(at), tokens.get(at + 1)) {
            (Token::Symbol(b'#'), _) => self.attribute(at),
            (Token::Open(b'{'), _) => self.enter(tokens.after(at), |_| {}),
            (Token::String(text), _) => self.string(at, text),
            (Token::Word(b"use"), Token::Word(_) | Token::Separator | Token::Open(b'{')) => {
                return self.use_item(at);
            }
            (Token::Word(b"extern"), _) => self.extern_item(at),
            (Token::Word(b"mod"), Token::Word(name)) => self.mod_item(at, name),
            (Token::Word(b"fn"), Token::Word(name)) => {
                self.outline.has_main |= name == b"main" && self.here().place.module == 0;
                self.outline.defined.insert(decode_piece(name));
            }
            (Token::Word(b"pub"), _) => self.outline.has_public_items = true,
            (Token::Word(b"else"), _) => {
                if let Some(branch) = self.branches.pop_if(|branch| branch.end == at) {
                    self.enter_condition(usize::MAX, Cfg::Not(Box::new(branch.predicate)));
                }
            }
            (Token::Word(word), Token::Separator) => self.path(at, word),
            (Token::Word(word), _) if self.here().is_attribute => self.attribute_word(at, word),
            (Token::Word(word), Token::Symbol(b'!')) => self.macro_call(at, word),
            _ => {}
        }
        at + 1
    }

    fn attribute(&mut self, at: usize) {
        let tokens = self.tokens;
        let is_inner = tokens.get(at + 1) == Token::Symbol(b'!');
        let open = at + 1 + usize::from(is_inner);
        if tokens.get(open) != Token::Open(b'[') {
            return;
        }
        if is_inner && tokens.get(open + 1) == Token::Word(b"cfg") {
            self.enter_condition(usize::MAX, Cfg::parse(tokens, open + 3));
        } else if !is_inner && at >= self.attributes.end {
            self.attributes = Attributes::read(tokens, at);
            let conditions = std::mem::take(&mut self.attributes.conditions);
            if !conditions.is_empty() {
                let (end, predicate) =
                    (item_end(tokens, self.attributes.end), Cfg::All(conditions));
                if tokens.get(end) == Token::Word(b"else") {
                    self.branches.push(Branch { end, predicate: predicate.clone() });
                }
                self.enter_condition(end, predicate);
            }
        }
        self.enter(tokens.after(open), |region| region.is_attribute = true);
    }

    fn attribute_word(&mut self, at: usize, word: &'t [u8]) {
        self.called.insert(word);
        match word {
            b"cfg_attr" => {
                self.enter_condition(self.tokens.after(at + 1), Cfg::parse(self.tokens, at + 2))
            }
            b"no_mangle" | b"export_name" | b"global_allocator" | b"panic_handler" | b"used" => {
                self.outline.exports_symbols = true
            }
            _ => {}
        }
    }

    /// `#[serde(with = "hex")]` names a crate, and a procedural macro may put its output together
    /// from strings.
    fn string(&mut self, at: usize, text: &'t [u8]) {
        let offset = self.tokens.offset(at);
        if self.here().is_attribute {
            let whole = Some(text).filter(|text| text.iter().all(|&byte| is_word_byte(byte)));
            path_starts(text).chain(whole).for_each(|name| self.mention(name, offset));
        }
        self.outline.in_strings.extend(path_starts(text).map(decode_piece));
    }

    fn macro_call(&mut self, at: usize, name: &'t [u8]) {
        let tokens = self.tokens;
        if name == b"macro_rules" {
            let is_exported = self.attributes.end == at && self.attributes.exports_macro;
            self.outline.has_public_items |= is_exported;
            if let Token::Word(defined) = tokens.get(at + 2) {
                self.outline.defined.insert(decode_piece(defined));
            }
            return self.enter(tokens.after(at + 3), |region| region.is_quoted |= is_exported);
        }
        if !matches!(tokens.get(at + 2), Token::Open(_)) {
            return;
        }
        self.called.insert(name);
        let end = tokens.after(at + 2);
        match str::from_utf8(name).unwrap_or_default() {
            "cfg_if" => self.enter(end, |_| {}),
            "include_str" | "include_bytes" => {}
            name if DATA.quoting_macros.contains(name) => self.enter(end, |it| it.is_quoted = true),
            name if name.starts_with("cfg_") => self.enter_condition(end, Cfg::Unknown),
            name if name.split('_').any(|word| word == "include") => {
                self.facts.has_hidden_imports = true;
                self.module().includes_code = true;
            }
            _ => {}
        }
    }

    fn use_item(&mut self, at: usize) -> usize {
        let is_in_tree = |&at: &usize| {
            let token = self.tokens.get(at);
            matches!(token, Token::Word(_) | Token::Separator | Token::Symbol(b'*'))
        };
        let last = self.tokens.siblings(at + 1).take_while(is_in_tree).last().unwrap_or(at);
        leaves(self.tokens, at + 1).into_iter().for_each(|leaf| self.leaf(&leaf));
        match self.tokens.get(last + 1) {
            Token::Open(b'{') => self.tokens.after(last + 1),
            _ => last + 1,
        }
    }

    fn leaf(&mut self, leaf: &Leaf<'t>) {
        let (Some(&root), Some(&last)) = (leaf.path.first(), leaf.path.last()) else { return };
        let is_alone = leaf.path.len() == 1 && !leaf.is_glob;
        let place = Place { is_absolute: leaf.is_absolute, is_alone, ..self.here().place };
        // A lone name can also be that of a macro from anywhere.
        self.refer(root, if is_alone { Form::Qualified } else { Form::Plain }, leaf.start, place);
        let name = leaf.alias.unwrap_or(last);
        match leaf.path.len() {
            2 if !leaf.is_glob => self.members.push(Member { root, name }),
            2.. => drop(self.outline.libraries.insert(decode_piece(root))),
            _ => {}
        }
        let path = || leaf.path.iter().map(|word| decode_piece(word)).collect();
        self.outline.used_paths.extend((leaf.path.len() > 1).then(path));
        if leaf.is_glob {
            self.module().globs.push(path());
        } else if name != root {
            // After `use anyhow::anyhow`, the name is still the crate's.
            self.module().bound.insert(decode_piece(name));
        }
    }

    fn extern_item(&mut self, at: usize) {
        match [1, 2, 3, 4].map(|distance| self.tokens.get(at + distance)) {
            [Token::Word(b"crate"), Token::Word(name), third, fourth] => {
                self.refer(
                    name,
                    Form::Plain,
                    at + 2,
                    Place { is_absolute: true, ..self.here().place },
                );
                if let (Token::Word(b"as"), Token::Word(alias)) = (third, fourth) {
                    self.module().bound.insert(decode_piece(alias));
                    self.module().renamed_crates.push(decode_piece(alias));
                }
            }
            [Token::Open(b'{'), ..] | [Token::String(_), Token::Open(b'{'), ..] => {
                self.outline.imports_symbols = true
            }
            _ => {}
        }
    }

    fn mod_item(&mut self, at: usize, name: &[u8]) {
        let (tokens, here) = (self.tokens, self.here());
        if here.is_quoted || name.starts_with(b"$") && tokens.get(at + 2) != Token::Open(b'{') {
            return;
        }
        // At most `pub(in a::b)` stands between the attributes and `mod`.
        let mut between = tokens.siblings(self.attributes.end).take(3);
        let has_attributes = between.any(|index| index == at);
        let paths =
            if has_attributes { std::mem::take(&mut self.attributes.paths) } else { vec![] };
        let inline =
            (tokens.get(at + 2) == Token::Open(b'{')).then_some(self.outline.modules.len());
        let child =
            Child { name: decode_piece(name), paths, inline, condition: here.place.condition };
        self.module().children.push(child);
        if let Some(module) = inline {
            self.outline.modules.push(Module::default());
            self.enter(tokens.after(at + 2), |region| region.place.module = module);
        }
    }

    /// A word before `::`.
    fn path(&mut self, at: usize, word: &'t [u8]) {
        let tokens = self.tokens;
        let is_keyword = |word| str::from_utf8(word).is_ok_and(|it| DATA.keywords.contains(it));
        let is_absolute = match (tokens.before(at, 2), tokens.before(at, 1)) {
            (Token::Word(earlier), Token::Separator) if !is_keyword(earlier) => return,
            // cxx's name for a namespace of C++.
            (Token::Word(b"namespace"), Token::Symbol(b'=')) => return,
            (_, before) => before == Token::Separator,
        };
        // `parse::<u8>()` names a function.
        if is_keyword(word) || !matches!(tokens.get(at + 2), Token::Word(_)) {
            return;
        }
        self.refer(word, Form::Qualified, at, Place { is_absolute, ..self.here().place });
        let is_library = match tokens.get(at + 3) {
            Token::Separator => true,
            Token::Symbol(b'!') => false,
            _ => !self.here().is_attribute,
        };
        if is_library && !word[0].is_ascii_uppercase() {
            self.outline.libraries.insert(decode_piece(word));
        }
    }

    fn refer(&mut self, name: &'t [u8], form: Form, at: usize, place: Place) {
        let (here, offset) = (self.here(), self.tokens.offset(at));
        if matches!(name, b"crate" | b"self" | b"super" | b"Self" | [b'$', ..]) {
            return;
        }
        if here.is_quoted {
            self.outline.expands_to.insert(decode_piece(name));
        }
        // A name with a capital is nearly always that of a type.
        if here.is_quoted || name[0].is_ascii_uppercase() && !place.is_absolute {
            return self.mention(name, offset);
        }
        if self.seen.insert((name, form, Some(place))) {
            let import = Import::new(name, form, offset);
            self.outline.places.insert(import.offset, place);
            self.facts.imports.push(import);
        }
    }

    fn mention(&mut self, name: &'t [u8], offset: usize) {
        if self.seen.insert((name, Form::Qualified, None)) {
            let import = Import::new(name, Form::Qualified, offset);
            self.facts.imports.push(Import { need: Need::Incidental, ..import });
        }
    }
}

/// The first word of each `a::b` in a text that is no code.
fn path_starts(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let paths = text.split(|&byte| byte != b':' && !is_word_byte(byte));
    paths.filter_map(|path| {
        let path = path.strip_prefix(b"::").unwrap_or(path);
        let end = path.iter().position(|&byte| byte == b':')?;
        path[end..].starts_with(b"::").then_some(&path[..end])
    })
}
