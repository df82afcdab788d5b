typedef enum { PUSH, ADD, HALT } Code;
union cell { long whole; float part; void *link; };
struct machine { union cell stack[8]; volatile int top; };

static long step(struct machine *m, Code code);

long run(const Code *code)
{
    struct machine m = {.top = 0};
    while (*code != HALT)
        step(&m, *code++);
    return m.stack[0].whole;
}

static long step(struct machine *m, Code code)
{
    union cell *top = &m->stack[m->top];
    switch (code) {
    case PUSH: m->top++; break;
    case ADD: top[-1].whole += top->whole, m->top--; break;
    }
    return top->whole;
}
