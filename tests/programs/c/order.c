// Operands and arguments are evaluated in no fixed order. Where it could matter, one order is no proof.

/*@ requires *p < 100; ensures *p == old(*p) + 1 && result == *p; */
int bump(int *p) {
    return ++*p;
}

static int first(int a, int b) {
    (void)b;
    return a;
}

/*@ requires *p == 0; ensures *p == 1 && result == 1; */
int operands(int *p) {
    return *p + bump(p); //~ unsupported unknown
}

/*@ requires *p == 0; ensures *p == 2 && result == 1; */
int arguments(int *p) {
    return first(bump(p), bump(p)); //~ unsupported unknown
}

/*@ requires acc(a[0..2]); ensures acc(a[0..2]); */
void both_sides(int *a) {
    int i = 0;
    a[i] = i++; //~ unsupported unknown
}

/*@ requires *p == 0; ensures *p == 1 && result == 1; */
int in_statements(int *p) {
    int before = *p;
    return before + bump(p);
}

/*@ requires *p == 0; ensures *p == 3 && result == 3; */
int at_sequence_points(int *p) {
    return bump(p) && (bump(p), bump(p)) ? *p : 0;
}

/*@ requires acc(to[0..1]) ** acc(from[0..1]); ensures acc(to[0..1]) ** acc(from[0..1]) && to[0] == from[0]; */
void on_different_variables(int *to, int *from) {
    *to++ = *from++;
}
