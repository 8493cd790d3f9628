// Each file that includes this gives `struct cell`, LIMIT and `scaled` a meaning of its own.

/*@ pred small(struct cell *c) { acc(*c) && c->value <= LIMIT } */
