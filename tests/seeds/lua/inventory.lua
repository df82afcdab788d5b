stock = {
  { name = "bolt", count = 40, price = 0.25 },
  { name = "nut", count = 0, price = 0.1 },
}

function worth(items)
  local sum = 0
  for _, item in ipairs(items) do
    if item.count == 0 then
      print(item.name .. " is sold out")
    elseif item.count > 100 then
      break
    else
      sum = sum + item.count * item.price
    end
  end
  return sum
end

table.insert(stock, { name = "washer", count = 5, price = 0.05 })
print(math.max(worth(stock), 1), math.type(#stock))
