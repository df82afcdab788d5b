typedef unsigned long size_t;
char greeting[16] = "hello,\tworld";

static void copy(char *restrict to, const char *restrict from, size_t room)
{
    while (room-- > 1 && (*to++ = *from++) != '\0')
        ;
    *to = 0;
}

size_t greet(void)
{
    static char buffer[8];
    char *end = buffer;
    copy(buffer, greeting, sizeof(buffer));
    while (*end)
        end++;
    return (size_t)(end - buffer);
}
