//! The stable name of each kind of diagnostic, and what it means.

use super::Severity;

macro_rules! codes {
    ($($(#[doc = $line:literal])+ $variant:ident = $severity:ident $name:literal,)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
        pub enum Code {
            $($(#[doc = $line])+ $variant,)+
        }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$variant),+];

            pub fn name(self) -> &'static str {
                match self {
                    $(Code::$variant => $name,)+
                }
            }

            /// A paragraph on the cause and the cure.
            pub fn explanation(self) -> &'static str {
                match self {
                    $(Code::$variant => concat!($($line),+).trim_ascii_start(),)+
                }
            }

            pub fn severity(self) -> Severity {
                match self {
                    $(Code::$variant => Severity::$severity,)+
                }
            }
        }
    };
}

codes! {
    /// The file is not text in UTF-8, UTF-16 or UTF-32. A legacy code page is accepted in comments only, since
    /// its letters cannot be told apart. Save the file as UTF-8.
    Encoding = Error "encoding",
    /// The file or folder could not be read. The message gives the system's reason.
    Unreadable = Error "unreadable",
    /// No file has the imported path. A path is relative to the importing file, and one that starts with
    /// `std/` names a file of the built-in library.
    ImportNotFound = Error "import-not-found",
    /// A file imports itself, directly or not. Move what the files share into one that both import.
    ImportCycle = Error "import-cycle",
    /// The text does not follow the grammar. Nothing in a file is verified until all of it can be read.
    Syntax = Error "syntax",
    /// The input is past a limit on file size, nesting, the length of an integer or the size of a definition
    /// when written out. The limits are far above what people write; split up or simplify generated input.
    Limit = Error "limit",
    /// Nothing visible here has this name. A file sees its own declarations, in any order, and those of the
    /// files that it imports. A local variable is visible from its `var` to the end of its block.
    UnknownName = Error "unknown-name",
    /// Two things that are visible together have one name. Fields, constants, definitions, lemmas and
    /// procedures share one name space, which includes all imports. Rename one of the two.
    DuplicateName = Error "duplicate-name",
    /// The name stands for another kind of thing than this place needs, such as a procedure inside an
    /// expression. A procedure call is a statement of its own: `var r = p(x);`.
    WrongKind = Error "wrong-kind",
    /// The expression has another sort than this place needs. Nothing is converted implicitly: compare a
    /// location with `nil`, and write `s + {k}` to add an element to a set.
    SortMismatch = Error "sort-mismatch",
    /// A call has more or fewer arguments, or variables for its results, than the declaration has.
    Arity = Error "arity",
    /// Parameters and constants cannot be assigned, so a parameter means the same in `ensures` as in
    /// `requires`. Copy it to a local variable: `var rest = x;`.
    Immutable = Error "immutable",
    /// No field holds a `set<loc>`. Otherwise a support could depend on a support, and have no least solution.
    /// Pass the root of the structure and apply `sp` inside, or keep a `seq<loc>`.
    LocationSet = Error "location-set",
    /// A predicate is the least solution of its definition, which exists only if the predicates of its
    /// recursive group occur positively: not under `!`, in `<==>` or `==`, or as an argument. Under `sp` they
    /// may occur in any way. `pred p() { !p() }` has no solution at all.
    NegativeRecursion = Error "negative-recursion",
    /// The condition of `if` or `==>`, or the guard of a quantifier, uses the group that is being defined. Guards
    /// decide the support, which must be known before the group's values are. Test a field or an
    /// earlier definition instead, or use `&&` and `||`.
    RecursiveGuard = Error "recursive-guard",
    /// In a definition, the condition of `if` or `==>`, or the guard of a quantifier, uses `sp` or `**`. Guards
    /// decide the support, so they cannot depend on one. Use `&&` and `||` instead.
    SupportGuard = Error "support-guard",
    /// A function may branch on its own recursive results only if both branches read the same locations and
    /// make the same recursive calls, beyond those of enclosing conditions and `let`s. Bind what only one
    /// branch uses with `let`, before the `if`.
    UnevenBranches = Error "uneven-branches",
    /// A definition reads a location that is computed from its own recursive result or from a support. Its
    /// support would then depend on its value. Compute the location in a separate, earlier function.
    DependentRead = Error "dependent-read",
    /// A recursive result or a support is passed for a parameter that decides what the callee reads or, within
    /// a recursive group, which calls it makes. Compute the argument in a separate, earlier function.
    DependentArgument = Error "dependent-argument",
    /// A predicate and a function are defined in terms of each other. Predicates are least fixpoints and
    /// functions are computed, and the two do not mix. Define the function first, without the predicate.
    MixedRecursion = Error "mixed-recursion",
    /// A constant is defined in terms of itself, directly or not.
    RecursiveConstant = Error "recursive-constant",
    /// A constant has one value in every heap, so its definition cannot read a field. Make it a function
    /// without parameters: `fn c(): int { … }`.
    ConstantReadsHeap = Error "constant-reads-heap",
    /// `old(e)` is `e` at the procedure's entry. It has a meaning in `ensures`, `invariant`, `assert`, `assume`
    /// and hints, and none in a definition, a lemma or `requires`.
    MisplacedOld = Error "misplaced-old",
    /// A contract names a local variable, which callers cannot see. Make it a parameter or a result, or bind
    /// it in the contract with `let` or `exists`.
    LocalInContract = Error "local-in-contract",
    /// `requires` describes the state before the call, when the results do not exist yet. Say it in `ensures`.
    ResultInRequires = Error "result-in-requires",
    /// `old`, `sp`, `acc`, `**`, `sl` and quantifiers belong to specifications; a running program cannot
    /// evaluate them. To use an earlier value in code, save it in a variable.
    SpecificationInCode = Error "specification-in-code",
    /// `verify` takes a quantified location only if its guard fixes it, as in `where y == x.next`, or bounds it, as
    /// in `where y in sp(list(x))`. A guard may not read through a location that it binds. The file's other items
    /// are still verified, and `eval` takes any quantifier.
    OutsideFragment = Error "outside-fragment",
    /// `sl` takes the precise fragment of separation logic: formulas that read no field, `x.f |-> v`, `**`, `&&`,
    /// `if` on a condition that reads no field, `sl` predicates, and `exists y: T :: x.f |-> y ** …`. Say
    /// anything else outside `sl`.
    OutsideSeparationLogic = Error "outside-separation-logic",
    /// The input is well formed, but beyond this command. In C, a function that reaches such a construct is `unknown`,
    /// and the others are still verified. `wtp` takes bodies without loops and calls. `entail` takes
    /// symbolic heaps: `exists`, `or`, `sep`, `pto`, `emp`, predicates and plain facts about locations and integers,
    /// asserted or, under one `not`, denied. It decides predicates whose cases exclude each other and whose
    /// variables are fixed by a `pto` or an equation; for anything else its answer may be `unknown`.
    Unsupported = Error "unsupported",
    /// The C compiler does not accept the file, and the message is its own. Give framelog the flags of your build, with
    /// `-I`, `-D` and `--std`, or its `compile_commands.json` with `-p`.
    Compile = Error "compile",
    /// Reading C takes libclang 17 or later, and none could be loaded, or it crashed. The message says what to install.
    Libclang = Error "libclang",
    /// An annotation stands where it has no meaning. A contract goes before a function's definition or prototype, an
    /// `invariant` before a loop, `assert` among statements, and `pred`, `fn`, `const` and `lemma` at file level.
    MisplacedAnnotation = Error "misplaced-annotation",
    /// A C function has two contracts that differ in more than layout and the names of its parameters. Keep one, on a
    /// prototype in a header that every file includes.
    ConflictingContracts = Error "conflicting-contracts",
    /// A heap file or a patch is not JSON, or does not fit the program. It has `vars`, `heap`, `consts` and
    /// `functions`; every location that it mentions is a key of `heap`, and nil is `null`.
    HeapFile = Error "heap-file",
    /// `run` cannot say whether the procedure is right on this heap: the precondition or an `assume` is false
    /// there, or a trusted procedure would have to run.
    NotRun = Error "not-run",
    /// The formula has a meaning, but working it out would not end. Bound each quantified integer or collection
    /// with an equation, a range, `in` or a relation, and make sure that recursion over integers stops.
    NoFiniteEvaluation = Error "no-finite-evaluation",
    /// Two operands of `**` always read the same location, so the formula is false. Ownership is per location,
    /// and arguments count: `acc(x) ** list(x.next)` reads `x` twice. Write
    /// `let n = x.next; acc(x) ** list(n)`, and join facts about one location with `&&`.
    OverlappingStar = Warning "overlapping-star",
    /// The support of `a || b` holds what both sides read, so `x == nil || x.key > 0` reads `x` even when it is
    /// nil. Nobody owns nil, so as a precondition it rules nil out. Write `x != nil ==> x.key > 0`.
    NilRead = Warning "nil-read",
    /// `acc(x.next)` claims the cell that `x.next` points to, as well as `x`, and not one field as it does in Viper.
    /// Ownership is per location, so `acc(x)` covers every field of `x`. For both cells, write
    /// `let n = x.next; acc(n)`.
    AccOfField = Warning "acc-of-field",
    /// An `EqSp` in an `.fsl` file names a function that is not declared, or two whose parameters differ. It is
    /// only a hint, so that pair is left out.
    IgnoredHint = Warning "ignored-hint",
}
