//! Procedures that borrow, jump out of loops and return values, and lemmas about sequences and quantified locations.

use super::Generator;

/// Definitions over the first link of a theory, which stands as `@`.
const DEFINITIONS: &str = "pred chain(x: loc) { if x == nil then true else let n = x.@; acc(x) ** chain(n) }
fn nodes(x: loc): seq<loc> { if x == nil then [] else [x] + nodes(x.@) }
fn values(x: loc): seq<int> { if x == nil then [] else [x.key] + values(x.@) }
fn lookup(x: loc, k: int): bool { if x == nil then false else if x.key == k then x.mark else lookup(x.@, k) }
pred above(s: set<loc>, k: int) { forall y: loc where y in s :: y.key > k }";

const CLAIMS: [&str; 18] = [
    "above(sp(chain(x)), k) ==> above(sp(chain(x)) - {nil}, k)",
    "len(values(x)) == 1 ==> values(x) == [x.key]",
    "len(values(x)) == len(nodes(x))",
    "x != nil ==> values(x)[0] == x.key",
    "x != nil ==> nodes(x)[0] == x",
    "x != nil ==> nodes(x)[1] == x.@",
    "len(values(x)) > k",
    "values(x)[k] in values(x)",
    "k in values(x) ==> (exists i: int where 0 <= i && i < len(values(x)) :: values(x)[i] == k)",
    "forall i: int where 0 <= i && i < len(values(x)) :: values(x)[i] >= k",
    "forall y: loc where y in sp(chain(x)) :: y != nil",
    "forall y: loc where y in sp(chain(x)) :: y.@ == nil || y.@ in sp(chain(x))",
    "forall y: loc where y in nodes(x) :: y in sp(chain(x))",
    "exists y: loc where y in sp(chain(x)) :: y.key == k",
    "above(sp(chain(x)), k) && x != nil ==> x.key > k",
    "sp(forall j: int :: lookup(x, j)) <= sp(chain(x))",
    "sp(forall y: loc where y in sp(chain(x)) :: y.@.key > 0) <= sp(chain(x)) + {nil}",
    "[k] + values(x) == values(x) + [k]",
];

impl Generator {
    pub(super) fn form_definitions(&mut self) {
        self.lines.extend(DEFINITIONS.replace('@', self.theory.links[0]).lines().map(str::to_owned));
    }

    fn form_claim(&mut self) -> String {
        let claim = self.pick(&CLAIMS).replace('@', self.theory.links[0]);
        if self.one_in(8) { format!("!({claim})") } else { format!("({claim})") }
    }

    pub(super) fn form_lemma(&mut self, name: &str) {
        self.line(format!("lemma {name}(x: loc, k: int) requires chain(x)"));
        if self.one_in(2) {
            let premise = self.form_claim();
            self.line(format!("  requires {premise}"));
        }
        self.line("  ensures true");
        for _ in 0..2 {
            let claim = self.form_claim();
            self.guess(format!("  ensures {claim}"));
        }
        self.line(";");
    }

    /// A lemma with every claim, true or not.
    pub(super) fn all_claims(&mut self) {
        let claims = CLAIMS.map(|claim| format!("  ensures {}", claim.replace('@', self.theory.links[0])));
        self.line("lemma all(x: loc, k: int) requires chain(x)");
        self.lines.extend(claims);
    }

    /// Walks a borrowed list and leaves early. Now and then it writes there, or counts in a cell that may be in it.
    pub(super) fn reader(&mut self, name: &str) {
        let (link, star) = (self.theory.links[0], self.star());
        self.line(format!("proc {name}(x: loc, c: loc, k: int) -> (n: int, at: loc)"));
        self.line(format!("  borrows chain(x) requires chain(x) {star} acc(c) ensures acc(c)"));
        for claim in [
            "n >= 0",
            "n <= 1",
            "at != nil ==> at in sp(chain(x))",
            "at != nil ==> at.key == k",
            "c.mark == old(c.mark)",
        ] {
            self.guess(format!("  ensures {claim}"));
        }
        self.line("{ at = x;");
        self.line("while at != nil invariant chain(at) && sp(chain(at)) <= sp(chain(x)) && acc(c)");
        self.guess("  invariant n >= 0".to_owned());
        self.line("{ var here = at;");
        for _ in 0..self.rng.u8(1..4) {
            let step = self.pick(&[
                "if here.key == k { break; }",
                "if here.key == k { return (n, here); }",
                "if here.mark { at = here.@; continue; }",
                "if here.key > k { n -= 1; break; }",
                "n += 1;",
                "c.key += here.key;",
                "while n < k invariant n >= 0 { n += 2; if n == 3 { break; } if here.mark { return (0, nil); } }",
                "if here.key == 2 { here.mark = here.mark; }",
            ]);
            self.line(step.replace('@', link));
        }
        self.line(format!("at = here.{link}; }} }}"));
        self.readers.push(name.to_owned());
    }

    /// Keeps what it knows of a list across a call that borrows it, and perhaps claims too much.
    pub(super) fn lender(&mut self, name: &str) {
        let reader = self.readers[self.rng.usize(..self.readers.len())].clone();
        let clause = self.pick(&[
            "borrows chain(x) ensures acc(c)",
            "ensures chain(x) ** acc(c)",
            "borrows chain(x) ** acc(c)",
        ]);
        self.line(format!(
            "proc {name}(x: loc, c: loc, k: int) -> (r: int) requires chain(x) ** acc(c) {clause}"
        ));
        self.line(format!("{{ var (n, _) = {reader}(x, c, k);"));
        for kept in ["values(x)", "nodes(x)", "c.key", "c.mark"] {
            self.guess(format!("assert {kept} == old({kept});"));
        }
        self.guess("assert forall j: int :: lookup(x, j) == old(lookup(x, j));".to_owned());
        let result = self.pick(&["n", "len(values(x))", "[n, k][n % 2]", "[n, k][k]"]);
        self.line(format!("return {result}; }}"));
    }
}
