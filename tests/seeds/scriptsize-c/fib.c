int x; int y; int i;
x = 0; y = 1; i = 10;
do {
  int t;
  t = x + y;
  x = y;
  y = t;
  if (t < 5) { int u; u = t; i = i - u + t; }
  i = i - 1;
} while (0 < i);
if (x < y) { int z; z = y - x; while (z) z = z - 1; } else { x = y = 0; }
{ int last; last = x; { int again = last; } }
