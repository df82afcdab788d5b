load r4, [0x1a]
call double
halt
double: shift r4, 1
out 16, r4
