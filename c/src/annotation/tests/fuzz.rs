//! Damaged annotations never cause a panic, and all that is reported lies within the text.

use super::mock::read;

const SEEDS: &[&str] = &[
    "pred p ( list * x , int a [ ] ) { x == NULL ? true : block ( x ) ** p ( x -> next , a ) }",
    "fn set < int > f ( struct link * x ) { let int v = 'a' ; { v } + multiset { 0x1u } } const int c = 1 ;",
    "lemma l ( int n ) requires forall int i , j where i ! in s :: acc ( a [ 0 .. n ] ) ; ensures n ==> n ;",
    "requires container_of ( p , list , links [ 1 ] . next ) == CALL ( f , CAT ( a , 1 ) ) ; may_leak ;",
    "invariant ( size_t ) - sizeof ( typeof ( * p ) ) <==> ( { int v = OPT ( f , 1 ) ; v ; } ) ; use l ( 1 ) ;",
];

const NOISE: &[&str] = &[
    "\\", "\\\n", "\r", "@", "é", "€", "'", "\"", "'\\", "/*", "//", "##", "#", "\0", "0é", "L'", "STRING(",
    "SELF",
];

#[test]
fn damaged_annotations() {
    let words: Vec<&str> =
        SEEDS.iter().flat_map(|seed| seed.split(' ')).chain(NOISE.iter().copied()).collect();
    let mut state = 0x2545_f491_4f6c_dd1d_u64;
    let mut below = |bound: usize| {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        (state % bound as u64) as usize
    };
    for _ in 0..10_000 {
        let mut tokens: Vec<&str> = SEEDS[below(SEEDS.len())].split(' ').collect();
        for _ in 0..below(5) {
            let at = below(tokens.len());
            match below(7) {
                0 | 1 => tokens[at] = "",
                2 | 3 => tokens[at] = words[below(words.len())],
                4 | 5 => tokens.insert(at, words[below(words.len())]),
                _ => tokens.truncate(at + 1),
            }
        }
        let text: String =
            tokens.iter().flat_map(|&token| [token, if below(10) == 0 { "" } else { " " }]).collect();
        let parsed = read(&text);
        assert!(!parsed.has_faulty_clause || !parsed.errors.is_empty(), "{text:?}");
        for span in
            parsed.parts.iter().map(|(span, _)| span).chain(parsed.errors.iter().map(|error| &error.span))
        {
            assert!(
                text.get(span.start as usize..span.end as usize).is_some_and(|at| !at.is_empty()),
                "{text:?}"
            );
        }
    }
}
