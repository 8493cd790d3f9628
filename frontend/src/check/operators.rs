//! Lowering operators: which core operator each sign means at each sort.

use super::expressions::all;
use super::lowering::{Lowering, Place};
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::tree::{self, Binary, Chain};
use framelog_core::{Expr, ExprKind, Op, Site, Sort};

/// The meaning of an operator whose operands both have this sort.
fn meaning(op: Binary, sort: Sort) -> Option<Op> {
    let is_set = matches!(sort, Sort::Set(_));
    Some(match (op, sort) {
        (Binary::Eq | Binary::Ne | Binary::PointsTo, _) | (Binary::Iff, Sort::Bool) => Op::Eq,
        (Binary::Lt | Binary::Gt, Sort::Int) => Op::Lt,
        (Binary::Le | Binary::Ge, Sort::Int) => Op::Le,
        (Binary::Le | Binary::Ge | Binary::Subset, _) if is_set => Op::Subset,
        (Binary::Union, _) if is_set => Op::Union,
        (Binary::Add, Sort::Int) => Op::Add,
        (Binary::Add, _) if sort.element().is_some() => Op::Union,
        (Binary::Sub, Sort::Int) => Op::Sub,
        (Binary::Sub, _) if is_set || sort == Sort::MULTISET => Op::Difference,
        (Binary::Mul, Sort::Int) => Op::Mul,
        (Binary::Div, Sort::Int) => Op::Div,
        (Binary::Mod, Sort::Int) => Op::Mod,
        (Binary::Intersect, _) if is_set => Op::Intersection,
        _ => return None,
    })
}

fn undefined(op: Binary, sort: Sort) -> (String, Option<&'static str>) {
    let takes = match op {
        Binary::Iff => "formulas",
        Binary::Le | Binary::Ge => "integers or sets",
        Binary::Add => "integers or collections",
        Binary::Sub => "integers, sets or multisets",
        Binary::Intersect | Binary::Union | Binary::Subset => "sets",
        _ => "integers",
    };
    let sign = match op {
        Binary::Union | Binary::Subset => "this".to_owned(),
        _ => format!("`{}`", op.sign()),
    };
    let help = match (op, sort) {
        (Binary::Mul, Sort::Bool) => Some("the separating conjunction is `**`"),
        (Binary::Intersect, Sort::Bool) => Some("conjunction is `&&`"),
        (Binary::Mul, Sort::Set(_)) => Some("intersection is `&`"),
        _ => None,
    };
    (format!("{sign} takes {takes}, not `{sort}`"), help)
}

/// `a && b && …` or `a || b || …` as code evaluates it. The tree is balanced, so any length is shallow.
fn short_circuit(decides: bool, operands: &[Expr], site: Site) -> Expr {
    if let [only] = operands {
        return only.clone();
    }
    let (first, rest) = operands.split_at(operands.len() / 2);
    let (first, rest) = (short_circuit(decides, first, site), short_circuit(decides, rest, site));
    let decided = Expr::new(ExprKind::Bool(decides), Sort::Bool, site);
    let kind = if decides { ExprKind::If(first, decided, rest) } else { ExprKind::If(first, rest, decided) };
    Expr::new(kind, Sort::Bool, site)
}

impl Lowering<'_> {
    pub(super) fn chain(&mut self, chain: Chain, written: &[tree::Expr], site: Site) -> Option<Expr> {
        if chain == Chain::Star {
            self.specification_only("`**`", self.span(site));
        }
        let operands = all(written.iter().map(|operand| self.formula(operand)))?;
        let op = match chain {
            Chain::And | Chain::Or if self.place == Place::Code && !self.strict => {
                return Some(short_circuit(chain == Chain::Or, &operands, site));
            }
            Chain::And => Op::And,
            Chain::Or => Op::Or,
            Chain::Star => Op::Star,
        };
        Some(Expr::new(ExprKind::Op(op, operands), Sort::Bool, site))
    }

    pub(super) fn binary(
        &mut self,
        op: Binary,
        left: &tree::Expr,
        right: &tree::Expr,
        site: Site,
    ) -> Option<(ExprKind, Sort)> {
        let (kind, sort) = match op {
            Binary::Implies => {
                let (condition, then) = (self.formula(left), self.formula(right));
                (
                    ExprKind::If(condition?, then?, Expr::new(ExprKind::Bool(true), Sort::Bool, site)),
                    Sort::Bool,
                )
            }
            Binary::In | Binary::NotIn => (self.membership(left, right)?, Sort::Bool),
            Binary::PointsTo if !matches!(*left.kind, tree::ExprKind::Read(..)) => {
                let diagnostic =
                    Diagnostic::new(Code::Syntax, left.span, "the left side of `|->` must be a field");
                return self.fail(diagnostic.with_help("write it as in `x.next |-> y`"));
            }
            Binary::PointsTo if matches!(&*right.kind, tree::ExprKind::Name(name) if &**name == "_") => {
                (ExprKind::Acc(self.expr(left)?.children().next()?.clone()), Sort::Bool)
            }
            _ => self.homogeneous(op, left, right, site)?,
        };
        Some(match op {
            Binary::Ne | Binary::NotIn => (ExprKind::Op(Op::Not, vec![Expr::new(kind, sort, site)]), sort),
            _ => (kind, sort),
        })
    }

    fn homogeneous(
        &mut self,
        op: Binary,
        left: &tree::Expr,
        right: &tree::Expr,
        site: Site,
    ) -> Option<(ExprKind, Sort)> {
        let (left, right) = self.alike(left, right)?;
        let Some(core) = meaning(op, left.sort) else {
            let (message, help) = undefined(op, left.sort);
            let diagnostic = Diagnostic::new(Code::SortMismatch, self.span(site), message);
            return self.fail(Diagnostic { help: help.map(str::to_owned), ..diagnostic });
        };
        let sort = if matches!(core, Op::Eq | Op::Lt | Op::Le | Op::Subset) { Sort::Bool } else { left.sort };
        let operands =
            if matches!(op, Binary::Gt | Binary::Ge) { vec![right, left] } else { vec![left, right] };
        Some((ExprKind::Op(core, operands), sort))
    }

    fn membership(&mut self, left: &tree::Expr, right: &tree::Expr) -> Option<ExprKind> {
        let (element, collection) = (self.expr(left), self.expr(right));
        let (element, mut collection) = (element?, collection?);
        if element.sort == Sort::Loc {
            let sort = collection.sort.of_locations().unwrap_or(Sort::LOC_SET);
            collection = self.coerce(collection, sort)?;
        }
        let Some(element_sort) = collection.sort.element() else {
            let message = format!("expected a set, multiset or sequence, found `{}`", collection.sort);
            return self.fail(Diagnostic::new(Code::SortMismatch, right.span, message));
        };
        Some(ExprKind::Op(Op::Member, vec![self.coerce(element, element_sort)?, collection]))
    }
}
