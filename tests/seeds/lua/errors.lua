local function log(level, ...)
  local parts = table.pack(...)
  print("[" .. level .. "]", parts.n, select("#", ...), ...)
end

local ok, problem = pcall(function()
  local file <close> = setmetatable({}, { __close = function() log("info", "closed") end })
  error({ code = 42 })
end)
if not ok then
  log("error", type(problem))
end

xpcall(function() return 1 + nil end, function(message) log("warn", message) end)
