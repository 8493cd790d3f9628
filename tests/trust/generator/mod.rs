//! Random files of definitions, lemmas and procedures whose claims are true, or nearly so.
//!
//! The code keeps its structures well formed. The claims are guesses, of which those are dropped that a few runs
//! show to be false; so what stays false is false in a corner. Some files then get a slip in their code or frames.

mod arbitrary;
mod claims;
mod forms;
mod oddities;
mod procedures;
mod theory;

use fastrand::Rng;
use framelog_core::Program;
use framelog_frontend::{Language, Scope, check, parse, print};
use itertools::Itertools;
use theory::Theory;

use crate::inputs::{Input, Laboratory};
use crate::mutants;

/// Ends each line that may be dropped.
const GUESS: &str = " // guess";

struct Generator {
    rng: Rng,
    theory: Theory,
    lines: Vec<String>,
    /// The procedures so far that others may call.
    helpers: Vec<String>,
    /// Those that borrow a list.
    readers: Vec<String>,
    variables: usize,
}

pub(crate) fn file(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    if seed % 8 == 7 {
        return arbitrary::file(&mut rng);
    }
    let is_odd = seed % 4 == 1;
    let theory = if is_odd { oddities::theory(&mut rng) } else { Theory::draw(&mut rng) };
    let mut generator = Generator::new(rng, theory);
    type Kind = fn(&mut Generator, &str);
    if is_odd {
        let kinds: [Kind; 3] = [Generator::odd_procedure, Generator::odd_frame, Generator::odd_lemma];
        (0..8).for_each(|index| kinds[index % 3](&mut generator, &format!("odd{index}")));
        return generator.lines.join("\n");
    }
    let kinds: [(&str, Kind); 8] = [
        ("fact", Generator::lemma),
        ("fact", Generator::lemma),
        ("helper", Generator::helper),
        ("helper", Generator::helper),
        ("client", Generator::client),
        ("client", Generator::client),
        ("tangle", Generator::tangle),
        ("tangle", Generator::tangle),
    ];
    let forms: [(&str, Kind); 3] =
        [("reader", Generator::reader), ("lender", Generator::lender), ("fact", Generator::form_lemma)];
    let kinds = match seed % 8 {
        2 | 6 => {
            generator.form_definitions();
            std::array::from_fn(|index| forms[index % 3])
        }
        0 | 4 => kinds,
        _ => [kinds[7]; 8],
    };
    let names = kinds.iter().enumerate().map(|(index, (stem, write))| {
        let name = format!("{stem}{index}");
        write(&mut generator, &name);
        // A claim that is false on every input is the very one that a contradiction among the axioms would prove.
        if *stem != "tangle" || generator.one_in(2) {
            generator.sift(&name);
        }
        name
    });
    let names = names.collect_vec();
    generator.with_slips(&names)
}

/// Like [`file`], with more of the odd definitions, on which an unsound rule is likeliest to show.
pub(crate) fn for_axioms(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    match seed % 40 {
        0 => {
            let mut generator = Generator::new(rng.fork(), Theory::draw(&mut rng));
            generator.form_definitions();
            generator.all_claims();
            generator.lines.join("\n")
        }
        kind @ 1..=8 => file(seed.wrapping_mul(8) + kind % 8),
        _ => oddities::theory(&mut rng).text + "\nlemma nothing() ensures true",
    }
}

impl Generator {
    fn new(rng: Rng, theory: Theory) -> Self {
        let lines = theory.text.lines().map(str::to_owned).collect();
        Self { rng, theory, lines, helpers: Vec::new(), readers: Vec::new(), variables: 0 }
    }

    fn line(&mut self, text: impl Into<String>) {
        self.lines.push(text.into());
    }

    fn guess(&mut self, text: String) {
        self.lines.push(text + GUESS);
    }

    fn one_in(&mut self, odds: u8) -> bool {
        self.rng.u8(..odds) == 0
    }

    fn pick<'a>(&mut self, options: &[&'a str]) -> &'a str {
        options[self.rng.usize(..options.len())]
    }

    /// Drops the guesses of the latest item that are false on some inputs.
    fn sift(&mut self, name: &str) {
        let mut inputs: Option<Vec<Input>> = None;
        loop {
            let text = self.lines.join("\n");
            let checked = check(&parse(&text, Language::Fl), &Scope::default());
            assert!(!checked.has_errors(), "{:?}\n{text}", checked.diagnostics);
            let mut program = Program::default();
            program.extend(checked.items.iter().map(|item| item.declaration.clone()));
            let laboratory = Laboratory::new(program);
            let item = laboratory.item(name);
            let inputs = inputs.get_or_insert_with(|| {
                let count = [1, 3, 10, 40, 40][self.rng.usize(..5)];
                laboratory.inputs(&item, 30 * count, 4, &mut self.rng).take(count).collect()
            });
            let source_map = &checked.items.last().expect("the item is there").source_map;
            let faults = inputs.iter().filter_map(|input| laboratory.fault(&item, input)?.check.conjunct);
            let lines = faults.map(|site| text[..source_map.span(site).start as usize].matches('\n').count());
            let wrong =
                lines.filter(|&line| self.lines[line].ends_with(GUESS)).sorted().dedup().collect_vec();
            if wrong.is_empty() {
                return;
            }
            wrong.into_iter().rev().for_each(|line| drop(self.lines.remove(line)));
        }
    }

    fn with_slips(mut self, names: &[String]) -> String {
        let mut text = self.lines.join("\n");
        let mut program = framelog_frontend::program(&text).expect("it has been checked");
        for name in names {
            if program.procedures.contains_key(&**name) && self.one_in(4) {
                let mutant =
                    self.rng.choice(mutants::of(&program, name)).map(|mutant| print::program(&mutant));
                if let Some(Ok(parsed)) = mutant.as_deref().map(framelog_frontend::program) {
                    (program, text) = (parsed, mutant.unwrap_or_default());
                }
            }
        }
        text
    }
}
