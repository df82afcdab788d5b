struct tree;
typedef void (*Visitor)(struct tree *, void *);
struct tree { struct tree *child[2]; signed char mark; };

// Returns the height.
int visit(struct tree *t, Visitor f, void *data)
{
    if (t == 0)
        return 0;
    int left = visit(t->child[0], f, data), right = visit(t->child[1], f, data);
    (*f)(t, data);
    t->mark = !t->mark;
    return 1 + (left > right ? left : right);
}
