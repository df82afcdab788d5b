local function bubble(list)
  local passes = 0
  repeat
    local swapped = false
    for i = 2, #list do
      if list[i - 1] > list[i] then
        list[i - 1], list[i] = list[i], list[i - 1]
        swapped = true
      end
    end
    passes = passes + 1
  until not swapped
  return passes
end

local heights = { 9, 4, 7, 1 }
print(bubble(heights), table.concat(heights, " "))
