-- Counts words, and lists them in order.
local text = "the yew and the box and the lime"
local counts, order = {}, {}
for word in text:gmatch("%a+") do
  if not counts[word] then
    order[#order + 1] = word
  end
  counts[word] = (counts[word] or 0) + 1
end
table.sort(order, function(a, b) return a < b end)
for i, word in ipairs(order) do
  print(i, word:upper(), counts[word])
end
print(table.concat(order, ", "))
