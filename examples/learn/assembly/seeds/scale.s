main: load r0, [0x20]
shift r0, 4
jump done
out 1, r0
done: halt
