//! The rules for each walk and unit.
//!
//! | Relation | Holds |
//! |---|---|
//! | `p(inputs, outputs)` | where the predicate does, or the function has that value |
//! | `p.want(inputs)` | where the units of `p`'s walk are to be worked out |
//! | `p.at(inputs, fields)` | likewise, with the fields of the location that the walk is at |
//! | `f.ends(inputs)` | where the function has a value |
//! | `p.1`, `p.2`, … | where branches of a body meet again |

use framelog_core::{Name, Sort};
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::body::{Body, Term};
use super::demand::{Demand, Use};
use super::finish::{Draft, Drafts};
use super::modes::Goal;
use super::term::{Head, T};
use super::units::{Key, Kind, UnitId};
use super::{Compiler, Constant, Function, relations};
use crate::datalog::{self, Atom, Literal, Rule, Storage};
use crate::reference::Value;

pub(super) struct Writer<'w, 'a> {
    pub compiler: &'w mut Compiler<'a>,
    pub demand: &'w Demand,
    pub drafts: Drafts,
    pub fields: Vec<Name>,
    pub definitions: IndexSet<Name>,
    names: FxHashMap<UnitId, Name>,
    /// The unit being written, and its calls that need no default.
    pub unit: UnitId,
    pub ending: FxHashSet<T>,
    /// The unit whose tail calls are left to list contraction.
    pub contracting: Option<UnitId>,
    variables: FxHashSet<Name>,
}

pub(super) fn atom(relation: Name, args: Vec<Term>) -> Atom<Constant> {
    Atom { relation, args }
}

/// `base`, or else the first of `base2`, `base3` and so on that is not taken.
pub(super) fn unused(base: &str, taken: &mut FxHashSet<Name>) -> Name {
    let numbered =
        (if taken.len() > 100 { taken.len() } else { 2 }..).map(|number| format!("{base}{number}").into());
    [Name::from(base)]
        .into_iter()
        .chain(numbered)
        .find(|name| taken.insert(name.clone()))
        .expect("numbers never end")
}

impl<'w, 'a> Writer<'w, 'a> {
    pub(super) fn new(compiler: &'w mut Compiler<'a>, demand: &'w Demand) -> Self {
        use relations::{CELL, ENDLESS, FAILURE, SUPPORT, VALUE, VARS};
        let mut taken = [CELL, VARS, VALUE, SUPPORT, FAILURE, ENDLESS].map(Name::from).into_iter().collect();
        let name = |&unit: &UnitId| match compiler.units.key(unit) {
            Key::Root(name) => (unit, Name::from(*name)),
            _ => (unit, unused(&compiler.units[unit].name.replace('.', "_"), &mut taken)),
        };
        let names = demand.uses.keys().map(name).collect();
        let read = compiler
            .terms
            .heads()
            .filter_map(|head| if let Head::Read(field) = head { Some(field.clone()) } else { None });
        let (fields, unit) = (read.sorted().dedup().collect(), demand.uses.keys()[0]);
        let (drafts, definitions, ending, contracting, variables) = Default::default();
        Self { compiler, demand, drafts, fields, definitions, names, unit, ending, contracting, variables }
    }

    pub(super) fn name(&self, unit: UnitId) -> Name {
        self.names[&unit].clone()
    }

    pub(super) fn relation(&self, unit: UnitId, role: &str) -> Name {
        format!("{}.{role}", self.names[&unit]).into()
    }

    pub(super) fn of_walk(&self, unit: UnitId, role: &str) -> Name {
        self.relation(self.demand.walk(unit).owner, role)
    }

    pub(super) fn variable(&mut self, name: &str) -> Term {
        let mut letters = name.chars();
        let capital = letters
            .next()
            .map(|first| first.to_uppercase().to_string())
            .filter(|first| first.starts_with(char::is_uppercase));
        let base = capital.map_or_else(|| format!("V{name}"), |first| first + letters.as_str());
        Term::Var(unused(&base, &mut self.variables))
    }

    pub(super) fn function(&mut self, function: Function) -> Name {
        let index = self.compiler.functions.insert_full(function).0;
        let (functions, name) = (&self.compiler.functions, self.compiler.functions[index].name());
        match functions[..index].iter().filter(|other| other.name() == name).count() {
            0 => name.into(),
            earlier => format!("{name}{}", earlier + 1).into(),
        }
    }

    pub(super) fn intermediate(&mut self, storage: Storage) -> Name {
        let relation = self.relation(self.unit, &(self.drafts.carriers.len() + 1).to_string());
        self.drafts.carriers.insert(relation.clone());
        self.drafts.storage.insert(relation.clone(), storage);
        relation
    }

    pub(super) fn rule(&mut self, relation: Name, row: Vec<Term>, body: Body) -> &mut Draft {
        self.drafts.add(Rule { head: atom(relation, row), body: body.literals })
    }

    /// Adds rules given as text. In it, each variable of `tuples` stands for that many columns.
    pub(super) fn template(
        &mut self,
        text: &str,
        tuples: &[(&str, usize)],
        rename: impl Fn(&Self, &str) -> Name,
    ) {
        let constant =
            |word: &str| word.parse::<u32>().ok().map(|number| Constant::Value(Value::int(number)));
        let expand = |terms: &mut Vec<Term>| {
            let columns =
                |term: &Term| match tuples.iter().find(|(name, _)| *term == Term::Var((*name).into())) {
                    Some((name, width)) if *width != 1 => {
                        (1..=*width).map(|column| Term::Var(format!("{name}{column}").into())).collect()
                    }
                    _ => vec![term.clone()],
                };
            *terms = terms.iter().flat_map(columns).collect();
        };
        for mut rule in datalog::parse(text, constant).expect("the template parses") {
            rule.head.relation = rename(self, &rule.head.relation);
            expand(&mut rule.head.args);
            for literal in &mut rule.body {
                match literal {
                    Literal::Holds(atom) | Literal::Absent(atom) => {
                        atom.relation = rename(self, &atom.relation);
                        expand(&mut atom.args);
                    }
                    Literal::Call { function, args, .. } => {
                        *function = self.function(if **function == *"tuple" {
                            Function::Tuple
                        } else {
                            Function::Outranks
                        });
                        expand(args);
                    }
                    Literal::Same(..) | Literal::Differ(..) => {}
                }
            }
            self.drafts.add(rule);
        }
    }

    pub(super) fn write(&mut self) {
        for (&unit, uses) in &self.demand.uses {
            self.drafts.headings.push(self.heading(unit));
            (self.unit, self.ending) = (unit, FxHashSet::default());
            self.variables.clear();
            if self.demand.walk(unit).owner == unit {
                self.walk();
            }
            self.ending = self.compiler.ending_calls(unit, self.demand);
            uses.iter().filter(|used| used.callee != unit).for_each(|used| self.ask(used));
            self.results();
        }
    }

    fn heading(&self, unit: UnitId) -> String {
        let (name, shapes) = (self.name(unit), &self.compiler.shapes);
        match self.compiler.units.key(unit) {
            Key::Root(root) => format!("The {root} of the expression."),
            Key::Definition(own, outputs, _) => {
                let params = self.compiler.definition(own).params.iter().zip(outputs);
                let params = params
                    .sorted_by_key(|(_, output)| **output)
                    .map(|(param, output)| format!("{}{}", if *output { "out " } else { "" }, param.name));
                format!("{own}({})", params.format(", "))
            }
            Key::Shape(shape) if shapes[*shape].group.is_none() => {
                format!("{name}: what the expression itself reads and applies.")
            }
            Key::Shape(shape) => format!(
                "{name}: the cells and instances that the support of `{}` is made of.",
                shapes[*shape].name
            ),
            Key::Members(shape) => {
                format!("{name}: each location in the support of `{}`.", shapes[*shape].name)
            }
            Key::Clash(shape, _) => format!(
                "{name}: where parts of the support of `{}` that must be apart are not.",
                shapes[*shape].name
            ),
            Key::Lifted("set", ..) => format!("{name}: a support as one value."),
            Key::Lifted(..) => format!("{name}: a quantifier."),
        }
    }

    /// Variables for the unit's inputs, and a body that knows them but has no literal yet.
    pub(super) fn inputs(&mut self, unit: UnitId) -> (Vec<Term>, Body) {
        let inputs = self.compiler.units[unit].inputs.clone();
        let vars = inputs.iter().map(|(name, _)| self.variable(name)).collect_vec();
        let values: IndexMap<T, Term> = self
            .compiler
            .terms
            .params(inputs.iter().map(|(_, sort)| *sort))
            .into_iter()
            .zip(vars.clone())
            .collect();
        (vars, Body { values, ..Body::default() })
    }

    /// The input whose cell the walk looks up for all its units: the first location that it changes.
    fn cursor(&self) -> Option<usize> {
        let (inputs, steps) = (&self.compiler.units[self.unit].inputs, &self.demand.walk(self.unit).steps);
        let moves = |index| {
            steps.iter().any(|step| self.compiler.terms[step.inputs[index]].head != Head::Param(index))
        };
        (0..inputs.len()).find(|&index| inputs[index].1 == Sort::Loc && moves(index))
    }

    /// A body for wherever the unit is wanted. No earlier body may be in use.
    pub(super) fn start(&mut self) -> (Vec<Term>, Body) {
        self.variables.clear();
        let (inputs, mut body) = self.inputs(self.unit);
        let fields = self.cursor().map(|cursor| self.look_up(&inputs[cursor], &mut body));
        let relation = self.of_walk(self.unit, if fields.is_some() { "at" } else { "want" });
        body.literals =
            vec![Literal::Holds(atom(relation, [inputs.clone(), fields.unwrap_or_default()].concat()))];
        (inputs, body)
    }

    fn walk(&mut self) {
        let (walk, want) = (self.demand.walk(self.unit), self.relation(self.unit, "want"));
        let (inputs, body) = self.inputs(self.unit);
        if let Key::Root(_) = self.compiler.units.key(self.unit) {
            self.rule(
                want.clone(),
                inputs.clone(),
                body.clone().with(Literal::Holds(atom(relations::VARS.into(), inputs.clone()))),
            );
        }
        if let Some(cursor) = self.cursor() {
            let (at, mut body) = (
                self.relation(self.unit, "at"),
                body.with(Literal::Holds(atom(want.clone(), inputs.clone()))),
            );
            let fields = self.look_up(&inputs[cursor], &mut body);
            self.rule(at.clone(), [inputs, fields].concat(), body);
            self.drafts.carriers.insert(at.clone());
            self.drafts.storage.insert(at, Storage::Bag);
        }
        match &walk.chain {
            Some(chain) => self.shortcuts(chain),
            None => {
                for step in &walk.steps {
                    let start = self.start().1;
                    self.reach(step, start)
                        .into_iter()
                        .for_each(|(row, body)| _ = self.rule(want.clone(), row, body));
                }
            }
        }
    }

    /// The ways to get to a call, each with its inputs.
    pub(super) fn reach(&mut self, used: &Use, start: Body) -> Vec<(Vec<Term>, Body)> {
        let ways = self.compile_goal(&Goal::All(used.path.clone()), start).into_iter();
        ways.map(|mut body| (used.inputs.iter().map(|&input| self.value(input, &mut body)).collect(), body))
            .collect()
    }

    fn ask(&mut self, used: &Use) {
        let callee = used.callee;
        let entry =
            self.of_walk(callee, if self.demand.walk(callee).chain.is_some() { "enter" } else { "want" });
        let mut heads =
            Vec::from_iter((!self.compiler.is_implied(self.unit, used, self.demand)).then_some(entry));
        heads.extend(self.compiler.contraction(callee, self.demand).map(|_| self.relation(callee, "need")));
        let units = &self.compiler.units;
        let is_own = units[callee].group.is_some() && units[callee].group == units[self.unit].group;
        // Rather than wait for one round of feedback at each node, a recursion asks about every location.
        let asks_everywhere =
            units[self.unit].group.is_some() && matches!(units[callee].inputs[..], [(_, Sort::Loc)]);
        for head in heads {
            let ((_, start), location, mut all) = (self.start(), self.variable("location"), Body::default());
            self.look_up(&location, &mut all);
            let everywhere = asks_everywhere
                .then(|| Rule { head: atom(head.clone(), vec![location]), body: all.literals });
            for (row, body) in self.reach(used, start) {
                let draft = self.rule(head.clone(), row, body);
                draft.deferrable = !is_own;
                draft.everywhere.clone_from(&everywhere);
            }
        }
    }

    fn results(&mut self) {
        let (unit, name) = (self.unit, self.name(self.unit));
        let contraction = self.compiler.contraction(unit, self.demand);
        let gates =
            [self.of_walk(unit, "want")].into_iter().chain(contraction.map(|_| self.relation(unit, "need")));
        let (gates, arity) = (gates.collect_vec(), self.compiler.units[unit].inputs.len());
        self.drafts.gates.extend(
            [name.clone(), self.relation(unit, "ends")].map(|relation| (relation, (gates.clone(), arity))),
        );
        if self.demand.functional.contains(&unit) {
            self.drafts.storage.insert(name.clone(), Storage::Bag);
        }
        let ((inputs, start), kind) = (self.start(), self.compiler.units[unit].kind.clone());
        match (&kind, contraction) {
            (_, Some(contraction)) => self.contracted(contraction, &kind, inputs, start),
            (Kind::Relation(goal, outputs), _) => self.answers_of(goal, outputs, &inputs, start),
            (Kind::Gather(goal, element), _) => {
                let is_set = self.compiler.terms[*element].sort == Sort::Loc;
                let gather = self.function(if is_set {
                    Function::Operator(framelog_core::Op::Collection, Sort::LOC_SET)
                } else {
                    Function::Tuple
                });
                self.drafts.storage.insert(name.clone(), Storage::Gathered(gather));
                self.answers_of(goal, &[*element], &inputs, start);
            }
            (Kind::Function(body), _) => self.function_cases(*body, &inputs, start),
            (Kind::Shape(shape, edges), _) => self.edges(*shape, edges, &inputs, &start),
            (Kind::Members(shape), _) => self.members(*shape),
            (Kind::Clash(shape, pairs), _) => self.clashes(*shape, pairs),
            (Kind::Pending, _) => unreachable!("planning is over"),
        }
        if let Kind::Function(_) | Kind::Gather(..) = kind {
            self.drafts.storage.insert(self.relation(unit, "ends"), Storage::Bag);
            self.template("ends(I) :- result(I, _).", &[("I", arity)], |this, role| this.role(role));
        }
    }

    /// A relation of the current unit.
    pub(super) fn role(&self, role: &str) -> Name {
        if role == "result" { self.name(self.unit) } else { self.relation(self.unit, role) }
    }

    fn answers_of(&mut self, goal: &Goal, outputs: &[T], inputs: &[Term], start: Body) {
        for mut body in self.compile_goal(goal, start) {
            let outputs = outputs.iter().map(|&output| self.value(output, &mut body)).collect_vec();
            self.rule(self.name(self.unit), [inputs, &outputs].concat(), body);
        }
    }

    fn function_cases(&mut self, term: T, inputs: &[Term], mut body: Body) {
        let node = self.compiler.terms[term].clone();
        if node.head == Head::If && self.compiler.terms.is_lazy(term) {
            let cases = self.branch(node.args[0], &mut body).into_iter().zip(&node.args[1..]);
            return cases.for_each(|(case, &branch)| self.function_cases(branch, inputs, case));
        }
        let value = self.value(term, &mut body);
        self.rule(self.name(self.unit), [inputs, &[value]].concat(), body);
    }
}
