//! The programs that `--save-tests` writes must fail when they are compiled and run.

use crate::case::Case;
use crate::compare::Tally;
use crate::native;
use crate::support::{Project, Run};

pub(crate) const FOLDER: &str = "saved";

const SEE_ALL: &str = "#define UNSEEN(happens) ((happens) ? abort() : (void)0)\n";

pub(crate) fn reproduce(project: &Project, prelude: &str, case: &Case, tally: &mut Tally) {
    // The test includes this file, which compiles much faster without the other cases.
    project.write("cases.c", format!("{SEE_ALL}{prelude}{}", case.text));
    let test = format!("{FOLDER}/{}.c", case.name);
    let compiled = native::compile(project, &test, native::SANITIZERS);
    tally.count("saved tests run");
    if compiled.code != 0 {
        return tally.report("the saved test does not compile", &case.text, compiled.stderr);
    }
    let run = Run::of(&mut native::executable(project));
    let is_abort = run.code == -1;
    if !is_abort && !["Sanitizer: ", "runtime error: "].iter().any(|it| run.stderr.contains(it)) {
        tally.report("the saved test does not fail", &case.text, project.read(&test) + &run.stderr);
    }
}
