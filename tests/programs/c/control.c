// `switch`, `goto`, short circuits, statement expressions, macros and inlined functions.

#include <stddef.h>

/*@ ensures n == 1 ==> result == 10; */
int cases_fall_through(int n) {
    int r = 0;
    switch (n) {
    case 1:
        r = 10;
    case 2:
        r = 20;
    }
    return r; //~ postcondition refuted
}

/*@ ensures result == (n == 1 ? 10 : n == 2 || n == 3 ? 20 : n == 4 ? 1 : 0); */
int cases(int n) {
    int r = 1;
    switch (n) {
    case 1:
        r = 10;
        break;
    default:
        r = 0;
    case 4:
        break;
    case 2:
    case 3:
        return 20;
    }
    return r;
}

/*@ requires n >= 0; ensures result == n; */
int break_leaves_only_the_switch(int n) {
    int i = 0;
    //@ invariant i <= n;
    while (i < n) {
        switch (i) {
        case 0:
            i = 1;
            continue;
        default:
            break;
        }
        i++;
    }
    return i;
}

/*@ ensures result == 1; */
int goto_skips(int c) {
    int r = 0;
    if (c)
        goto out;
    r = 1;
out:
    return r; //~ postcondition refuted
}

/*@ ensures result == (c ? 0 : 1); */
int goto_joins(int c) {
    int r = 0;
    if (c)
        goto out;
    r = 1;
out:
    return r;
}

/*@ borrows p != NULL ==> acc(*p); */
int no_short_circuit(int *p) {
    return (p != NULL) & (*p > 0); //~ access refuted
}

/*@ borrows p != NULL ==> acc(*p); ensures result <==> p != NULL && *p > 0; */
int short_circuit(int *p) {
    return p != NULL && *p > 0;
}

#define BARE_MAX(a, b) ((a) > (b) ? (a) : (b))
#define MAX(a, b) ({ int a_ = (a), b_ = (b); a_ > b_ ? a_ : b_; })
#define SWAP(a, b) do { int t_ = (a); (a) = (b); (b) = t_; } while (0)

/*@ requires n == 1; ensures result == 2; */
int evaluated_twice(int n) {
    int most = BARE_MAX(n++, 0);
    (void)most;
    return n; //~ postcondition refuted
}

/*@ requires n == 1; ensures result == 3; */
int evaluated_once(int n) {
    int most = MAX(n++, 0);
    return most + n;
}

/*@ ensures result == b; */
int do_while_zero_is_no_loop(int a, int b) {
    SWAP(a, b);
    return a;
}

static int clamp(int n, int low, int high) {
    if (n < low)
        return low;
    if (n > high)
        n = high;
    return n;
}

/*@ ensures result < 9; */
int inlined_wrongly(int n) {
    return clamp(n, 0, 9); //~ postcondition refuted
}

/*@ ensures 0 <= result && result <= 9; */
int inlined(int n) {
    int before = n, digit = clamp(n, 0, 9);
    //@ assert n == before;
    return digit;
}

// Nothing reaches it, so it is not checked.
int unchecked(void) {
    return *(int *)NULL;
}
