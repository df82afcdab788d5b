typedef __builtin_va_list va_list;
struct range { float low, high; };

static double average(int count, ...)
{
    va_list rest;
    double sum = 0;
    __builtin_va_start(rest, count);
    for (int i = 0; i < count; i++)
        sum += __builtin_va_arg(rest, double);
    __builtin_va_end(rest);
    return sum / count;
}

const char *middle(r, out) struct range r; long double *out;
{
    *out = average(2, r.low, r.high);
    return __func__;
}
