//! Types, the variables that they declare, and how a cast is told from an operand in parentheses.
//!
//! A parameter or local may hide a typedef, as in `list *list`, and the parser does not know C's variables. So what
//! follows decides: `(list)->len` is no cast.

use std::sync::Arc;

use framelog_frontend::Code;
use num_traits::ToPrimitive;

use super::parser::{Parser, syntax};
use super::token::{COLLECTIONS, Kind};
use super::tree::{Binder, Ident, LogicType};
use super::{Result, habits, layout};
use crate::Diagnostic;
use crate::tree::{Span, Type};

const ARITHMETIC: &[&str] =
    &["signed", "unsigned", "short", "long", "char", "int", "__int128", "float", "double", "_Bool", "bool"];
const QUALIFIERS: &[&str] = &["const", "__const", "restrict", "__restrict", "__restrict__", "register"];
const TAGS: &[&str] = &["struct", "union", "enum"];
const TYPEOF: &[&str] = &["typeof", "__typeof", "__typeof__", "typeof_unqual", "__typeof_unqual__"];
const UNSUPPORTED: &[&str] = &["volatile", "_Atomic", "_Complex"];

impl Parser<'_> {
    pub(super) fn is_at_type_keyword(&self) -> bool {
        self.is_type_keyword(0)
    }

    fn is_type_keyword(&self, distance: usize) -> bool {
        let token = self.ahead(distance);
        token.is("void")
            || [ARITHMETIC, QUALIFIERS, TAGS, TYPEOF, UNSUPPORTED].iter().any(|words| token.is_any(words))
    }

    fn typedef_ahead(&mut self, distance: usize) -> Option<Type> {
        let token = self.ahead(distance).clone();
        if token.is_word() { self.scope.typedef(&token.text) } else { None }
    }

    /// The distance to the first token, from this one on, that is no star or qualifier.
    fn past_stars(&self, mut distance: usize) -> usize {
        while self.ahead(distance).is_any(&["*", "**"]) || self.ahead(distance).is_any(QUALIFIERS) {
            distance += 1;
        }
        distance
    }

    pub(super) fn is_at_type_in_parentheses(&mut self) -> bool {
        if !self.peek().is("(") {
            return false;
        }
        if self.is_type_keyword(1) {
            return true;
        }
        let name = self.ahead(1);
        match self.past_stars(2) {
            end if !name.is_word() || !self.ahead(end).is(")") => false,
            2 => {
                self.typedef_ahead(1).is_some()
                    && !self.bound.iter().any(|(bound, _)| self.ahead(1).is(bound))
            }
            _ => true,
        }
    }

    pub(super) fn is_at_cast(&mut self) -> bool {
        if !self.is_at_type_in_parentheses() {
            return false;
        }
        if self.is_type_keyword(1) || !self.ahead(2).is(")") {
            return true;
        }
        let is_scalar = matches!(self.typedef_ahead(1), Some(Type::Int(_) | Type::Pointer(_) | Type::Void));
        let (next, after) = (self.ahead(3), self.ahead(4));
        is_scalar
            && match next.kind {
                Kind::Word if next.is("in") => !after.is_word() && !after.is_any(&["(", "{", "["]),
                Kind::Symbol if next.is("!") => !after.is("in"),
                Kind::Symbol => next.is_any(&["(", "~", "-", "+", "*", "**", "&"]),
                Kind::End => false,
                _ => true,
            }
    }

    /// Whether a declaration starts here, in a statement expression.
    pub(super) fn is_at_declaration(&self) -> bool {
        let name = self.past_stars(1);
        self.is_at_type_keyword()
            || self.peek().is_word() && self.ahead(name).is_word() && self.ahead(name + 1).is("=")
    }

    pub(super) fn type_in_parentheses(&mut self) -> Result<Type> {
        self.expect("(")?;
        let ty = self.c_type()?;
        self.expect(")")?;
        Ok(ty)
    }

    pub(super) fn c_type(&mut self) -> Result<Type> {
        let base = self.known_base()?;
        self.abstract_declarator(base)
    }

    fn abstract_declarator(&mut self, base: Type) -> Result<Type> {
        let ty = self.pointers(base)?;
        self.dimensions(ty)
    }

    pub(super) fn logic_type(&mut self) -> Result<LogicType> {
        let base = self.logic_base()?;
        self.logic_pointers(base)
    }

    fn logic_base(&mut self) -> Result<LogicType> {
        if !(self.peek().is_any(COLLECTIONS) && self.ahead(1).is("<")) {
            return Ok(LogicType::C(self.known_base()?));
        }
        let collection = match &*self.advance().text {
            "set" => LogicType::Set,
            "multiset" => LogicType::Multiset,
            _ => LogicType::Seq,
        };
        self.advance();
        if self.peek().is_any(COLLECTIONS) && self.ahead(1).is("<") {
            let help = "the elements are integers or pointers";
            return Err(syntax(self.peek().span, "a collection cannot hold collections", help));
        }
        let element = self.c_type()?;
        self.expect(">")?;
        Ok(collection(element))
    }

    fn logic_pointers(&mut self, base: LogicType) -> Result<LogicType> {
        Ok(match base {
            LogicType::C(ty) => LogicType::C(self.pointers(ty)?),
            collection => collection,
        })
    }

    pub(super) fn binder(&mut self) -> Result<Binder> {
        let base = self.binder_base()?;
        self.declarator(base)
    }

    /// `int i, int j` or `int i, j`.
    pub(super) fn binders(&mut self) -> Result<Vec<Binder>> {
        let mut base = self.binder_base()?;
        let mut binders = vec![self.declarator(base.clone())?];
        while self.eat(",") {
            if !self.peek().is_any(&["*", "**"]) && !self.ahead(1).is_any(&[",", "where", "::"]) {
                base = self.binder_base()?;
            }
            binders.push(self.declarator(base.clone())?);
        }
        Ok(binders)
    }

    fn binder_base(&mut self) -> Result<LogicType> {
        let name = self.peek();
        if name.is_word() && self.ahead(1).is_any(&[":", "=", "::", "where"]) && !self.is_at_type_keyword() {
            let help = format!("write it first, as in `int {0}` or `struct node *{0}`", name.text);
            return Err(syntax(name.span, format!("expected a type before `{}`", name.text), &help));
        }
        self.logic_base()
    }

    /// As for a parameter in C, an array or a function becomes a pointer.
    fn declarator(&mut self, base: LogicType) -> Result<Binder> {
        let ty = self.logic_pointers(base)?;
        let ident = self.variable()?;
        let LogicType::C(mut ty) = ty else { return Ok(Binder { ident, ty }) };
        if self.peek().is("[") && self.ahead(1).is("]") {
            self.at += 2;
            ty = Type::Pointer(Arc::new(self.dimensions(ty)?));
        }
        let ty = match self.dimensions(ty)? {
            Type::Array(element, _) => Type::Pointer(element),
            function @ Type::Function(_) => Type::Pointer(Arc::new(function)),
            ty => ty,
        };
        Ok(Binder { ident, ty: LogicType::C(ty) })
    }

    fn variable(&mut self) -> Result<Ident> {
        if self.is_at_type_keyword() || self.peek().is_any(&["true", "false", "NULL", "sizeof"]) {
            return Err(self.unexpected("a variable's name"));
        }
        self.ident("a variable's name")
    }

    /// A variable of a statement expression. It has no type if that is a `typeof` of an expression.
    pub(super) fn local(&mut self) -> Result<(Ident, Option<LogicType>)> {
        self.skip_qualifiers()?;
        let is_inferred = self.peek().is_any(TYPEOF) && {
            self.at += 1;
            let is_of_expression = !self.is_at_type_in_parentheses();
            self.at -= 1;
            is_of_expression
        };
        let base = if self.eat("__auto_type") { None } else { self.base()?.filter(|_| !is_inferred) };
        let ty = self.pointers(base.clone().unwrap_or(Type::Void))?;
        Ok((self.variable()?, base.map(|_| LogicType::C(ty))))
    }

    fn skip_qualifiers(&mut self) -> Result<()> {
        while self.peek().is_any(QUALIFIERS) {
            self.advance();
        }
        if self.peek().is_any(UNSUPPORTED) {
            let message = format!("framelog does not support `{}` in an annotation", self.peek().text);
            return Err(Diagnostic::new(Code::Unsupported, self.peek().span, message).into());
        }
        Ok(())
    }

    fn pointers(&mut self, mut ty: Type) -> Result<Type> {
        self.nested(|parser| {
            while parser.peek().is_any(&["*", "**"]) {
                for _ in 0..parser.advance().text.len() {
                    parser.deepen()?;
                    ty = Type::Pointer(Arc::new(ty));
                }
                parser.skip_qualifiers()?;
            }
            if parser.peek().is("(") && parser.ahead(1).is("*") {
                let help = "name a pointer to a function or an array with a `typedef`";
                return Err(syntax(parser.peek().span, "an annotation cannot spell this type", help));
            }
            Ok(ty)
        })
    }

    fn dimensions(&mut self, element: Type) -> Result<Type> {
        if !self.eat("[") {
            return Ok(element);
        }
        let length = self.formula()?;
        let Some(length) = layout::constant(&length).and_then(|length| length.to_u64()) else {
            return Err(syntax(
                length.span,
                "this is not an array's length",
                "write a constant that is not negative",
            ));
        };
        self.expect("]")?;
        Ok(Type::Array(Arc::new(self.nested(|parser| parser.dimensions(element))?), length))
    }

    fn known_base(&mut self) -> Result<Type> {
        let start = self.peek().span;
        self.base()?.ok_or_else(|| {
            let message = "framelog does not support `typeof` of this expression in an annotation";
            Diagnostic::new(Code::Unsupported, self.since(start), message).with_help("name the type").into()
        })
    }

    /// A type up to its stars, or `None` for the `typeof` of an expression whose type is not known here.
    fn base(&mut self) -> Result<Option<Type>> {
        self.skip_qualifiers()?;
        let token = self.peek().clone();
        let ty = if token.is_any(TYPEOF) {
            self.advance();
            self.nested(Self::operand_of_typeof)?
        } else if token.is_any(ARITHMETIC) {
            Some(self.arithmetic()?)
        } else if self.eat("void") {
            Some(Type::Void)
        } else if token.is_any(TAGS) {
            self.advance();
            let tag = self.ident("a tag")?;
            let ty = self.scope.tagged(&token.text, &tag.name);
            Some(ty.ok_or_else(|| {
                unknown_type(self.since(token.span), &format!("{} {}", token.text, tag.name))
            })?)
        } else {
            self.ident("a type")?;
            Some(
                self.scope
                    .typedef(&token.text)
                    .ok_or_else(|| self.unknown_typedef(token.span, &token.text))?,
            )
        };
        self.skip_qualifiers()?;
        Ok(ty)
    }

    fn unknown_typedef(&mut self, span: Span, name: &str) -> Box<Diagnostic> {
        let mut error = unknown_type(span, name);
        error.help = match TAGS.iter().find(|keyword| self.scope.tagged(keyword, name).is_some()) {
            Some(keyword) => Some(format!("write `{keyword} {name}`")),
            None => habits::of_type(name).map(str::to_owned),
        };
        error
    }

    fn operand_of_typeof(&mut self) -> Result<Option<Type>> {
        if self.is_at_type_in_parentheses() {
            return self.type_in_parentheses().map(Some);
        }
        self.expect("(")?;
        let operand = self.formula()?;
        self.expect(")")?;
        Ok(self.type_of(&operand))
    }

    fn arithmetic(&mut self) -> Result<Type> {
        let start = self.peek().span;
        let mut words = Vec::new();
        while self.peek().is_any(ARITHMETIC) {
            words.push(self.advance().text);
            self.skip_qualifiers()?;
        }
        let mut sorted: Vec<&str> = words.iter().map(|word| &**word).collect();
        sorted.sort_by_key(|word| ARITHMETIC.iter().position(|known| known == word));
        let ty = canonical(&sorted).and_then(|spelling| self.scope.basic(&spelling));
        ty.ok_or_else(|| unknown_type(self.since(start), &words.join(" ")))
    }
}

/// The usual spelling of an arithmetic type, from its words in the order of [`ARITHMETIC`].
fn canonical(words: &[&str]) -> Option<String> {
    let (sign, rest) = match words {
        ["_Bool" | "bool"] => return Some("_Bool".to_owned()),
        ["signed", "char"] | ["float"] | ["double"] | ["long", "double"] => return Some(words.join(" ")),
        ["signed", rest @ ..] => ("", rest),
        ["unsigned", rest @ ..] => ("unsigned ", rest),
        _ => ("", words),
    };
    let name = match rest {
        [] | ["int"] => "int",
        [name @ ("char" | "__int128")] | [name @ ("short" | "long")] | [name @ ("short" | "long"), "int"] => {
            name
        }
        ["long", "long"] | ["long", "long", "int"] => "long long",
        _ => return None,
    };
    Some(format!("{sign}{name}"))
}

fn unknown_type(span: Span, name: &str) -> Box<Diagnostic> {
    Diagnostic::new(Code::UnknownName, span, format!("there is no type `{name}` here")).into()
}
