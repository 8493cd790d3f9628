//! Expressions that must not read the heap. That can be checked only once all definitions are known.

use super::SourceMap;
use super::scope::Visible;
use super::signature::Kind;
use crate::diagnostic::{Code, Diagnostic, Report};
use framelog_core::{Expr, ExprKind, Name, Op};

const CONSTANT_HELP: &str = "make it a function without parameters";
const SEPARATION_HELP: &str = "only `sl` predicates, joined by `**`, `&&` and `if`, describe the heap inside `sl`; \
    say the rest outside it";

pub(super) struct HeapFree {
    pub expr: Expr,
    pub reason: Reason,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    Constant,
    /// It stands in `sl`, at the place described.
    Separation(&'static str),
}

impl HeapFree {
    pub(super) fn check(&self, source_map: &SourceMap, visible: &Visible, report: &mut Report) {
        let Some(culprit) = first_read(&self.expr, visible) else { return };
        let what = match &*culprit.kind {
            ExprKind::Read(field, _) => format!("this reads the field `{field}`"),
            ExprKind::Apply(name, _) => format!("`{name}` reads the heap"),
            _ => "this is about the heap".to_owned(),
        };
        let span = source_map.span(culprit.site);
        let (code, place, help) = match self.reason {
            Reason::Constant => (Code::ConstantReadsHeap, "a constant".to_owned(), CONSTANT_HELP.to_owned()),
            Reason::Separation(place) => {
                (Code::OutsideSeparationLogic, format!("in `sl` {place}"), separation_help(culprit))
            }
        };
        report.add(Diagnostic::new(code, span, format!("{what}, which {place} cannot")).with_help(help));
    }
}

fn separation_help(culprit: &Expr) -> String {
    match &*culprit.kind {
        ExprKind::Read(field, _) => {
            format!("name the value: `exists v: {} :: x.{field} |-> v ** …`", culprit.sort)
        }
        _ => SEPARATION_HELP.to_owned(),
    }
}

fn first_read<'a>(expr: &'a Expr, visible: &Visible) -> Option<&'a Expr> {
    let is_spatial = |name: &Name| {
        visible.get(name).is_some_and(|callee| callee.kind == Kind::Predicate { separation: true })
    };
    match &*expr.kind {
        ExprKind::Old(_) => None,
        ExprKind::Read(..) | ExprKind::Acc(_) | ExprKind::Op(Op::Star, _) => Some(expr),
        ExprKind::Apply(name, _) if visible.reads(name).is_some() || is_spatial(name) => Some(expr),
        _ => expr.children().find_map(|child| first_read(child, visible)),
    }
}
