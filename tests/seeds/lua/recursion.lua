local function factorial(n)
  if n <= 1 then return 1 end
  return n * factorial(n - 1)
end

local function divide(a, b)
  return a // b, a % b
end

for n = 5, 1, -2 do
  local quotient, rest = divide(factorial(n), 7)
  print(n, quotient, rest, rest % 2 == 0 and "even" or "odd")
end
