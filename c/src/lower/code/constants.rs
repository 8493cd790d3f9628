//! Constant globals and string literals, which need no owner.
//!
//! One that is only named, or indexed, is its value. One whose address is taken is memory, which the function borrows
//! for its whole run.

use std::hash::BuildHasher;
use std::sync::LazyLock;

use framelog_core::{Expr, Site, Statement, StatementKind, build};
use rustc_hash::FxBuildHasher;

use super::{Activation, Code};
use crate::lower::builder::Builder;
use crate::lower::memory::Object;
use crate::lower::{Context, Lowered, integer};
use crate::tree::{self as c, ExprKind, FunctionId, Span, Type};

/// Stands for the function while a constant's initialiser is worked out.
pub(super) const OUTSIDE: FunctionId = FunctionId(u32::MAX);

/// The scalars of a constant expression, if they can be worked out without a statement.
pub(in crate::lower) fn constant_value(context: &mut Context, value: &c::Expr) -> Option<Vec<Expr>> {
    static NO_BODY: LazyLock<c::Body> = LazyLock::new(c::Body::default);
    let (unit, builder) = (context.memory.unit, &mut Builder::new(Span::default()));
    let mut code = Code::new(context, builder, Activation::of(unit, OUTSIDE, &NO_BODY));
    let (scalars, types) = (code.value(value).ok()?, unit.scalars(&value.ty).ok()?);
    // What it points to would have to be borrowed too.
    let is_plain = code.out.is_empty() && code.constants.is_empty();
    is_plain.then(|| scalars.into_iter().zip(types).map(|(scalar, (_, ty))| scalar.stored_as(&ty)).collect())
}

impl Code<'_, '_> {
    /// A constant whose address is taken, as memory. `None` if the expression is none.
    pub(super) fn constant_object(&mut self, lvalue: &c::Expr) -> Lowered<Option<Object>> {
        let object = match (&*lvalue.kind, &lvalue.ty) {
            (ExprKind::Global(id), _) if self.unit.globals[id.0 as usize].is_const => {
                self.context.memory.global(*id)
            }
            (ExprKind::String(text), Type::Array(element, _)) => {
                let start: String = text
                    .iter()
                    .filter_map(|&it| char::from_u32(it).filter(char::is_ascii_alphanumeric))
                    .take(12)
                    .collect();
                // C leaves it open whether equal literals are one object, so each has its own name.
                let hash = FxBuildHasher.hash_one((text, element));
                let occurrence = *self.context.literals.entry(hash).and_modify(|it| *it += 1).or_default();
                let name = format!("&\"{start}\"{hash:x}.{occurrence}");
                let object = Object::at(self.context.memory.symbol(name, None), lvalue.ty.clone());
                if !self.context.memory.is_exposed(element) {
                    return Ok(Some(object));
                }
                object
            }
            _ => return Ok(None),
        };
        let address = self.context.memory.address(&object);
        if !self.constants.iter().any(|(known, ..)| *known == address) {
            let (scalars, mut contents) = (self.value(lvalue)?, vec![integer::truth(address.clone())]);
            for (part, scalar) in self.context.memory.scalars(&object).into_iter().zip(scalars) {
                let value = scalar.stored_as(&part.ty);
                contents
                    .push(self.context.memory.select(&part, |cell| build::eq(cell.read(), value.clone())));
            }
            let owned = self.context.memory.owned(self.builder, &object);
            self.constants.push((address, owned, build::and(contents)));
        }
        Ok(Some(object))
    }

    /// Puts all that has been translated within the borrowing of its constants.
    pub(super) fn borrow_constants(&mut self) {
        if !self.constants.is_empty() {
            let (owned, contents): (Vec<Expr>, Vec<Expr>) =
                self.constants.drain(..).map(|(_, owned, contents)| (owned, contents)).unzip();
            let mut body =
                vec![Statement { kind: StatementKind::Assume(build::and(contents)), site: Site::NAME }];
            body.append(&mut self.out);
            self.emit(StatementKind::Borrowing(build::and(owned), body));
        }
    }
}
