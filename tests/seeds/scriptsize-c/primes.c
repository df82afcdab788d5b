int n, count = 0;
n = 2;
while (n < 100) {
  int d = 2, prime = 1;
  while (d * d <= n && prime) {
    if (n % d == 0) prime = 0;
    d = d + 1;
  }
  if (prime) count = count + 1; else ;
  n = n + 1;
}
{
  int n = count; // shadows the outer n
  count = -n + (n * 2);
}
