local line = "name = hornbeam; height = 12"
local key, value = line:match("(%w+) = (%w+)")
print(key, value, line:find("height", 1, true))

local title = line:gsub("%l+", function(word)
  return word:sub(1, 1):upper() .. word:sub(2)
end)
print(title:reverse(), ("-"):rep(8), #title, [[raw \n]])

local packed = string.pack("<i4z", 7, "yew")
print(packed:byte(1, 4))
for position, code in utf8.codes("h\u{e9}tre\t") do
  print(position, utf8.char(code))
end
