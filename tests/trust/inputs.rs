//! Small random inputs, and what procedures and lemmas do on them. This owes nothing to the search or the prover.

use fastrand::Rng;
use framelog_core::{Name, Program, Site, Sort, Theory, Var};
use framelog_rules::concrete::heap_file::HeapFile;
use framelog_rules::reference::{
    Env, Evaluator, Execution, Fault, Limits, Loc, Logic, Model, Oracle, Outcome, Value,
};
use framelog_rules::verify::task::Item;

const LIMITS: Limits = Limits { steps: 1_000, evaluation: Some(100_000), trace: 0 };

#[derive(Clone, PartialEq)]
pub(crate) struct Input {
    pub(crate) model: Model,
    pub(crate) args: Vec<Value>,
}

pub(crate) struct Laboratory {
    pub(crate) program: Program,
    logic: Logic,
}

pub(crate) fn params(item: &Item) -> &[Var] {
    match item {
        Item::Procedure(procedure) => &procedure.contract.params,
        Item::Lemma(lemma) => &lemma.params,
    }
}

impl Laboratory {
    pub(crate) fn new(program: Program) -> Self {
        Self { logic: Logic::new(program.theory.clone()), program }
    }

    pub(crate) fn item(&self, name: &str) -> Item {
        let lemma = self.program.lemmas.iter().find(|lemma| *lemma.name == *name);
        lemma.cloned().map_or_else(|| Item::Procedure(self.program.procedures[name].clone()), Item::Lemma)
    }

    /// Those of `attempts` random inputs, with up to `cells` cells, that satisfy the precondition.
    pub(crate) fn inputs(
        &self,
        item: &Item,
        attempts: usize,
        cells: u32,
        rng: &mut Rng,
    ) -> impl Iterator<Item = Input> {
        let requires = match item {
            Item::Procedure(procedure) => procedure.contract.precondition(),
            Item::Lemma(lemma) => lemma.requires.clone(),
        };
        let drawn =
            (0..attempts).map(move |_| draw(&self.program.theory, params(item), rng.u32(..=cells), rng));
        drawn.filter(move |input| {
            let env = Env::of(params(item), input.args.iter().cloned());
            let mut evaluator = Evaluator::new(&self.logic, &input.model).with_steps(100_000);
            evaluator.holds(&requires, &env) == Ok(true)
                && (matches!(item, Item::Lemma(_))
                    || evaluator.support(&requires, &env).is_ok_and(|support| !support.contains(&Loc::NIL)))
        })
    }

    /// What goes wrong in the item itself, not in another procedure that it calls.
    pub(crate) fn fault(&self, item: &Item, input: &Input) -> Option<Fault> {
        self.run(item, input, LIMITS, &mut ()).filter(|fault| fault.within == *item.name())
    }

    /// What goes wrong when the item starts from a heap file.
    pub(crate) fn replay(&self, item: &Item, heap_file: &str) -> Option<Fault> {
        let file = HeapFile::read(heap_file, &self.program.theory, params(item))
            .expect("a counterexample is a heap file");
        let args = params(item).iter().map(|param| file.vars[&param.name].clone()).collect();
        let limits = Limits { trace: 0, ..Limits::default() };
        self.run(item, &Input { model: file.model.clone(), args }, limits, &mut Locals(&file))
    }

    fn run(
        &self,
        item: &Item,
        Input { model, args }: &Input,
        limits: Limits,
        oracle: &mut dyn Oracle,
    ) -> Option<Fault> {
        let execution = Execution { logic: &self.logic, procedures: &self.program.procedures, limits };
        let run = match item {
            Item::Procedure(procedure) => execution.run(procedure, model, args, oracle),
            Item::Lemma(lemma) => execution.try_lemma(lemma, model, args),
        };
        if let Outcome::Fault(fault) = run.outcome { Some(*fault) } else { None }
    }
}

impl Input {
    pub(crate) fn text(&self, item: &Item) -> String {
        let names = params(item).iter().map(|param| param.name.clone());
        HeapFile::new(self.model.clone(), names.zip(self.args.iter().cloned())).to_text()
    }
}

struct Locals<'f>(&'f HeapFile);

impl Oracle for Locals<'_> {
    fn havoc(&mut self, var: &Var, _site: Site) -> Value {
        self.0.vars.get(&var.name).cloned().unwrap_or_else(|| Value::default_of(var.sort))
    }
}

/// A forest, so that lists and trees are common, which is sometimes given back links, closed into rings or damaged.
fn draw(theory: &Theory, params: &[Var], size: u32, rng: &mut Rng) -> Input {
    let mut model = Model::new(theory, size);
    let of_sort =
        |sort| theory.fields.values().filter(move |field| field.sort == sort).map(|field| &field.name);
    let mut links: Vec<&Name> = of_sort(Sort::Loc).collect();
    rng.shuffle(&mut links);
    let back = if links.len() > 1 && rng.u8(..3) == 0 { links.pop() } else { None };
    links.truncate(if rng.u8(..4) == 0 { rng.usize(1..=2) } else { links.len() });

    let (mut roots, mut vacancies) = (Vec::new(), Vec::<(Loc, &Name)>::new());
    for cell in (1..=size).map(Loc) {
        if vacancies.is_empty() || rng.u8(..4) == 0 {
            roots.push(cell);
            vacancies.clear();
        } else {
            let (parent, link) = vacancies.swap_remove(rng.usize(..vacancies.len()));
            model.heap.write(parent, link, Value::Loc(cell));
            back.inspect(|back| drop(model.heap.write(cell, back, Value::Loc(parent))));
        }
        vacancies.extend(links.iter().map(|&link| (cell, link)));
    }
    let mut order = Vec::new();
    roots.iter().for_each(|&root| in_order(&model, &links, root, &mut order));
    for field in theory.fields.values().filter(|field| field.sort != Sort::Loc) {
        let style = if field.sort == Sort::Int { rng.u8(..4) } else { 0 };
        for (rank, &cell) in order.iter().enumerate() {
            let value = match style {
                0 => any(field.sort, size, rng),
                1 => Value::int(rng.u8(..2)),
                2 => Value::int(2 * rank),
                _ => Value::int(size - cell.0),
            };
            model.heap.write(cell, &field.name, value);
        }
    }
    if let (Some(&(last, link)), Some(&root), 0) = (vacancies.last(), roots.last(), rng.u8(..6)) {
        model.heap.write(last, link, Value::Loc(root));
    }
    while size > 0 && rng.u8(..4) == 0 {
        let link = rng.choice(of_sort(Sort::Loc).collect::<Vec<_>>());
        link.inspect(|link| drop(model.heap.write(Loc(rng.u32(1..=size)), link, any(Sort::Loc, size, rng))));
    }
    for symbol in theory.symbols.values().filter(|symbol| symbol.params.is_empty()) {
        let far = Value::int(if rng.bool() { 100 } else { -100 });
        let value =
            if symbol.sort == Sort::Int && rng.u8(..8) > 0 { far } else { any(symbol.sort, size, rng) };
        model.symbols.set(&symbol.name, Vec::new(), value);
    }
    rng.shuffle(&mut roots);
    let arg = |param: &Var| match param.sort {
        Sort::Loc if rng.u8(..4) > 0 => Value::Loc(roots.pop().unwrap_or(Loc::NIL)),
        sort => any(sort, size, rng),
    };
    Input { args: params.iter().map(arg).collect(), model }
}

/// A list from its head, and a binary tree from left to right.
fn in_order(model: &Model, links: &[&Name], cell: Loc, order: &mut Vec<Loc>) {
    if cell != Loc::NIL {
        let (before, after) = links.split_at(links.len() / 2);
        before.iter().for_each(|link| in_order(model, links, model.heap.read(cell, link).as_loc(), order));
        order.push(cell);
        after.iter().for_each(|link| in_order(model, links, model.heap.read(cell, link).as_loc(), order));
    }
}

fn any(sort: Sort, size: u32, rng: &mut Rng) -> Value {
    match (sort, sort.element()) {
        (_, Some(element)) => Value::collection(sort, (0..rng.u8(..3)).map(|_| any(element, size, rng))),
        (Sort::Loc, _) => Value::Loc(Loc(rng.u32(..=size))),
        (Sort::Bool, _) => Value::Bool(rng.bool()),
        _ => Value::int(rng.i32(-1..=2 * size as i32 + 1)),
    }
}
