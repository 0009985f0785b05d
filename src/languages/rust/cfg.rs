//! `cfg` predicates, and their value under a rule's options.

use std::ops::{BitAnd, BitOr};

use rustc_hash::FxHashMap;

use super::DATA;
use super::lexer::{Token, Tokens};
use crate::deps::facts::{Guard, Rule};
use crate::text::decode_piece;

/// No person nests predicates deeper.
const DEEPEST: u32 = 16;

#[derive(Clone, Debug)]
pub enum Cfg {
    /// `test`, or `feature = "fast"`.
    Option {
        name: String,
        value: Option<String>,
    },
    All(Vec<Cfg>),
    Any(Vec<Cfg>),
    Not(Box<Cfg>),
    Unknown,
}

impl Cfg {
    pub fn test() -> Cfg {
        Cfg::Option { name: "test".into(), value: None }
    }

    /// Reads the predicate that starts at the token `at`.
    pub fn parse(tokens: &Tokens, at: usize) -> Cfg {
        Cfg::parse_nested(tokens, at, 0)
    }

    fn parse_nested(tokens: &Tokens, at: usize, depth: u32) -> Cfg {
        let Token::Word(name) = tokens.get(at) else { return Cfg::Unknown };
        let inner = |start| Cfg::parse_nested(tokens, start, depth + 1);
        let option = |value| Cfg::Option { name: decode_piece(name), value };
        match (name, tokens.get(at + 1), tokens.get(at + 2)) {
            _ if depth > DEEPEST || name.starts_with(b"$") => Cfg::Unknown,
            (b"all", Token::Open(_), _) => Cfg::All(tokens.list(at + 1).map(inner).collect()),
            (b"any", Token::Open(_), _) => Cfg::Any(tokens.list(at + 1).map(inner).collect()),
            (b"not", Token::Open(_), _) => Cfg::Not(Box::new(inner(at + 2))),
            (_, Token::Symbol(b'='), Token::String(value)) => option(Some(decode_piece(value))),
            (_, Token::Symbol(b'=') | Token::Open(_), _) => Cfg::Unknown,
            _ => option(None),
        }
    }

    pub fn value(&self, options: &Options) -> Guard {
        let value = |inner: &Cfg| inner.value(options);
        match self {
            Cfg::Option { name, value } => options.value(name, value.as_deref()),
            Cfg::All(all) => all.iter().map(value).fold(Guard::ALWAYS, BitAnd::bitand),
            Cfg::Any(any) => any.iter().map(value).fold(Guard::NEVER, BitOr::bitor),
            Cfg::Not(inner) => !value(inner),
            Cfg::Unknown => Guard::UNKNOWN,
        }
    }
}

/// What a rule compiles its sources with.
#[derive(Default)]
pub struct Options {
    /// Spelt as on rustc's command line: `test`, `feature="fast"`.
    set: FxHashMap<String, Guard>,
    may_have_other_features: bool,
}

impl Options {
    pub fn of(rule: &Rule) -> Options {
        let target = rule.target;
        let mut set = FxHashMap::default();
        let mut note = |option: String, is_conditional: bool| {
            let guard = if is_conditional { Guard::UNKNOWN } else { Guard::ALWAYS };
            set.entry(option).and_modify(|earlier| *earlier = *earlier | guard).or_insert(guard);
        };
        for feature in target.items("crate_features") {
            note(format!("feature=\"{}\"", feature.text), feature.condition.is_some());
        }
        let mut follows_cfg = false;
        for flag in target.items("rustc_flags") {
            let option = flag.text.strip_prefix("--cfg=").or(follows_cfg.then_some(&*flag.text));
            option.into_iter().for_each(|it| note(it.into(), flag.condition.is_some()));
            follows_cfg = &*flag.text == "--cfg";
        }
        if super::is_test(rule) {
            note("test".into(), false);
        }
        Options { set, may_have_other_features: !target.knows("crate_features") }
    }

    fn value(&self, name: &str, value: Option<&str>) -> Guard {
        let spelt = value.map_or(name.into(), |value| format!("{name}=\"{value}\""));
        if let Some(&guard) = self.set.get(&spelt) {
            return guard;
        }
        match (name, value) {
            ("true", None) => Guard::ALWAYS,
            ("feature", _) if self.may_have_other_features => Guard::UNKNOWN,
            ("target_os", Some(system)) => {
                let system = DATA.systems.get(system).map_or(system, String::as_str);
                Guard::of_systems(|it| it.name == system)
            }
            ("target_family", Some(family)) | (family @ ("unix" | "windows"), None) => {
                let members = DATA.families.get(family);
                Guard::of_systems(|it| members.is_some_and(|members| members.contains(&it.name)))
            }
            // Only the rule sets these.
            ("feature" | "test" | "doc" | "doctest" | "false", _) => Guard::NEVER,
            // The toolchain, a build script or the command line may set any other.
            _ => Guard::UNKNOWN,
        }
    }
}
