//! Files with any definitions that the language allows, and claims about them that are true only by luck or by the
//! Frame Theorem.

use fastrand::Rng;
use framelog_core::Sort;
use framelog_testing::{self as random, Quantifiers};

pub(super) fn file(rng: &mut Rng) -> String {
    let (mut text, program) = random::program(rng, 3, Quantifiers::Bounded);
    let vars = [("x", Sort::Loc), ("y", Sort::Loc), ("k", Sort::Int)];
    for index in 0..4 {
        let [premise, claim, kept] =
            [(); 3].map(|()| random::expression(rng, &program, &vars, Sort::Bool, Quantifiers::Bounded).0);
        text += &format!("lemma claim{index}(x: loc, y: loc, k: int) requires {premise} ensures {claim};\n");
        let store = ["z.next = y;", "z.other = x;", "z.key = k;"][rng.usize(..3)];
        let apart = if rng.bool() { format!("z !in old(sp({kept})) ==> ") } else { String::new() };
        text += &format!(
            "proc frame{index}(x: loc, y: loc, z: loc, k: int) requires acc(z) ensures acc(z)\n\
             {{ {store} assert {apart}({kept}) == old({kept}); }}\n"
        );
    }
    text
}
