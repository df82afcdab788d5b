local producer = coroutine.create(function(limit)
  for i = 1, limit do
    coroutine.yield(i, i * i)
  end
  return "done"
end)

for round = 1, 4 do
  local ok, value = coroutine.resume(producer, 3)
  print(round, ok, value, coroutine.status(producer))
end

for letter in coroutine.wrap(function()
  coroutine.yield("a")
  coroutine.yield("b")
end) do
  print(letter)
end
