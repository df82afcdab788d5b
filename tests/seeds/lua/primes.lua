local LIMIT <const> = 30
local found = 0
for n = 2, LIMIT do
  for d = 2, math.floor(math.sqrt(n)) do
    if n % d == 0 then goto continue end
  end
  found = found + 1
  print(("%2d is prime"):format(n))
  ::continue::
end

local bits, mask = 0, 0xF0
while mask > 0 do
  bits = bits + (mask & 1)
  mask = mask >> 1
end
print(found, bits, found / bits, found // 3)
