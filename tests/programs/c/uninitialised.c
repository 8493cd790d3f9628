// Locals that were never assigned, and results that were never returned.

/*@ requires true; */
int on_one_path(int c) {
    int n;
    if (c)
        n = 1;
    return n; //~ uninitialised refuted
}

/*@ ensures result > 0; */
int on_both_paths(int c) {
    int n;
    if (c)
        n = 1;
    else
        n = 2;
    return n;
}

/*@ ensures result >= 0; */
int read_only_where_assigned(int c) {
    int n;
    if (c)
        n = 1;
    return c ? n : 0;
}

/*@ requires true; */
unsigned compound_assignment_reads(void) {
    unsigned n;
    n += 1; //~ uninitialised refuted
    return 0;
}

/*@ requires true; */
int initialiser_is_skipped(int c) {
    if (c)
        goto done;
    int n = 1;
done:
    return n; //~ uninitialised refuted
}

/*@ requires true; */
int loop_may_not_run(int n) {
    int last;
    //@ invariant true;
    for (int i = 0; i < n; i++)
        last = i;
    return last; //~ uninitialised refuted
}

static int sign(int n) {
    if (n > 0)
        return 1;
    if (n < 0)
        return -1;
}

/*@ requires true; */
int missing_result(int n) {
    return sign(n); //~ uninitialised refuted
}

/*@ requires n != 0; ensures result != 0; */
int returned_result(int n) {
    return sign(n);
}

/*@ requires true; */
void unused_result(int n) {
    sign(n);
}
