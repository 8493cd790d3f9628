//! The external functions of compiled rules.

use framelog_core::{Expr, ExprKind, Op, Sort, Theory, Var};
use framelog_rules::concrete::compile::Function;
use framelog_rules::datalog::Row;
use framelog_rules::reference::{Env, EvalError, Evaluator, Logic, Model, TooLarge, Value, operate};
use itertools::Itertools;
use num_bigint::BigInt;

use super::datum::Datum;

/// The integers that one quantifier may range over.
const RANGE: i64 = 10_000_000;

pub(super) fn call(function: &Function, args: &[Datum], answers: &mut Vec<Row<Datum>>) {
    let one = |datum| Row::from_slice(&[datum]);
    let answer = match (function, args) {
        (Function::Holds(op), _) => {
            return answers.extend((operator(*op, Sort::Bool, args) == Datum::TRUE).then(Row::new));
        }
        (Function::Outranks, _) => {
            let (first, second) = args.split_at(args.len() / 2);
            return answers.extend(((rank(first), first) > (rank(second), second)).then(Row::new));
        }
        (Function::Elements, _) => {
            return answers.extend(args[0].value().elements().unique().map(|element| one((&element).into())));
        }
        (Function::Between, _) => {
            let [low, high] = [args[0], args[1]].map(|bound| bound.value().as_int().clone());
            match i64::try_from((high - &low).max(BigInt::from(-1))) {
                Ok(last) if last < RANGE => {
                    return answers.extend((0..=last).map(|offset| one((&Value::Int(&low + offset)).into())));
                }
                _ => Datum::FAILED,
            }
        }
        (Function::Combine(..), &[only, Datum::NOTHING] | &[Datum::NOTHING, only]) => only,
        (Function::Operator(op, sort) | Function::Combine(op, sort), _) => operator(*op, *sort, args),
        (Function::If, _) => args[if args[0] == Datum::TRUE { 1 } else { 2 }],
        (Function::Least | Function::Greatest, _) => args[0]
            .value()
            .extreme(*function == Function::Greatest)
            .map_or(Datum::int(0), |extreme| (&extreme).into()),
        (Function::Formula(formula, params), _) => {
            decide(formula, params, args).map_or(Datum::FAILED, Datum::from)
        }
        (Function::Tuple, _) => Datum::tuple(args),
        (Function::Count, _) => Datum::int(args[0].components().len() as i64),
        (Function::Component(index), _) => {
            let tuple =
                args[1].small().and_then(|position| args[0].components().get(position as usize).copied());
            return answers.extend(tuple.map(|tuple| one(tuple.components()[*index])));
        }
    };
    answers.push(one(answer));
}

/// Why the function's result can be [`Datum::FAILED`].
pub(super) fn failure(function: &Function) -> EvalError {
    match function {
        Function::Formula(formula, _) if let ExprKind::Quantified { vars, .. } = &*formula.kind => {
            EvalError::Unbounded(vars[0].name.clone())
        }
        _ => TooLarge.into(),
    }
}

fn operator(op: Op, sort: Sort, args: &[Datum]) -> Datum {
    let small = if let [a, b] = args { a.small().zip(b.small()) } else { None };
    match (op, small) {
        (Op::Eq, _) => (args[0] == args[1]).into(),
        (Op::Lt, Some((a, b))) => (a < b).into(),
        (Op::Le, Some((a, b))) => (a <= b).into(),
        (Op::Add, Some((a, b))) => Datum::int(a + b),
        (Op::Sub, Some((a, b))) => Datum::int(a - b),
        (Op::Min, Some((a, b))) => Datum::int(a.min(b)),
        (Op::Max, Some((a, b))) => Datum::int(a.max(b)),
        // Sums grow by a bit a round at most, so the limit on rounds is limit enough.
        (Op::Add, _) => (&Value::Int(args[0].value().as_int() + args[1].value().as_int())).into(),
        (Op::Sub, _) => (&Value::Int(args[0].value().as_int() - args[1].value().as_int())).into(),
        _ => {
            let values: Row<Value> = args.iter().map(|arg| arg.value()).collect();
            operate(op, sort, &values).map_or(Datum::FAILED, |result| (&result).into())
        }
    }
}

fn decide(formula: &Expr, params: &[Var], args: &[Datum]) -> Result<bool, EvalError> {
    let logic = Logic::new(Theory::default());
    let env = Env::of(params, args.iter().map(|arg| arg.value()));
    Evaluator::new(&logic, &Model::new(&logic.theory, 0)).holds(formula, &env)
}

/// SplitMix64's finaliser, which leaves no trace of the order of neighbouring locations.
fn rank(instance: &[Datum]) -> u64 {
    instance.iter().fold(0, |rank, datum| {
        let mut bits = (rank ^ datum.digest()).wrapping_add(0x9E37_79B9_7F4A_7C15);
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        bits ^ (bits >> 31)
    })
}
