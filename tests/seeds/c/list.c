void *malloc(unsigned long size);

typedef struct node {
    int key;
    struct node *next;
} Node;

static Node *push(Node *head, int key)
{
    Node *fresh = malloc(sizeof *fresh);
    if (!fresh)
        return head;
    fresh->key = key;
    fresh->next = head;
    return fresh;
}

int sum(const Node *at)
{
    int total = 0;
    for (; at != 0; at = at->next)
        total += at->key;
    return total;
}
