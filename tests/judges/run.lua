-- Compiles and runs one file, with a step limit and only the pure libraries.
-- Prints one line: `ok`, `refused: MESSAGE` if it does not compile, or `failed: MESSAGE`.

local STEP_LIMIT <const> = 1000000
local STEPS_PER_HOOK <const> = 1000

local stdout, exit, sethook = io.stdout, os.exit, debug.sethook
local create, wrap, load, tostring = coroutine.create, coroutine.wrap, load, tostring
local gsub, select, type = string.gsub, select, type

-- Exits at once, so that no `pcall` catches the verdict and no finalizer runs after it.
local function verdict(line)
  stdout:write((gsub(line, "%c", " ")), "\n")
  exit(0)
end

local steps = 0
local function count_steps()
  steps = steps + STEPS_PER_HOOK
  if steps > STEP_LIMIT then verdict("failed: too many steps") end
end

-- A hook belongs to one coroutine, so each body sets its own.
local function counted(body)
  if type(body) ~= "function" then return body end
  return function(...)
    sethook(count_steps, "", STEPS_PER_HOOK)
    return body(...)
  end
end

local program, complaint = loadfile(arg[1], "t")
if not program then verdict("refused: " .. complaint) end

io, os, require, dofile, loadfile, package, debug, arg = nil
function coroutine.create(body) return create(counted(body)) end
function coroutine.wrap(body) return wrap(counted(body)) end
-- Lua does not verify bytecode, so a damaged chunk could do anything.
function _G.load(chunk, name, _, ...) return load(chunk, name, "t", ...) end
function print(...)
  for index = 1, select("#", ...) do tostring((select(index, ...))) end
end

local ended, problem = pcall(counted(program))
verdict(ended and "ok" or "failed: " .. (type(problem) == "string" and problem or type(problem)))
