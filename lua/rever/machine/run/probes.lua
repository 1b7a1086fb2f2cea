-- Lets the probes at an address act on the state that a machine is in.

local data = require "rever.stdlib.semantics.data"
local diagnostics = require "rever.source.diagnostics"
local faults = require "rever.machine.faults"
local places = require "rever.source.places"
local printf = require "rever.text.printf"
local programs = require "rever.program"
local stacks = require "rever.machine.variables.stacks"
local variables = require "rever.machine.variables"

local probes = {}

-- For each program, the lines that have warned. A line warns once, however many machines run the program.
local warned = setmetatable({}, { __mode = "k" })

---@param program Program
---@param probe Probe
---@return boolean whether it only warns, and its line has done so
local function is_spent(program, probe)
  return probe.warns and warned[program] and warned[program][places.line_of(probe.place)] or false
end

---@param runner Runner
---@param probe Probe
---@param message string
local function warn(runner, probe, message)
  local program = runner.program
  warned[program] = warned[program] or {}
  warned[program][places.line_of(probe.place)] = true
  runner.warn(diagnostics.render { diagnostics.new(program.map, probe.place, "warning", message) })
end

local ALWAYS, IS_ZERO, BOTH = { 1 }, { 0, "==" }, { "&&" }

---The formula of the trap that a probe needs: not zero when the probe has something to say.
---@param probe Probe
---@return Formula ... its pieces, in order
local function trigger(probe)
  if not probe.assert then
    return probe.when or ALWAYS
  elseif not probe.when then
    return probe.assert, IS_ZERO
  end
  return probe.when, probe.assert, IS_ZERO, BOTH
end

---@param runner Runner
---@param skips_spent? boolean set no trap for a warning that has been given
function probes.install(runner, skips_spent)
  local core, by_address = runner.core, {}
  runner.probes = by_address
  for _, probe in ipairs(runner.program.probes) do
    local address, is_muted = probe.address, runner.is_silent and not probe.assert
    if not (is_muted or skips_spent and is_spent(runner.program, probe)) then
      by_address[address] = by_address[address] or {}
      table.insert(by_address[address], probe)
      if probe.direction then
        core:trap(address, probe.direction == "backward", trigger(probe))
      else
        core:trap_both_ways(address, trigger(probe))
      end
    end
  end
end

---@param runner Runner
---@param part TextPart that is no string
---@param most? integer words of a list to read
---@return integer|integer[]
function probes.read(runner, part, most)
  local core = runner.core
  if part.heap then
    return stacks.read(runner, core:evaluate(part.heap), core:evaluate(part.value), most)
  elseif part.value then
    return data.number(programs.type(runner.program, part.type), core:evaluate(part.value), 0)
  end
  local shape = part.sizes and {} or part.shape
  for level, size in ipairs(part.sizes or {}) do
    shape[level] = math.max(core:evaluate(size), 0)
  end
  return variables.read_aggregate(runner, {
    address = core:evaluate(part.address),
    size = core:evaluate(part.size),
    shape = shape,
    type = part.type,
  }, most)
end

---@param runner Runner
---@param part TextPart
---@param notation? Notation
---@return string
function probes.render(runner, part, notation)
  if type(part) == "string" then
    return part
  end
  for _, case in ipairs(part.unless or {}) do
    if runner.core:evaluate(case.when) ~= 0 then
      return case.text
    end
  end
  if part.format and part.value then
    return printf.word(part.format, runner.core:evaluate(part.value))
  end
  local content, own_type = probes.read(runner, part), programs.type(runner.program, part.type)
  if part.is_text and part.address then
    return data.text(content, own_type)
  end
  return data.show(content, nil, notation, own_type)
end

---@param runner Runner at the probe's address
---@param probe Probe
---@param backward boolean
---@param silent? boolean only an assertion acts
---@return Fault?
function probes.act(runner, probe, backward, silent)
  local core = runner.core
  if
    probe.direction == (backward and "forward" or "backward")
    or probe.when and core:evaluate(probe.when) == 0
    or probe.assert and core:evaluate(probe.assert) ~= 0
    or not probe.assert and silent
  then
    return nil
  elseif is_spent(runner.program, probe) then
    runner.idle_springs = runner.idle_springs + 1
    return nil
  end
  runner.last_probe = probe
  local texts = {}
  for i, part in ipairs(probe.text) do
    texts[i] = probes.render(runner, part, not probe.assert and runner.notation or nil)
  end
  if probe.warns then
    return warn(runner, probe, table.concat(texts))
  elseif probe.assert then
    return faults.new(runner, "assertion", table.concat(texts), probe.address, probe.place)
  end
  runner.output(table.concat(texts))
end

---@param runner Runner
---@param list Probe[] those at IP
---@param backward boolean they act last first
---@param silent? boolean only the assertions act
---@return Fault?
function probes.visit(runner, list, backward, silent)
  for i = 1, #list do
    local fault = probes.act(runner, list[backward and #list + 1 - i or i], backward, silent)
    if fault then
      return fault
    end
  end
end

return probes
