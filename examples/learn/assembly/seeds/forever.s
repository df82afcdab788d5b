load r3, #65
top: out 8, r3
jump top
