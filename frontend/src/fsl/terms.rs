//! The terms and formulas of `.fsl`.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::hoisting::Region;
use super::vocabulary::{Meaning, ident};
use super::{Dialect, Read, Reader};
use crate::diagnostic::{Code, Diagnostic, counted};
use crate::limits;
use crate::sexpr::Sexpr;
use crate::syntax::tree::{Binary, Call, Chain, Expr, ExprKind, Ident};
use crate::syntax::{Builtin, integer};
use crate::text::Span;
use framelog_core::{Name, Sort};

const CONSTANTS: [&str; 5] = ["nil", "True", "False", "EmptySetLoc", "EmptySetInt"];

/// Each with the least and the most operands that it takes.
const OPERATORS: [(&str, usize, usize); 26] = [
    ("and", 0, usize::MAX),
    ("or", 0, usize::MAX),
    ("not", 1, 1),
    ("=>", 2, 2),
    ("ite", 3, 3),
    ("=", 2, 2),
    ("<", 2, 2),
    ("<=", 2, 2),
    (">", 2, 2),
    (">=", 2, 2),
    ("+", 2, usize::MAX),
    ("-", 1, usize::MAX),
    ("IntConst", 1, 1),
    ("SetAdd", 2, usize::MAX),
    ("SetDel", 2, usize::MAX),
    ("SetUnion", 2, usize::MAX),
    ("SetIntersect", 2, usize::MAX),
    ("IsMember", 2, 2),
    ("IsSubset", 2, 2),
    ("IsEmpty", 1, 1),
    ("Sp", 1, 1),
    ("Old", 1, 1),
    ("antiSp", 1, 1),
    ("*", 2, usize::MAX),
    ("nonsepand", 2, usize::MAX),
    ("Exists", 2, usize::MAX),
];

pub(super) fn is_reserved(word: &str) -> bool {
    CONSTANTS.contains(&word) || OPERATORS.iter().any(|(operator, ..)| *operator == word)
}

/// The state of reading one formula.
pub(super) struct FormulaReader<'t, 'a, 'r> {
    pub reader: &'t mut Reader<'a, 'r>,
    pub dialect: Dialect,
    pub under_old: bool,
    pub regions: Vec<Region>,
    /// The variable for each operand of `antiSp`, by its text.
    pub hoisted: FxHashMap<String, Name>,
    /// The uses of declared variables that no `Exists` hides.
    free: &'t mut Vec<Ident>,
}

impl Reader<'_, '_> {
    /// Adds the uses of variables that are not constants to `free`.
    pub(super) fn formula(&mut self, written: &Sexpr, dialect: Dialect, free: &mut Vec<Ident>) -> Read<Expr> {
        let mut terms = FormulaReader {
            reader: self,
            dialect,
            under_old: false,
            regions: Vec::new(),
            hoisted: FxHashMap::default(),
            free,
        };
        terms.region(None, |terms| terms.term(written))
    }
}

pub(super) fn call(callee: Ident, args: Vec<Expr>) -> ExprKind {
    ExprKind::Call(Call { callee, args, builtin: false })
}

pub(super) fn builtin(builtin: Builtin, args: Vec<Expr>, span: Span) -> Call {
    Call { callee: Ident { name: builtin.name().into(), span }, args, builtin: true }
}

pub(super) fn support(operand: Expr) -> Expr {
    let span = operand.span;
    Expr::new(ExprKind::Call(builtin(Builtin::Sp, vec![operand], span)), span)
}

fn number(written: &Sexpr) -> Read<ExprKind> {
    let word = written.atom().ok_or_else(|| written.expected("an integer"))?;
    Ok(ExprKind::Int(match word.strip_prefix('-') {
        Some(digits) => -integer(digits, written.span)?,
        None => integer(word, written.span)?,
    }))
}

impl FormulaReader<'_, '_, '_> {
    pub(super) fn node(&mut self, kind: ExprKind, span: Span) -> Read<Expr> {
        let expr = Expr::new(kind, span);
        self.reader.spend(1, span)?;
        if expr.height > limits::NESTING { Err(Diagnostic::too_deep(span)) } else { Ok(expr) }
    }

    pub(super) fn bind(&mut self, bindings: Vec<(Ident, Expr)>, body: Expr, span: Span) -> Read<Expr> {
        bindings.into_iter().try_rfold(body, |body, (ident, value)| {
            self.node(ExprKind::Let { ident, sort: None, value, body }, span)
        })
    }

    pub(super) fn term(&mut self, written: &Sexpr) -> Read<Expr> {
        self.term_for(written, false)
    }

    /// With `support_only`, the result has the term's support but need not have its value.
    pub(super) fn term_for(&mut self, written: &Sexpr, support_only: bool) -> Read<Expr> {
        let span = written.span;
        let Some((head, operands)) = written.form() else {
            let kind = self.atom(written)?;
            return self.node(kind, span);
        };
        let Some(&(_, least, most)) = OPERATORS.iter().find(|(operator, ..)| *operator == head) else {
            return self.application(ident(written.head())?, operands, span);
        };
        if !(least..=most).contains(&operands.len()) {
            let wanted =
                format!("{}{}", if least == most { "" } else { "at least " }, counted(least, "operand"));
            return Err(Diagnostic::new(
                Code::Arity,
                span,
                format!("`{head}` takes {wanted}, not {}", operands.len()),
            ));
        }
        let kind = match head {
            "*" | "nonsepand" | "Exists" => return self.separation(written, support_only),
            "and" if self.dialect == Dialect::Separation => return self.separation(written, support_only),
            "and" => return self.chain(Chain::And, operands, support_only, span),
            "or" => return self.chain(Chain::Or, operands, support_only, span),
            "antiSp" => return self.hoist(&operands[0]),
            "IntConst" => number(&operands[0])?,
            "not" => self.negation(&operands[0], support_only)?,
            "=>" => {
                let premise = self.negation(&operands[0], support_only)?;
                let premise = self.node(premise, operands[0].span)?;
                ExprKind::Chain(Chain::Or, vec![premise, self.term_for(&operands[1], support_only)?])
            }
            "ite" => {
                let condition = self.term(&operands[0])?;
                let mut branch = |branch| self.region(None, |this| this.term_for(branch, support_only));
                ExprKind::If(condition, branch(&operands[1])?, branch(&operands[2])?)
            }
            "Old" => {
                let outer = std::mem::replace(&mut self.under_old, true);
                let operand = self.region(None, |this| this.term(&operands[0]))?;
                self.under_old = outer;
                ExprKind::Call(builtin(Builtin::Old, vec![operand], written.head().span))
            }
            "Sp" => ExprKind::Call(builtin(Builtin::Sp, self.terms(operands)?, written.head().span)),
            _ => return self.operator(head, operands, span),
        };
        self.node(kind, span)
    }

    fn terms(&mut self, written: &[Sexpr]) -> Read<Vec<Expr>> {
        written.iter().map(|term| self.term(term)).collect()
    }

    fn negation(&mut self, operand: &Sexpr, support_only: bool) -> Read<ExprKind> {
        Ok(ExprKind::Not(self.term_for(operand, support_only)?))
    }

    pub(super) fn chain(
        &mut self,
        chain: Chain,
        written: &[Sexpr],
        support_only: bool,
        span: Span,
    ) -> Read<Expr> {
        let operands: Vec<Expr> =
            written.iter().map(|operand| self.term_for(operand, support_only)).try_collect()?;
        let kind = if operands.is_empty() {
            ExprKind::Bool(chain != Chain::Or)
        } else {
            ExprKind::Chain(chain, operands)
        };
        self.node(kind, span)
    }

    fn atom(&mut self, written: &Sexpr) -> Read<ExprKind> {
        let word = written.atom().ok_or_else(|| written.expected("a term"))?;
        Ok(match word {
            "nil" => ExprKind::Nil,
            "True" | "False" => ExprKind::Bool(word == "True"),
            "EmptySetLoc" => ExprKind::Collection(Some(Sort::LOC_SET), Vec::new()),
            "EmptySetInt" => ExprKind::Collection(Some(Sort::INT_SET), Vec::new()),
            _ if word.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit()) => number(written)?,
            _ => {
                let ident = ident(written)?;
                let binds =
                    |region: &&Region| region.binds.as_ref().is_some_and(|names| names.contains(&ident.name));
                let binder = self.regions.iter().rfind(binds);
                if let Some(earlier) =
                    binder.and_then(|binder| binder.at_entry.get(&ident.name)).filter(|_| self.under_old)
                {
                    return Ok(ExprKind::Name(earlier.clone()));
                }
                match self.reader.vocabulary.get(&ident.name) {
                    _ if binder.is_some() => {}
                    Some(Meaning::Variable(_)) => self.free.push(ident.clone()),
                    Some(Meaning::Constant(_)) => _ = self.reader.vocabulary.used.insert(ident.name.clone()),
                    None if matches!(word, "true" | "false") => {
                        return Err(written.expected("`True` or `False`"));
                    }
                    _ => {}
                }
                ExprKind::Name(ident.name)
            }
        })
    }

    fn operator(&mut self, head: &str, written: &[Sexpr], span: Span) -> Read<Expr> {
        let mut rest = self.terms(written)?;
        let first = rest.remove(0);
        if matches!(head, "SetAdd" | "SetDel" | "IsEmpty") {
            let elements = rest.iter().map(|element| element.span).reduce(Span::to).unwrap_or(span);
            rest = vec![self.node(ExprKind::Collection(None, rest), elements)?];
        }
        let op = match head {
            "-" if rest.is_empty() => return self.node(ExprKind::Negate(first), span),
            "=" | "IsEmpty" => Binary::Eq,
            "<" => Binary::Lt,
            "<=" => Binary::Le,
            ">" => Binary::Gt,
            ">=" => Binary::Ge,
            "+" => Binary::Add,
            "-" | "SetDel" => Binary::Sub,
            "SetAdd" | "SetUnion" => Binary::Union,
            "SetIntersect" => Binary::Intersect,
            "IsMember" => Binary::In,
            _ => Binary::Subset,
        };
        rest.into_iter().try_fold(first, |left, right| self.node(ExprKind::Binary(op, left, right), span))
    }

    fn application(&mut self, callee: Ident, written: &[Sexpr], span: Span) -> Read<Expr> {
        let vocabulary = &self.reader.vocabulary;
        let is_definition = |name: &&str| matches!(vocabulary.get(name), Some(Meaning::Definition(..)));
        let kind = match (
            vocabulary.get(&callee.name),
            callee.name.strip_prefix("SP").filter(is_definition),
            written,
        ) {
            (Some(Meaning::Field(_)), _, [location]) => ExprKind::Read(self.term(location)?, callee),
            (Some(Meaning::Field(_)), ..) => {
                let message = format!("the field `{}` takes 1 argument, not {}", callee.name, written.len());
                return Err(Diagnostic::new(Code::Arity, span, message));
            }
            (Some(Meaning::Definition(..)), ..) => call(callee, self.terms(written)?),
            (None, Some(definition), _) => {
                return self.named_support(
                    Ident { name: definition.into(), span: callee.span },
                    written,
                    span,
                );
            }
            _ => {
                let fits = |meaning: &Meaning| matches!(meaning, Meaning::Field(_) | Meaning::Definition(..));
                let error = vocabulary.not_a("field or function", &callee, fits);
                return Err(error.suggesting(&callee.name, OPERATORS.map(|(operator, ..)| operator)));
            }
        };
        self.node(kind, span)
    }

    /// `(SPR t…)` is the support of `R` at the values of the arguments, without what they read.
    fn named_support(&mut self, definition: Ident, written: &[Sexpr], span: Span) -> Read<Expr> {
        let (mut bindings, mut args) = (Vec::new(), Vec::new());
        for arg in written {
            let mut value = self.term(arg)?;
            if arg.atom().is_none() {
                let name = self.reader.vocabulary.fresh("argument");
                let variable = Expr::new(ExprKind::Name(name.clone()), arg.span);
                bindings.push((Ident { name, span: arg.span }, std::mem::replace(&mut value, variable)));
            }
            args.push(value);
        }
        let application = self.node(call(definition, args), span)?;
        self.bind(bindings, support(application), span)
    }
}
