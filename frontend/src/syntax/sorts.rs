//! Sorts, and the names that are declared with one.

use super::parser::{Parse, Parser};
use super::token::Kind;
use super::tree::Binding;
use crate::core::Sort;
use crate::diagnostic::{Code, Diagnostic};

impl Parser<'_> {
    pub(super) fn binding(&mut self) -> Parse<Binding> {
        let ident = self.ident()?;
        if !self.eat(Kind::Colon) {
            let help = format!("give it a sort, as in `{}: loc`", ident.name);
            return Err(self.error(self.unexpected("`:`").with_help(help)));
        }
        Ok(Binding { ident, sort: self.sort()? })
    }

    /// `: sort`, if it is there.
    pub(super) fn annotation(&mut self) -> Parse<Option<Sort>> {
        self.eat(Kind::Colon).then(|| self.sort()).transpose()
    }

    pub(super) fn sort(&mut self) -> Parse<Sort> {
        const SORTS: &str =
            "the sorts are `loc`, `int`, `bool`, `set<loc>`, `set<int>`, `multiset<int>` and `seq<int>`";
        if !self.at(Kind::Name) {
            return Err(self.error(self.unexpected("a sort").with_help(SORTS)));
        }
        let head = self.ident()?;
        let mut element = None;
        if self.eat(Kind::Lt) {
            element = Some(self.ident()?.name);
            self.close_angle()?;
        }
        Ok(match (&*head.name, element.as_deref()) {
            ("loc", None) => Sort::Loc,
            ("int", None) => Sort::Int,
            ("bool", None) => Sort::Bool,
            ("set", Some("loc")) => Sort::LocSet,
            ("set", Some("int")) => Sort::IntSet,
            ("multiset", Some("int")) => Sort::Multiset,
            ("seq", Some("int")) => Sort::Seq,
            (name, element) => {
                let shown = element.map_or(name.to_owned(), |element| format!("{name}<{element}>"));
                let span = head.span.to(self.previous());
                let diagnostic = Diagnostic::new(Code::UnknownName, span, format!("`{shown}` is not a sort"));
                return Err(self.error(diagnostic.with_help(SORTS)));
            }
        })
    }
}
