extern long table[64];
static int misses;

long *find(long key)
{
    long *low = table, *high = table + 64;
again:
    if (low >= high)
        goto missing;
    long *middle = low + (high - low) / 2;
    if (*middle == key)
        return middle;
    else if (*middle < key)
        low = middle + 1;
    else
        high = middle;
    goto again;
missing:
    misses++;
    return (void *)0;
}
