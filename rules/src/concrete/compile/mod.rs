//! Compiles a formula or term, and the definitions that it uses, to stratified Datalog over a concrete heap.
//!
//! | Step | Files | Result |
//! |---|---|---|
//! | Lower | `term`, `lower`, `shapes`, `subsumption` | shared terms, and supports in a normal form |
//! | Order | `separation`, `sets`, `units`, `modes`, `resolve`, `quantifiers` | *units*: relations with inputs and outputs, and a plan for each |
//! | Demand | `demand`, `walks` | *walks*: at which inputs each unit is wanted |
//! | Write | `body`, `results`, `graphs`, `chains` | rules |
//! | Tidy | `finish` | no dead rules or columns, and no negation within recursion |

mod body;
mod chains;
mod demand;
mod finish;
mod graphs;
mod lower;
mod modes;
mod program;
mod quantifiers;
mod resolve;
mod results;
mod separation;
mod sets;
mod shapes;
mod subsumption;
mod term;
mod units;
mod walks;

use framelog_core::build::free_variables;
use framelog_core::{Expr, Name, Sort};
use indexmap::IndexSet;
pub use program::{Constant, Function, Program, relations};

use self::lower::Scope;
use self::shapes::Shapes;
use self::term::{Head, Terms};
use self::units::Units;
use crate::reference::{EvalError, Logic};

/// Why there are no rules.
type Refusable<T> = Result<T, EvalError>;

struct Compiler<'a> {
    logic: &'a Logic,
    terms: Terms,
    shapes: Shapes,
    units: Units,
    functions: IndexSet<Function>,
    inlined: lower::Inlined,
    steps: usize,
}

impl<'a> Compiler<'a> {
    fn new(logic: &'a Logic) -> Self {
        let (terms, shapes, units, functions, inlined, steps) = Default::default();
        Self { logic, terms, shapes, units, functions, inlined, steps }
    }
}

/// Rules that derive the expression's value and, if asked, its support.
pub fn compile(logic: &Logic, expr: &Expr, with_support: bool) -> Refusable<Program> {
    let mut compiler = Compiler::new(logic);
    let vars = free_variables([expr]);
    let (params, mut scope) = (compiler.terms.params(vars.iter().map(|var| var.sort)), Scope::default());
    scope.values.extend(vars.iter().map(|var| var.id).zip(params.iter().copied()));
    let names: Vec<Name> = vars.iter().map(|var| var.name.clone()).collect();
    let value = compiler.lower(expr, &mut scope);
    let mut roots = vec![compiler.root(relations::VALUE, &names, &params, value)?];
    if with_support {
        let support = compiler.support(expr, &mut scope);
        let shape = compiler.anonymous_shape(vars.clone(), support);
        roots.push(compiler.root_members(relations::SUPPORT, shape)?);
    }
    compiler.program(&roots, vars, expr.sort)
}

impl Compiler<'_> {
    /// Counts a step of a search whose cost can be exponential in the text.
    fn spend(&mut self) -> Refusable<()> {
        self.steps += 1;
        if self.steps > 200_000 { Err(EvalError::OutOfSteps) } else { Ok(()) }
    }

    fn external(&mut self, function: Function, args: Vec<term::T>, sort: Sort) -> term::T {
        let index = self.functions.insert_full(function).0;
        self.terms.make(Head::External(index), args, sort)
    }
}
