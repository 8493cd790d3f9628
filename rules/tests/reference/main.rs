//! The reference semantics and heap files, on examples and at random.

mod formulas;
mod heap_files;
mod programs;
mod properties;

use framelog_core::{Expr, Program, Var, VarId};
use framelog_rules::concrete::heap_file::HeapFile;
use framelog_rules::reference::Env;

/// An expression over a heap file's variables, and their values.
fn expression(program: &Program, file: &HeapFile, text: &str) -> (Expr, Env) {
    let vars: Vec<_> = file.vars.iter().map(|(name, value)| (&**name, value.sort())).collect();
    let expr = framelog_frontend::expression(program, &vars, text).unwrap();
    (expr, (0..).map(VarId).zip(file.vars.values().cloned()).collect())
}

fn heap(program: &Program, expected: &[Var], text: &str) -> HeapFile {
    HeapFile::read(text, &program.theory, expected).unwrap()
}
