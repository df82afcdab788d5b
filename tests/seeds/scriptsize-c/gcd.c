int a = 1071;
int b = 462;
int steps = 0;
while (a != b) {
  if (a < b) {
    b = b - a;
  } else {
    a = a - b;
  }
  steps += 1;
}
/* count down again */
do {
  int half = steps / 2;
  steps = half;
} while (steps > 0);
if (a == 21) { int ok; ok = !steps; }
