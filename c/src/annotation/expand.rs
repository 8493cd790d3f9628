//! Expands C's macros, as the preprocessor does, but leaves the words of annotations alone.
//!
//! Tokens of a macro's body get the span of the macro's use. Those of its arguments keep their own.

use std::rc::Rc;

use framelog_frontend::Code;
use framelog_frontend::limits::NESTING;
use rustc_hash::{FxHashMap, FxHashSet};

use self::definition::Definition;
use super::token::{BINDING, CLAUSES, COLLECTIONS, Kind, Token, cover};
use super::{Result, Scope};
use crate::Diagnostic;
use crate::tree::Span;

mod definition;
mod substitute;

/// The bytes of tokens that expansion may copy for one annotation. A use of `container_of` takes about 300.
const BUDGET: usize = 1 << 20;

const BUILT_INS: &[&str] = &["old", "sp", "acc", "block", "freeable", "len", "min", "max"];

pub(super) fn expand(tokens: Vec<Token>, scope: &mut dyn Scope) -> Result<Vec<Token>> {
    let (definitions, active) = Default::default();
    Expander { scope, definitions, active, budget: BUDGET, depth: 0, is_in_ensures: false }.expand(tokens)
}

struct Expander<'a> {
    scope: &'a mut dyn Scope,
    definitions: FxHashMap<Rc<str>, Option<Rc<Definition>>>,
    /// The macros whose expansions are being read.
    active: FxHashSet<Rc<str>>,
    budget: usize,
    /// How many arguments enclose the tokens that are being expanded.
    depth: usize,
    is_in_ensures: bool,
}

/// What is still to be read, kept as a stack.
enum Pending {
    Token(Token),
    EndOf(Rc<str>),
}

fn peek(input: &[Pending]) -> Option<&Token> {
    input.iter().rev().find_map(|pending| match pending {
        Pending::Token(token) => Some(token),
        Pending::EndOf(_) => None,
    })
}

fn push(input: &mut Vec<Pending>, tokens: Vec<Token>) {
    input.extend(tokens.into_iter().rev().map(Pending::Token));
}

impl Expander<'_> {
    fn expand(&mut self, tokens: Vec<Token>) -> Result<Vec<Token>> {
        let (mut input, mut output) = (Vec::new(), Vec::new());
        push(&mut input, tokens);
        while let Some(token) = self.next(&mut input) {
            let is_candidate =
                token.is_word() && !token.is_final && !self.is_keyword(&output, &token, peek(&input));
            let definition = if is_candidate { self.definition(&token.text) } else { None };
            match definition {
                Some(definition) if definition.params.is_none() => {
                    let body = self.substitute(&definition, &[], token.span)?;
                    self.enter(&token, body, &mut input)?;
                }
                Some(definition) if peek(&input).is_some_and(|next| next.is("(")) => {
                    output.extend(self.call(&token, &definition, &mut input)?);
                }
                _ => output.push(token),
            }
        }
        Ok(output)
    }

    fn next(&mut self, input: &mut Vec<Pending>) -> Option<Token> {
        loop {
            match input.pop()? {
                Pending::EndOf(name) => self.active.remove(&name),
                Pending::Token(mut token) => {
                    token.is_final |= self.active.contains(&token.text);
                    return Some(token);
                }
            };
        }
    }

    fn definition(&mut self, name: &Rc<str>) -> Option<Rc<Definition>> {
        let look_up = || self.scope.macro_named(name).map(|found| Rc::new(Definition::new(&found)));
        self.definitions.entry(name.clone()).or_insert_with(look_up).clone()
    }

    /// Whether the word is a keyword or a built-in where it stands.
    fn is_keyword(&mut self, before: &[Token], word: &Token, next: Option<&Token>) -> bool {
        let next_is = |text| next.is_some_and(|next| next.is(text));
        // A clause may also follow a lemma's header, or a formula whose `;` was forgotten.
        let can_precede =
            |last: &Token| last.is_any(&[";", "}"]) || word.is_any(CLAUSES) && ends_operand(last);
        if self.depth == 0 && word.is_part_keyword() && before.last().is_none_or(can_precede) {
            self.is_in_ensures = word.is("ensures");
            return true;
        }
        match &*word.text {
            "assert" | "true" | "false" | "bool" => true,
            _ if before.last().is_some_and(|last| last.is_any(&[".", "->"])) => false,
            "result" => self.is_in_ensures,
            "in" | "where" => {
                before.iter().rev().take(2).find(|token| !token.is("!")).is_some_and(ends_operand)
            }
            _ if word.is_any(BINDING) => next.is_some_and(Token::is_word),
            _ if word.is_any(COLLECTIONS) => next_is("<") || word.is("multiset") && next_is("{"),
            _ => word.is_any(BUILT_INS) && next_is("("),
        }
    }

    /// Expands a use of a function-like macro. If it is malformed, leaves its arguments and returns an error token.
    fn call(
        &mut self,
        name: &Token,
        definition: &Definition,
        input: &mut Vec<Pending>,
    ) -> Result<Option<Token>> {
        let (mut call, mut open) = (Vec::new(), 0);
        while let Some(token) = self.next(input) {
            open += i32::from(token.is("(")) - i32::from(token.is(")"));
            call.push(token);
            if open == 0 {
                break;
            }
        }
        self.spend(&call, name.span)?;
        let arguments = match open {
            0 => definition.arguments(&call[1..call.len() - 1]),
            _ => Err("lacks its closing `)`".to_owned()),
        };
        match arguments {
            Ok(arguments) => {
                let body =
                    self.substitute(definition, &arguments, cover(name.span, call[call.len() - 1].span))?;
                self.enter(name, body, input)?;
                Ok(None)
            }
            Err(problem) => {
                push(input, call);
                Ok(Some(Token::new(Kind::Error, &format!("the macro `{}` {problem}", name.text), name.span)))
            }
        }
    }

    /// Puts a macro's expansion before the rest of the input.
    fn enter(&mut self, name: &Token, mut body: Vec<Token>, input: &mut Vec<Pending>) -> Result<()> {
        if self.active.len() >= NESTING {
            return Err(too_deep(name.span));
        }
        if let Some(first) = body.first_mut() {
            (first.follows_space, first.starts_line) = (name.follows_space, name.starts_line);
        }
        self.active.insert(name.text.clone());
        input.push(Pending::EndOf(name.text.clone()));
        push(input, body);
        Ok(())
    }

    fn expand_argument(&mut self, argument: &[Token], span: Span) -> Result<Vec<Token>> {
        if self.depth >= NESTING {
            return Err(too_deep(span));
        }
        self.depth += 1;
        let expanded = self.expand(argument.to_vec());
        self.depth -= 1;
        expanded
    }

    fn spend(&mut self, tokens: &[Token], span: Span) -> Result<()> {
        let cost = 1 + tokens.iter().map(|token| token.text.len()).sum::<usize>();
        self.budget = self.budget.checked_sub(cost).ok_or_else(|| {
            Diagnostic::new(Code::Limit, span, "the macros in this annotation expand to too much text")
        })?;
        Ok(())
    }
}

fn ends_operand(token: &Token) -> bool {
    match token.kind {
        Kind::Word => !token.is_part_keyword(),
        Kind::Symbol => token.is_any(&[")", "]", "}"]),
        _ => true,
    }
}

fn too_deep(span: Span) -> Box<Diagnostic> {
    Diagnostic::new(Code::Limit, span, format!("macros are nested more than {NESTING} levels deep")).into()
}
