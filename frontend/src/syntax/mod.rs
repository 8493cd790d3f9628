//! The `.fl` grammar: text to a tree and errors, never only an error.

mod builtin;
mod declarations;
mod expressions;
mod habits;
mod operators;
mod parser;
mod sorts;
mod statements;
pub(crate) mod token;
pub(crate) mod tree;

pub(crate) use builtin::Builtin;
pub(crate) use expressions::integer;
pub(crate) use habits::instead_of;
pub(crate) use operators::Level;
use parser::Parser;
use token::Kind;

use crate::diagnostic::Report;

pub(crate) fn file(text: &str, report: &mut Report) -> tree::File {
    Parser::new(text, report).file()
}

/// A text that is one expression.
pub(crate) fn expression(text: &str, report: &mut Report) -> Option<tree::Expr> {
    let mut parser = Parser::new(text, report);
    let expr = parser.expr().ok()?;
    if !parser.at(Kind::End) {
        parser.expected("an operator or the end of the expression");
    }
    Some(expr)
}
