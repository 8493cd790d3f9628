// Each obligation of a loop, failing and then met.

#include <stdlib.h>

/*@ requires true; */
void entry(int n) {
    //@ invariant i <= n;
    for (int i = 0; i < n; i++) { //~ invariant-entry refuted
    }
}

/*@ requires 0 <= n && n < 100; */
void preserved(int n) {
    //@ invariant i <= n;
    for (int i = 0; i < n; i += 2) { //~ invariant-preserved
    }
}

/*@ requires n >= 0; ensures result == n; */
int counts(int n) {
    int i = 0;
    //@ invariant i <= n;
    while (i < n)
        i++;
    return i;
}

/*@ requires true; */
void not_owned(int *p, int n) {
    //@ invariant acc(*p);
    while (n > 0) //~ invariant-ownership
        n--;
    exit(0);
}

/*@ requires true; */
void leaking(int n) {
    //@ invariant true;
    while (n > 0) { //~ leak
        int *p = malloc(sizeof *p);
        (void)p;
        n--;
    }
}

/*@ requires acc(*p) ** *q == 5; ensures acc(*p) ** *q == 5; */
void the_rest_is_kept(int *p, int *q, int n) {
    //@ invariant acc(*p);
    for (int i = 0; i < n; i++)
        *p = i;
}

/*@ requires 0 <= n && n < 100; */
void continue_runs_the_step(int n) {
    //@ invariant i == 0;
    for (int i = 0; i < n; i++) //~ invariant-preserved
        continue;
}

/*@ requires n >= 0; ensures result == n; */
int counts_in_the_step(int n) {
    int turns = 0;
    //@ invariant turns == i && i <= n;
    for (int i = 0; i < n; i++, turns++)
        if (i % 2)
            continue;
    return turns;
}

/*@ ensures result == -1; */
int break_need_not_restore_it(void) {
    int i = 0;
    //@ invariant 0 <= i && i <= 10;
    for (;;) {
        if (i == 10) {
            i = -1;
            break;
        }
        i++;
    }
    return i;
}

/*@ requires n >= 0; */
void do_runs_once(int n) {
    int i = 0;
    //@ invariant i < n;
    do { i++; } while (i < n); //~ invariant-entry refuted
}

/*@ requires n > 0; ensures result == n; */
int do_counts(int n) {
    int i = 0;
    //@ invariant i < n;
    do {
        i++;
    } while (i < n);
    return i;
}

/*@ requires n >= 0; ensures result == -1; */
int condition_has_an_effect(int n) {
    //@ invariant n >= 0;
    while (n--) {
    }
    return n;
}

/*@ requires n >= 0; ensures result <= n; */
int goto_leaves_two_loops(int n) {
    int i;
    //@ invariant 0 <= i && i <= n;
    for (i = 0; i < n; i++) {
        //@ invariant j >= 0;
        for (int j = 0; j < i; j++)
            if (j == 3)
                goto found;
    }
found:
    return i;
}
