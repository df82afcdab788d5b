local function counter(step)
  local total = 0
  return function()
    total = total + step
    return total
  end
end

local function map(list, f)
  local result = {}
  for i, value in ipairs(list) do
    result[i] = f(value)
  end
  return result
end

local tick = counter(3)
local squares = map({ 1, 2, 3 }, function(n) return n * n + tick() end)
print(#squares, table.unpack(squares))
