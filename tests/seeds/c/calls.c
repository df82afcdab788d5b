int printf(const char *format, ...);

static int twice(int x) { return x * 2; }
static int negate(int x) { return -x; }

struct op { const char *name; int (*run)(int); };
struct op ops[] = {{"twice", twice}, {.run = &negate, .name = "negate"}};

int main(int argc, char **argv)
{
    for (unsigned i = 0; i < sizeof ops / sizeof ops[0]; ++i)
        printf("%s %s: %d\n", argv[0], ops[i].name, ops[i].run(argc));
    return 0;
}
