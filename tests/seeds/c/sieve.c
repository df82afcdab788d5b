/* Counts the primes below a limit. */
int primes(int limit)
{
    _Bool crossed[limit];
    register int count = 0;
    for (int n = 2; n < limit; n++) {
        if (crossed[n])
            continue;
        count++;
        for (long long k = 1LL * n * n; k < limit; k += n)
            crossed[k] = 1;
    }
    return count;
}
