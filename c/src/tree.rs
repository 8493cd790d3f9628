//! A translation unit as a small typed tree, with macros expanded and annotations in their places.
//!
//! Whatever the reader does not know becomes an `Unsupported` node, which costs only the function that reaches it.

use std::path::PathBuf;
use std::sync::Arc;

use framelog_core::Name;
use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use crate::Diagnostic;
use crate::annotation::tree::{Clause, Declaration, Formula, Hint};

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident),*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $name(pub u32);
    )*};
}

ids! {
    /// An index into [`Unit::files`].
    FileId,
    /// An index into [`Unit::records`].
    RecordId,
    /// An index into [`Unit::globals`].
    GlobalId,
    /// An index into [`Unit::functions`].
    FunctionId,
    /// An index into [`Body::locals`].
    LocalId
}

/// Bytes of the text that the reader was given for a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

/// Where a piece of code stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Position {
    /// Its own text, or else the outermost use of the macro that it comes from.
    pub span: Span,
    /// Its text in a macro's definition, unless that is in a system header.
    pub in_macro: Option<Span>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Unit {
    /// The main file first.
    pub files: Vec<File>,
    pub target: Target,
    pub records: Vec<Record>,
    /// With the `static` locals. Those of system headers are here only if something mentions them, like functions.
    pub globals: Vec<Global>,
    /// Each once, however often it is declared.
    pub functions: Vec<Function>,
    /// The annotations at file level, in order.
    pub declarations: Vec<Declaration>,
    /// The compiler's errors, and those in annotations that belong to no function.
    pub diagnostics: Vec<Diagnostic>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct File {
    pub path: PathBuf,
    pub is_system: bool,
}

/// The sizes, in bytes, that no [`Type`] carries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Target {
    pub pointer_size: u64,
    pub int_size: u64,
}

/// Without typedefs and qualifiers. An enumeration is its underlying integer type.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Type {
    Void,
    Int(IntType),
    Pointer(Arc<Type>),
    Array(Arc<Type>, u64),
    Record(RecordId),
    /// With its canonical spelling.
    Function(Name),
    /// A floating-point, `volatile` or atomic type, a union, an incomplete type or an array without a constant length.
    /// It can be pointed to, and owned if it has a size, but not read or written.
    Opaque {
        spelling: Name,
        size: Option<u64>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct IntType {
    /// Canonical, such as `unsigned long`.
    pub spelling: Name,
    pub size: u64,
    pub is_signed: bool,
    pub is_bool: bool,
}

/// A complete struct.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Record {
    /// How C names the type, such as `struct node`, or its typedef if it has no tag.
    pub spelling: Name,
    pub size: u64,
    pub members: Vec<Member>,
}

/// A bit-field has an opaque type of size 0.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Member {
    /// Empty for an anonymous struct or union.
    pub name: Name,
    pub offset: u64,
    pub ty: Type,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Global {
    pub name: Name,
    pub span: Span,
    pub ty: Type,
    pub is_const: bool,
    /// Whether it is `static`.
    pub is_internal: bool,
    /// Whether this unit defines it. Without an initialiser it then starts as zero.
    pub is_defined: bool,
    pub initialiser: Option<Expr>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Function {
    pub name: Name,
    /// Its name in its definition, or else in its first declaration with a contract, or else in its first.
    pub span: Span,
    pub params: Vec<Type>,
    pub result: Type,
    pub is_variadic: bool,
    /// Whether it is `static`.
    pub is_internal: bool,
    /// Whether a system header or the compiler declares it.
    pub is_system: bool,
    /// One for each of its declarations that has one.
    pub contracts: Vec<Contract>,
    pub body: Option<Body>,
    /// The errors in its contracts. A contract that has one is left out.
    pub contract_errors: Vec<Diagnostic>,
    pub purpose: Purpose,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Purpose {
    /// The text declares it.
    Declared,
    /// It holds the contract of a typedef, for calls through pointers to functions of this type.
    Callback(Type),
    /// It has the contract for this type, and only calls that function.
    Wrapper(FunctionId, Type),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Contract {
    /// From its first annotation to the end of the declarator.
    pub span: Span,
    /// As this declaration names them. Empty for one that it does not name.
    pub params: Vec<Name>,
    pub clauses: Vec<Clause>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Body {
    /// The whole definition, which ends with the closing brace.
    pub span: Span,
    /// The parameters first.
    pub locals: Vec<Local>,
    pub statements: Vec<Statement>,
    /// The errors in the annotations within it.
    pub errors: Vec<Diagnostic>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Local {
    pub name: Name,
    pub span: Span,
    pub ty: Type,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Statement {
    pub kind: StatementKind,
    /// For `if`, `switch` and loops, just the head, such as `while (x)`.
    pub position: Position,
}

/// An empty statement is an empty block. Declarations of types and prototypes leave nothing.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum StatementKind {
    Expr(Expr),
    /// One declarator, directly in the block whose end is that of its scope.
    Declare(LocalId, Option<Expr>),
    /// From here on, annotations see this `static` or `extern` local by its name.
    DeclareGlobal(GlobalId),
    Block(Vec<Statement>),
    If(Expr, Box<Statement>, Option<Box<Statement>>),
    /// A `for` is a block of its first clause and one of these.
    Loop(Box<Loop>),
    /// The body's statements. Its labels are `Case` and `Default`.
    Switch(Expr, Vec<Statement>),
    /// Like the other labels, it stands in a block just before the statement that it labels. Both ends are included.
    Case(BigInt, BigInt),
    Default,
    Label(Name),
    Goto(Name),
    Break,
    Continue,
    Return(Option<Expr>),
    Hint(Hint),
    /// What it is, to follow "framelog does not support".
    Unsupported(String),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Loop {
    pub condition: Option<Expr>,
    /// False for `do … while`. In `do … while (0)`, the condition is a bare `Int` and there are no invariants.
    pub tests_first: bool,
    pub step: Option<Expr>,
    pub body: Statement,
    pub invariants: Vec<Formula>,
}

/// Parentheses and the reading of an lvalue leave no node. Every other conversion is a `Cast`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Expr {
    pub kind: Box<ExprKind>,
    pub ty: Type,
    pub position: Position,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ExprKind {
    /// A literal, a character, an enumerator, `sizeof`, `_Alignof` or `offsetof`.
    Int(BigInt),
    /// A string literal or `__func__`, with its elements, the final zero among them. Its type is an array.
    String(Vec<u32>),
    Local(LocalId),
    Global(GlobalId),
    Function(FunctionId),
    /// With an index into [`Record::members`]. `p->m` is a member of `*p`.
    Member(Expr, usize),
    Deref(Expr),
    AddressOf(Expr),
    /// The pointer first, whichever way it is written.
    Index(Expr, Expr),
    Unary(UnaryOp, Expr),
    Binary(BinaryOp, Expr, Expr),
    Comma(Expr, Expr),
    Assign(Expr, Expr),
    /// `a += b` and the like. For arithmetic other than shifts, `b` has been converted to the type of the operation.
    CompoundAssign(BinaryOp, Expr, Expr),
    /// `++` with `Add`, or `--` with `Sub`.
    Increment {
        op: BinaryOp,
        is_postfix: bool,
        operand: Expr,
    },
    Conditional(Expr, Expr, Expr),
    /// To this expression's type. From an array or a function, it takes the address.
    Cast(Expr),
    /// The callee is a `Function` if the call is direct, and else a pointer.
    Call(Expr, Vec<Expr>),
    /// Of a struct or an array: values by the index of their member or element, ascending, with designators and
    /// missing braces resolved. The rest is zero. A string that initialises an array becomes one of these too.
    Initialiser(Vec<(u64, Expr)>),
    /// `(T){…}`, an lvalue with this initial value.
    CompoundLiteral(Expr),
    /// `({ … })`, whose value is that of its last statement.
    Statements(Vec<Statement>),
    /// What it is, to follow "framelog does not support".
    Unsupported(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum UnaryOp {
    Plus,
    Minus,
    BitNot,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    ShiftLeft,
    ShiftRight,
    BitAnd,
    BitOr,
    BitXor,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    And,
    Or,
}
