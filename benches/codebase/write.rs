//! The generated programs as text: `.fl` files, and one Viper file with the folds that it needs.

use itertools::Itertools;

use crate::program::{File, Procedure, Shape, Statement};

pub(crate) const SHAPES: &str = "\
field key: int;
field next: loc;
field left: loc;
field right: loc;

pred list(x: loc) { if x == nil then true else let n = x.next; acc(x) ** list(n) }
fn len(x: loc): int { if x == nil then 0 else 1 + len(x.next) }

pred tree(x: loc) { if x == nil then true else let l = x.left; let r = x.right; acc(x) ** tree(l) ** tree(r) }
fn size(x: loc): int { if x == nil then 0 else 1 + size(x.left) + size(x.right) }
";

const VIPER_SHAPES: &str = "\
field key: Int
field next: Ref
field left: Ref
field right: Ref

predicate list(x: Ref) { x != null ==> acc(x.key) && acc(x.next) && list(x.next) }
function len(x: Ref): Int requires list(x) { x == null ? 0 : unfolding list(x) in 1 + len(x.next) }

predicate tree(x: Ref) { x != null ==> acc(x.key) && acc(x.left) && acc(x.right) && tree(x.left) && tree(x.right) }
function size(x: Ref): Int requires tree(x) { x == null ? 0 : unfolding tree(x) in 1 + size(x.left) + size(x.right) }
";

pub(crate) fn framelog(file: &File) -> String {
    let imports = ["shapes.fl"].into_iter().chain(file.imports.iter().map(String::as_str));
    let imports = imports.map(|name| format!("import \"../{name}\";\n")).join("");
    [imports].into_iter().chain(file.procedures.iter().map(framelog_procedure)).join("\n")
}

pub(crate) fn framelog_procedure(procedure: &Procedure) -> String {
    let body = framelog_block(&procedure.body);
    format!("proc {}(x: loc, k: int) -> (r: loc)\n{}\n{body}\n", procedure.name, contract(procedure))
}

pub(crate) fn viper(files: &[File]) -> String {
    let methods = files.iter().flat_map(|file| &file.procedures).map(|procedure| {
        let body = viper_block(&procedure.body, procedure.shape);
        let method = format!(
            "method {}(x: Ref, k: Int) returns (r: Ref)\n{}\n{body}\n",
            procedure.name,
            contract(procedure)
        );
        method.replace("nil", "null").replace("**", "&&")
    });
    [VIPER_SHAPES.to_owned()].into_iter().chain(methods).join("\n")
}

fn contract(Procedure { shape, growth, .. }: &Procedure) -> String {
    let (predicate, measure) = (shape.predicate(), shape.measure());
    format!(
        "  requires {predicate}(x)\n  ensures {predicate}(r) && {measure}(r) == old({measure}(x)) + {growth}"
    )
}

fn framelog_block(statements: &[Statement]) -> String {
    braced(statements.iter().map(|statement| match statement {
        Statement::Declare(variable, value) => format!("var {variable} = {value};"),
        Statement::Assign(place, value) => format!("{place} = {value};"),
        Statement::Alloc(variable) => format!("var {variable} = alloc();"),
        Statement::Free(variable) => format!("free({variable});"),
        Statement::Call { callee, root, key } => format!("r = {callee}({root}, {key});"),
        Statement::If(condition, then, otherwise) => conditional(condition, then, otherwise, framelog_block),
        Statement::While { condition, invariants, body } => {
            repetition(condition, invariants, framelog_block(body))
        }
        Statement::Unfold(_) | Statement::Fold(_) => String::new(),
    }))
}

fn viper_block(statements: &[Statement], shape: Shape) -> String {
    let block = |statements: &[Statement]| viper_block(statements, shape);
    let fields = || ["key"].iter().chain(shape.links());
    braced(statements.iter().map(|statement| match statement {
        Statement::Declare(variable, value) => format!("var {variable}: Ref := {value}"),
        Statement::Assign(place, value) => format!("{place} := {value}"),
        Statement::Alloc(variable) => {
            format!("var {variable}: Ref\n{variable} := new({})", fields().join(", "))
        }
        Statement::Free(node) => {
            format!("exhale {}", fields().map(|field| format!("acc({node}.{field})")).join(" && "))
        }
        Statement::Call { callee, root, key } => format!("r := {callee}({root}, {key})"),
        Statement::If(condition, then, otherwise) => {
            conditional(&format!("({condition})"), then, otherwise, block)
        }
        Statement::While { condition, invariants, body } => {
            repetition(&format!("({condition})"), invariants, block(body))
        }
        Statement::Unfold(root) => format!("unfold {}({root})", shape.predicate()),
        Statement::Fold(root) => format!("fold {}({root})", shape.predicate()),
    }))
}

fn conditional(
    condition: &str,
    then: &[Statement],
    otherwise: &[Statement],
    block: impl Fn(&[Statement]) -> String,
) -> String {
    match otherwise {
        [] => format!("if {condition} {}", block(then)),
        _ => format!("if {condition} {} else {}", block(then), block(otherwise)),
    }
}

fn repetition(condition: &str, invariants: &[String], body: String) -> String {
    format!("while {condition}\n  invariant {}\n{body}", invariants.join("\n  invariant "))
}

fn braced(statements: impl Iterator<Item = String>) -> String {
    let lines = statements.map(|statement| statement.lines().map(|line| format!("  {line}\n")).join(""));
    format!("{{\n{}}}", lines.collect::<String>())
}
