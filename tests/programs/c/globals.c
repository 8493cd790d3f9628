// Globals and `static` locals are memory, which a contract must own. Constants need no owner.

#include <assert.h>

unsigned counter;
static int limit = 10;
static const int primes[] = {2, 3, 5};

/*@ requires true; */
void not_owned(void) {
    counter = 1; //~ access refuted
}

/*@ requires counter < 100; ensures counter == old(counter) + 1; */
void tick(void) {
    counter++;
}

/*@ borrows acc(limit); */
void initial_value_is_only_for_main(void) {
    assert(limit == 10); //~ assertion refuted
}

/*@ requires counter == 0 ** limit == 10; ensures counter == 2 ** limit == 10; */
void others_are_kept(void) {
    tick();
    tick();
}

/*@ requires 0 <= i && i <= 3; */
int past_a_constant(int i) {
    return primes[i]; //~ access refuted
}

/*@ requires 0 <= i && i < 3; ensures 2 <= result && result <= 5; */
int a_constant(int i) {
    return primes[i];
}

/*@ ensures result == 'b'; */
char a_string_literal(void) {
    const char *text = "abc";
    return text[1];
}

// No contract can own `calls`, so only `main` may reach it.
/*@ ensures result == 1; */
int a_static_local(void) {
    static int calls = 1;
    return calls; //~ access refuted
    //~^? postcondition
}
