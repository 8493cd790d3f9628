//! Loads large heaps into `framelog monitor`, at a tenth of their size and in full, and inserts nodes into them.

#![expect(clippy::print_stdout, reason = "the figures are its output")]

#[path = "../codebase/measure.rs"]
#[expect(dead_code, reason = "only the memory of a running process is measured here")]
mod measure;
#[path = "../../tests/support/mod.rs"]
mod support;

use std::time::{Duration, Instant};

use clap::Parser;
use fastrand::Rng;
use itertools::Itertools;
use support::{Child, Project};

const INSERTIONS: usize = 101;

#[derive(Clone, Copy, PartialEq)]
enum Structure {
    List,
    Tree,
}

/// The file, the formula and the heap.
const CASES: [(&str, &str, Structure); 10] = [
    ("own.fl", "bst_by_extremes(x)", Structure::Tree),
    ("own.fl", "bst(x)", Structure::Tree),
    ("own.fl", "bst_by_keys(x)", Structure::Tree),
    ("own.fl", "bst_within(x, -1, 100000000)", Structure::Tree),
    ("paper.fl", "bst(x)", Structure::Tree),
    ("own.fl", "list(x)", Structure::List),
    ("own.fl", "lseg(x, y)", Structure::List),
    ("own.fl", "dll(x)", Structure::List),
    ("own.fl", "slist(x)", Structure::List),
    ("own.fl", "length(x) > 0", Structure::List),
];

#[derive(Parser)]
struct Args {
    /// Only the cases whose file and formula contain this
    #[arg(default_value = "")]
    filter: String,
    /// The nodes of a tree; a list has a tenth as many
    #[arg(long, default_value = "1000000")]
    nodes: usize,
    /// How often to load each heap
    #[arg(long, default_value = "3")]
    runs: usize,
    #[arg(long, default_value = "1")]
    workers: String,
    /// Cargo passes it.
    #[arg(long, hide = true)]
    bench: bool,
}

struct Heap {
    name: String,
    /// They insert new nodes: at random leaves of a tree, or around the middle of a list.
    patches: Vec<String>,
}

struct Figures {
    load: Duration,
    cpu: Duration,
    megabytes: u64,
    insertion: Duration,
}

fn main() {
    let (args, project) = (Args::parse(), Project::new());
    project.write("own.fl", include_str!("definitions.fl")).write("paper.fl", "import \"std/paper.fl\";");
    for (file, formula, structure) in
        CASES.into_iter().filter(|(file, formula, _)| format!("{file} {formula}").contains(&args.filter))
    {
        println!("{formula} in {file}");
        let full = if structure == Structure::Tree { args.nodes } else { args.nodes / 10 };
        let sizes = [full / 10, full];
        let heaps = sizes.map(|nodes| write_heap(&project, structure, nodes));
        let load = |Heap { name, patches }: &Heap| {
            let command = ["monitor", file, "--heap", name, "--expr", formula, "--workers", &args.workers];
            measure(project.spawn(&command), patches)
        };
        // The sizes alternate, so that noise hits both alike.
        let runs = (0..args.runs).map(|_| heaps.each_ref().map(load)).collect_vec();
        for (at, nodes) in sizes.into_iter().enumerate() {
            let of = |figure: fn(&Figures) -> f64| median(runs.iter().map(|run| figure(&run[at])));
            let (load, insertion) = (of(|it| it.load.as_secs_f64()), of(|it| it.insertion.as_secs_f64()));
            println!(
                "  {nodes:9} nodes: load {load:6.2} s (CPU {:.2} s), {:4.0} MB; insertion {:6.2} ms, {:.0} times faster",
                of(|it| it.cpu.as_secs_f64()),
                of(|it| it.megabytes as f64),
                insertion * 1000.,
                load / insertion,
            );
        }
        let time = median(runs.iter().map(|[small, large]| large.load.div_duration_f64(small.load)));
        let memory =
            median(runs.iter().map(|[small, large]| large.megabytes as f64 / small.megabytes as f64));
        println!("  ten times the nodes: {time:.1} times the time, {memory:.1} times the memory");
    }
}

fn median(figures: impl Iterator<Item = f64>) -> f64 {
    let sorted = figures.sorted_by(f64::total_cmp).collect_vec();
    sorted[sorted.len() / 2]
}

/// The formula must stay true.
fn measure(mut monitor: Child, patches: &[String]) -> Figures {
    let answer = |monitor: &mut Child, start: Instant| {
        assert_eq!(monitor.line(), "true");
        start.elapsed()
    };
    let load = answer(&mut monitor, Instant::now());
    let stat = support::stat(monitor.process.id()).unwrap();
    let cpu = Duration::from_millis(
        10 * stat[11..=12].iter().map(|ticks| ticks.parse::<u64>().unwrap()).sum::<u64>(),
    );
    let insertions = patches.iter().map(|patch| {
        let start = Instant::now();
        monitor.send(patch);
        answer(&mut monitor, start)
    });
    let insertion = insertions.sorted().nth(patches.len() / 2).unwrap();
    Figures { load, cpu, megabytes: measure::megabytes(monitor.process.id()), insertion }
}

/// Node `i` has the key `2 * i`, and the file lists the nodes in no order.
fn write_heap(project: &Project, structure: Structure, nodes: usize) -> Heap {
    let name = |index: usize| if index < nodes { format!("\"n{index}\"") } else { "null".to_owned() };
    let (mut rng, mut cells, mut patches) = (Rng::with_seed(1), Vec::new(), Vec::new());
    let mut cell = |index: usize, links: String| {
        cells.push(format!("{}: {{\"key\": {}, {links}}}", name(index), 2 * index))
    };
    let root = if structure == Structure::Tree { nodes / 2 } else { 0 };
    if structure == Structure::Tree {
        let middle = |low: usize, high: usize| if low < high { (low + high) / 2 } else { nodes };
        let mut ranges = vec![(0, nodes)];
        while let Some((low, high)) = ranges.pop() {
            let own = middle(low, high);
            cell(
                own,
                format!("\"left\": {}, \"right\": {}", name(middle(low, own)), name(middle(own + 1, high))),
            );
            ranges.extend([(low, own), (own + 1, high)].into_iter().filter(|(low, high)| low < high));
            if own + 1 == high {
                patches.push(format!(
                    r#""n{own}": {{"right": "m{own}"}}, "m{own}": {{"key": {}}}"#,
                    2 * own + 1
                ));
            }
        }
    } else {
        (0..nodes).for_each(|own| {
            cell(own, format!("\"next\": {}, \"prev\": {}", name(own + 1), name(own.wrapping_sub(1))))
        });
        patches.extend((nodes * 2 / 5..nodes * 3 / 5).map(|own| {
            let (new, after) = (format!("\"m{own}\""), name(own + 1));
            let fields = format!(r#"{{"key": {}, "prev": "n{own}", "next": {after}}}"#, 2 * own + 1);
            format!(r#""n{own}": {{"next": {new}}}, {new}: {fields}, {after}: {{"prev": {new}}}"#)
        }));
    }
    rng.shuffle(&mut cells);
    rng.shuffle(&mut patches);
    let vars = format!("{{\"x\": {}, \"y\": {}}}", name(root), name(nodes - 1));
    let name = format!("{nodes}.json");
    project.write(&name, format!("{{\"vars\": {vars}, \"heap\": {{\n{}\n}}}}\n", cells.join(",\n")));
    let patches = patches.into_iter().take(INSERTIONS).map(|cells| format!("{{\"heap\": {{{cells}}}}}"));
    Heap { name, patches: patches.collect() }
}
