local queue = { items = {}, served = 0 }

function queue:push(job)
  table.insert(self.items, job)
end

function queue:pop()
  self.served = self.served + 1
  return table.remove(self.items, 1)
end

local ages = { yew = 900, ["box tree"] = 60 }
for name, age in pairs(ages) do
  queue:push(name .. ":" .. tostring(age))
end
do
  local job = queue:pop() or "none"
  print(job:len(), queue.served, next(queue.items))
end
