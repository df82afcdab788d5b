typedef unsigned char byte;

struct header {
    unsigned version : 4, urgent : 1;
    union {
        unsigned short port;
        byte raw[2];
    };
};

unsigned long hash(struct header h, unsigned long seed)
{
    int i = 0;
    do {
        seed ^= (seed << 5) + (byte)~h.raw[i];
    } while (++i < 2);
    h.urgent = seed & 1;
    return h.urgent ? seed % 65521UL : h.port | 0xff00;
}
