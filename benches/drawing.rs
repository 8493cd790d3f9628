//! Times `framelog eval --draw` on heaps that are hard to draw.

#![expect(clippy::print_stdout, reason = "the figures are its output")]

#[path = "../tests/support/mod.rs"]
mod support;

use std::time::Instant;

use support::{Project, shapes};

fn main() {
    let project = Project::new();
    for shape in shapes::shapes() {
        project.write("a.fl", &shape.program).write("h.json", &shape.heap);
        let start = Instant::now();
        project.run(&["eval", "a.fl", "--heap", "h.json", "--expr", "true", "--draw", "h.svg"]).expect(0);
        let (time, arrows) = (start.elapsed().as_secs_f64(), project.read("h.svg").matches("<path").count());
        println!("{:36} {time:5.2} s, {arrows:3} arrows for {} pointers", shape.name, shape.pointers);
    }
}
