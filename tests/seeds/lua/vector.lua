local meta = {}

local function vector(x, y)
  return setmetatable({ x = x, y = y }, meta)
end

meta.__add = function(a, b) return vector(a.x + b.x, a.y + b.y) end
meta.__tostring = function(v) return "(" .. v.x .. ", " .. v.y .. ")" end

local function length(v)
  return math.sqrt(v.x ^ 2 + v.y ^ 2)
end

local corner = vector(3, 4)
print(tostring(corner + vector(1, -1)), length(corner))
