load r1, #10
load r2, #-1
again: out 2, r1
load r1, r2
jz again
halt
