//! Sorts, and the names that are declared with one.

use super::habits::SortFirst;
use super::parser::{Parse, Parser};
use super::token::Kind;
use super::tree::Binding;
use crate::diagnostic::{Code, Diagnostic};
use framelog_core::{Element, Sort};

impl Parser<'_> {
    pub(super) fn binding(&mut self) -> Parse<Binding> {
        self.refuse_sort_first("")?;
        let ident = self.ident()?;
        if !self.eat(Kind::Colon) {
            let help = format!("give it a sort, as in `{0}: loc` or `{0}: int`", ident.name);
            return Err(self.error(self.unexpected("`:`").with_help(help)));
        }
        Ok(Binding { ident, sort: self.sort()? })
    }

    /// Fails at C's `int n`. `keyword` is what stands before it, with its space.
    pub(super) fn refuse_sort_first(&mut self, keyword: &str) -> Parse<()> {
        let Some(SortFirst { ident, sort, .. }) = self.sort_first() else { return Ok(()) };
        let diagnostic =
            Diagnostic::new(Code::Syntax, self.span().to(ident.span), "a sort comes after the name");
        Err(self.error(diagnostic.with_help(format!("write `{keyword}{}: {sort}`", ident.name))))
    }

    /// `: sort`, if it is there.
    pub(super) fn annotation(&mut self) -> Parse<Option<Sort>> {
        self.eat(Kind::Colon).then(|| self.sort()).transpose()
    }

    pub(super) fn sort(&mut self) -> Parse<Sort> {
        const SORTS: &str = "the sorts are `loc` for any pointer, `int`, `bool`, `set<loc>`, `set<int>`, \
                             `multiset<int>`, `seq<loc>` and `seq<int>`";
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
            ("set", Some("loc")) => Sort::LOC_SET,
            ("set", Some("int")) => Sort::INT_SET,
            ("multiset", Some("int")) => Sort::MULTISET,
            ("seq", Some("loc")) => Sort::Seq(Element::Loc),
            ("seq", Some("int")) => Sort::Seq(Element::Int),
            (name, element) => {
                let shown = element.map_or(name.to_owned(), |element| format!("{name}<{element}>"));
                let span = head.span.to(self.previous());
                let diagnostic = Diagnostic::new(Code::UnknownName, span, format!("`{shown}` is not a sort"));
                return Err(self.error(diagnostic.with_help(SORTS)));
            }
        })
    }
}
