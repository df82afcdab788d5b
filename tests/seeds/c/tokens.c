enum kind { END, WORD, DIGIT = 4, OTHER };

enum kind classify(const char *text, int *length)
{
    switch (*text) {
    case 0:
        return END;
    case '1':
    case '2':
        *length = 1;
        return DIGIT;
    case ' ':
        break;
    default:
        while (text[*length] >= 'a' && text[*length] <= 'z')
            ++*length;
    }
    return *length ? WORD : OTHER;
}
