struct point { short x, y; };
_Static_assert(2 * 8 == 16, "two bytes");

static inline struct point add(struct point a, struct point b)
{
    return (struct point){.x = a.x + b.x, .y = a.y + b.y};
}

const char *walk(int steps)
{
    _Alignas(16) struct point at = {0}, path[4] = {[2] = {1, -1}};
    while (steps--)
        at = add(at, path[steps & 3]);
    return _Generic(at.x, short: "short", default: "other");
}
