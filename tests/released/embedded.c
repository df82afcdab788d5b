/* Written by Pleach's embed.sh. */
#include <string.h>

#ifdef __cplusplus
extern "C"
#endif
const char *pleach_setting(const char *name) {
    if (strcmp(name, "PLEACH_GRAMMAR_TEXT") == 0)
        return ""
               "\074\163\164\141\162\164\076\040\072\072\075\040\074\167\157\162"
               "\144\076\040\042\174\042\040\074\167\157\162\144\076\012\074\167"
               "\157\162\144\076\040\072\072\075\040\133\141\055\172\135\053\012"
            ;
    if (strcmp(name, "PLEACH_CONSTRAINTS_TEXT") == 0)
        return ""
               "\146\157\162\141\154\154\040\074\167\157\162\144\076\040\167\157"
               "\162\144\040\151\156\040\163\164\141\162\164\072\040\163\164\162"
               "\056\154\145\156\050\167\157\162\144\051\040\075\040\063\012"
            ;
    if (strcmp(name, "PLEACH_MODE") == 0)
        return ""
               "\166\141\154\151\144"
            ;
    return NULL;
}
