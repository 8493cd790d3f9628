//! Guesses about functions: bounds of measures, and the elements of a collection against its least and greatest.

use framelog_core::build;
use framelog_core::{Expr, ExprKind, Op, Site, Sort};
use itertools::Itertools;

use super::Guess;
use super::draft::{Draft, Order, apply_with, differ, member};
use super::shape::Shape;

/// A claim about a function is tried outright, and then on each structure that the function fits.
struct Setting<'a> {
    draft: Draft,
    shapes: &'a [Shape<'a>],
    subject: &'a Shape<'a>,
    guesses: Vec<Guess>,
}

impl<'a> Setting<'a> {
    fn new(shapes: &'a [Shape<'a>], subject: &'a Shape<'a>) -> Self {
        Self { draft: Draft::default(), shapes, subject, guesses: Vec::new() }
    }

    fn apply(&self, shape: &Shape, family: &str) -> Expr {
        let [x, y, _] = self.draft.locations();
        self.draft.apply(shape, &x, &y, family)
    }

    fn structures(&self) -> impl Iterator<Item = &'a Shape<'a>> + use<'a> {
        let subject = self.subject;
        self.shapes.iter().filter(move |shape| shape.is_predicate() && subject.fits(shape))
    }

    fn others(&self) -> impl Iterator<Item = &'a Shape<'a>> + use<'a> {
        let subject = self.subject;
        self.shapes
            .iter()
            .filter(move |other| other.name() != subject.name() && other.fits(subject) && subject.fits(other))
    }

    fn is_not_empty(&self) -> Expr {
        let [x, y, _] = self.draft.locations();
        differ(&x, &if self.subject.is_segment() { y } else { build::nil() })
    }

    /// The variants are conclusions.
    fn guess(&mut self, what: &str, variants: &[Expr]) {
        let name = format!("{}_{what}", self.subject.name());
        let outright =
            variants.iter().map(|variant| self.draft.lemma(name.clone(), [], variant.clone())).collect_vec();
        let on = |structure: &Shape| {
            let lemma = |variant: &Expr| {
                self.draft.lemma(
                    format!("{}_{name}", structure.name()),
                    [self.apply(structure, "")],
                    variant.clone(),
                )
            };
            outright.iter().cloned().interleave(variants.iter().map(lemma)).collect_vec()
        };
        let guesses = self.structures().map(on).collect_vec();
        self.guesses.extend(if guesses.is_empty() { vec![outright] } else { guesses });
    }
}

pub(super) fn bounds(shapes: &[Shape]) -> Vec<Guess> {
    let mut guesses = Vec::new();
    for measure in shapes.iter().filter(|shape| shape.sort() == Sort::Int) {
        let mut setting = Setting::new(shapes, measure);
        let (value, not_empty) = (setting.apply(measure, "f"), setting.is_not_empty());
        let base = base_value(&measure.definition.body);
        for [_, order] in Order::ALL {
            setting.guess(&format!("{}_base", order.word()), &[order.of(value.clone(), &base)]);
        }
        for other in setting.others().filter(|other| other.sort() == Sort::Int) {
            let at_most = build::relation(Op::Le, value.clone(), setting.apply(other, "g"));
            setting.guess(
                &format!("at_most_{}", other.name()),
                &[at_most.clone(), build::implies(not_empty.clone(), at_most)],
            );
        }
        for (field, key) in measure.keys(&setting.draft.var("x", Sort::Loc)) {
            let at_start = build::eq(value.clone(), key);
            setting.guess(&format!("is_first_{field}"), &[build::implies(not_empty.clone(), at_start)]);
        }
        guesses.extend(setting.guesses);
    }
    guesses
}

/// The outermost branch of a body that is constant, or else zero.
fn base_value(body: &Expr) -> Expr {
    let branches = body.descendants().filter_map(|part| match &*part.kind {
        ExprKind::If(_, then, otherwise) if part.sort == Sort::Int => Some([then, otherwise]),
        _ => None,
    });
    let is_constant =
        |branch: &&Expr| !branch.descendants().any(|part| matches!(*part.kind, ExprKind::Var(_)));
    let first = branches.flatten().find(is_constant).cloned();
    first.unwrap_or_else(|| Expr::default_of(Sort::Int, Site::NAME))
}

pub(super) fn elements(shapes: &[Shape]) -> Vec<Guess> {
    let mut guesses = Vec::new();
    for collection in shapes.iter().filter(|shape| shape.holds_integers()) {
        let mut setting = Setting::new(shapes, collection);
        let (all, k) = (setting.apply(collection, "f"), setting.draft.var("k", Sort::Int));
        let is_in = member(k.clone(), all.clone());
        let bounded = |bound: &Expr, orders: [Order; 2]| {
            orders.map(|order| build::implies(is_in.clone(), order.of(k.clone(), bound)))
        };
        for other in setting.others() {
            let (name, value) = (other.name(), setting.apply(other, "g"));
            let asked = other.extras().exactly_one().ok().filter(|(_, param)| param.sort == Sort::Int);
            let about_k = asked.map(|_| {
                let [x, y, _] = setting.draft.locations();
                apply_with(other, &x, &y, |_| k.clone())
            });
            match (other.sort(), about_k) {
                (Sort::Bool, Some(found)) => {
                    setting.guess(&format!("agrees_with_{name}"), &[build::eq(found, is_in.clone())])
                }
                (Sort::Int, Some(count)) => {
                    let occurs = build::relation(Op::Lt, Expr::default_of(Sort::Int, Site::NAME), count);
                    setting.guess(&format!("agrees_with_{name}"), &[build::eq(occurs, is_in.clone())]);
                }
                (Sort::Int, None) => {
                    for orders in Order::ALL {
                        setting.guess(&format!("{}_{name}", orders[1].word()), &bounded(&value, orders)[1..]);
                    }
                    let attained = build::implies(setting.is_not_empty(), member(value, all.clone()));
                    setting.guess(&format!("holds_{name}"), &[attained]);
                }
                _ if other.holds_integers() && position(shapes, other) < position(shapes, collection) => {
                    setting.guess(
                        &format!("agrees_with_{name}"),
                        &[build::eq(is_in.clone(), member(k.clone(), value))],
                    );
                }
                _ => {}
            }
        }
        for structure in setting.structures() {
            let x = setting.draft.var("x", Sort::Loc);
            let params = structure.extras().filter(|(_, param)| param.sort == Sort::Int);
            let params = params.map(|(at, param)| (&param.name, setting.draft.extra(structure, at, "")));
            for ((name, bound), orders) in params.chain(structure.keys(&x)).cartesian_product(Order::ALL) {
                let name = format!("{}_{}_{}_{name}", structure.name(), collection.name(), orders[0].word());
                let lemma =
                    |ensures| setting.draft.lemma(name.clone(), [setting.apply(structure, "")], ensures);
                guesses.push(bounded(&bound, orders).map(lemma).to_vec());
            }
        }
        guesses.extend(setting.guesses);
    }
    guesses
}

fn position(shapes: &[Shape], shape: &Shape) -> Option<usize> {
    shapes.iter().position(|other| other.name() == shape.name())
}
