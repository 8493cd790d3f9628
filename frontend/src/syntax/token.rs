//! The words and signs of `.fl`.

use logos::{Lexer, Logos};
use unicode_normalization::char::is_combining_mark;

use super::habits;
use crate::diagnostic::{Code, Diagnostic, Report};
use crate::text::Span;
use framelog_core::Name;

macro_rules! kinds {
    ($($variant:ident $text:literal)+) => {
        #[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
        #[logos(skip r"[ \t\n\r\x0B\x0C]+")]
        pub(crate) enum Kind {
            $(#[token($text)] $variant,)+
            /// Any non-ASCII character at first, so that a stray one is one error and not three.
            #[regex(r"[A-Za-z_\u{80}-\u{10FFFF}][A-Za-z0-9_\u{80}-\u{10FFFF}]*")]
            Name,
            #[regex("[0-9][A-Za-z0-9_]*")]
            Integer,
            #[regex(r#""[^"\n]*""#)]
            String,
            #[token("//", line_comment)]
            #[token("/*", block_comment)]
            Comment,
            /// Text that has been reported as no token.
            Invalid,
            End,
        }

        impl Kind {
            /// The spelling of a keyword or sign.
            pub(crate) fn text(self) -> &'static str {
                match self {
                    $(Kind::$variant => $text,)+
                    _ => "",
                }
            }
        }
    };
}

kinds! {
    Import "import" Field "field" Const "const" Fn "fn" Pred "pred" Lemma "lemma" Proc "proc"
    Requires "requires" Ensures "ensures" Invariant "invariant"
    Var "var" If "if" Then "then" Else "else" While "while" Return "return" Assert "assert" Assume "assume"
    Let "let" Exists "exists" Forall "forall" Where "where" In "in" Nil "nil" True "true" False "false"
    OpenParen "(" CloseParen ")" OpenBrace "{" CloseBrace "}" OpenBracket "[" CloseBracket "]"
    Comma "," Semicolon ";" Colon ":" Colons "::" Dot "." Arrow "->" Assign "=" PlusAssign "+=" MinusAssign "-="
    Iff "<==>" Implies "==>" Or "||" And "&&" Star "**"
    Eq "==" Ne "!=" Lt "<" Le "<=" Gt ">" Ge ">=" PointsTo "|->"
    Plus "+" Minus "-" Times "*" Slash "/" Percent "%" Ampersand "&" Not "!"
}

fn line_comment(lexer: &mut Lexer<Kind>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find(['\n', '\r']).unwrap_or(rest.len()));
}

fn block_comment(lexer: &mut Lexer<Kind>) -> bool {
    let end = lexer.remainder().find("*/");
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 2));
    end.is_some()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Token {
    pub kind: Kind,
    pub span: Span,
}

pub(crate) fn is_name_character(character: char) -> bool {
    character == '_' || character.is_alphanumeric() || is_combining_mark(character)
}

pub(crate) fn normal_name(word: &str) -> Name {
    Name::from(&*crate::text::composed(word))
}

/// Whether the text can name a declaration or a variable.
pub(crate) fn is_name(text: &str) -> bool {
    let mut lexer = Kind::lexer(text);
    lexer.next() == Some(Ok(Kind::Name)) && lexer.slice() == text && text.chars().all(is_name_character)
}

/// All tokens, comments included.
pub(crate) fn tokens(text: &str, report: &mut Report) -> Vec<Token> {
    let mut tokens: Vec<Token> = Vec::with_capacity(text.len() / 4);
    // The two bars of `|s|` are one error.
    let mut in_length = false;
    for (kind, range) in Kind::lexer(text).spanned() {
        let (word, span) = (&text[range.clone()], Span::from(range));
        let kind = match kind {
            Ok(Kind::Name) if !word.is_ascii() && !word.chars().all(is_name_character) => None,
            other => other.ok(),
        };
        if kind.is_none() && !(word.starts_with('|') && std::mem::take(&mut in_length)) {
            let (before, after) = (&text[..span.start as usize], &text[span.end as usize..]);
            let previous = tokens.last().map(|token| token.kind);
            let diagnostic = invalid(text, span);
            in_length = word == "|" && habits::opens_length(previous, before, after);
            report.add(if in_length { diagnostic.with_help(habits::LENGTH) } else { diagnostic });
            if report.is_full() {
                break;
            }
        }
        tokens.push(Token { kind: kind.unwrap_or(Kind::Invalid), span });
    }
    tokens
}

fn invalid(text: &str, span: Span) -> Diagnostic {
    let word = &text[span.range()];
    if word.starts_with("/*") {
        return unclosed_comment(span.start);
    }
    if word.starts_with('"') {
        return Diagnostic::new(Code::Syntax, span, "this string has no closing `\"` on its line");
    }
    let (offset, character) = word.char_indices().find(|&(_, c)| !is_name_character(c)).unwrap_or_default();
    let at = span.start as usize + offset;
    let (diagnostic, after) = (Diagnostic::stray(character, at), &text[at + character.len_utf8()..]);
    match habits::instead_of_character(character, &text[..at], after) {
        Some(help) => diagnostic.with_help(help),
        None => diagnostic,
    }
}

pub(crate) fn unclosed_comment(start: u32) -> Diagnostic {
    Diagnostic::new(Code::Syntax, Span { start, end: start + 2 }, "this comment has no closing `*/`")
}
