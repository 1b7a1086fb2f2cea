-- Timers for runs on our engines and on the baselines.

local measure = require "tools.benchmarks.measure"
local now = require("rever.core").now
local rever = require "rever"

local machines = {}

---@param name string
---@param size integer
---@return Program
function machines.load(name, size)
  return rever.load(
    ("tools/benchmarks/programs/%s.rvr"):format(name),
    { defines = { SIZE = size } }
  )
end

---Each run starts on a new machine, so that its time includes all translation.
---@param program Program
---@param options? { engine?: string, backward?: boolean, steps?: integer, per_step?: boolean }
---@return fun(): number
function machines.timer(program, options)
  options = options or {}
  local start = rever.machine(program, { engine = options.engine })
  if options.backward then
    start:run()
  end
  return function()
    local m = start:clone()
    local before = now()
    local status, fault = m:run { backward = options.backward, steps = options.steps }
    assert(status ~= "fault", fault and fault.message)
    return (now() - before) / (options.per_step and math.abs(m.steps - start.steps) or 1)
  end
end

---@param arguments string
---@param expected? integer
---@return fun(): number
function machines.baseline(arguments, expected)
  return function()
    local seconds, count = measure.output("build/baselines " .. arguments):match "(%S+) (%S+)"
    assert(not expected or tonumber(count) == expected, "the baseline took other steps")
    return tonumber(seconds)
  end
end

---@param program Program
---@return fun(): number
---@return integer steps
function machines.plain(program)
  local packed, m = {}, rever.machine(program)
  for i, word in ipairs(program.words) do
    packed[i] = string.pack("i4", word)
  end
  m:run()
  local path = measure.file("words.bin", table.concat(packed))
  return machines.baseline(("plain %s %d"):format(path, program.halts[1]), m.steps), m.steps
end

return machines
