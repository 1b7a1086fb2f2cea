-- Lets the probes at an address act on the state that a machine is in.

local contents = require "rever.machine.contents"
local faults = require "rever.machine.faults"
local formulas = require "rever.expression.formulas"

local probes = {}

local ALWAYS, IS_ZERO = { 1 }, { 0, "==" }

---The formula of the trap that a probe needs: not zero when the probe has something to say.
---@param probe Probe
---@return Formula
local function trigger(probe)
  if not probe.assert then
    return probe.when or ALWAYS
  elseif not probe.when then
    return formulas.join(probe.assert, IS_ZERO)
  end
  return formulas.join(probe.when, probe.assert, IS_ZERO, { "&&" })
end

---@param runner Runner
function probes.install(runner)
  for _, probe in ipairs(runner.program.probes) do
    local formula = trigger(probe)
    runner.probes[probe.address] = runner.probes[probe.address] or {}
    table.insert(runner.probes[probe.address], probe)
    if probe.direction ~= "backward" then
      runner.core:trap(probe.address, false, formula)
    end
    if probe.direction ~= "forward" then
      runner.core:trap(probe.address, true, formula)
    end
  end
end

---@param runner Runner
---@param part TextPart that is no string
---@return integer|integer[]
function probes.read(runner, part)
  if part.heap then
    return contents.stack(runner, runner.core:evaluate(part.heap), runner.core:evaluate(part.value))
  elseif part.value then
    return runner.core:evaluate(part.value)
  end
  local first, elements = runner.core:evaluate(part.address), {}
  local last = math.min(first + runner.core:evaluate(part.size), runner.memory) - 1
  for address = math.max(first, 0), last do
    elements[#elements + 1] = runner.core:peek(address)
  end
  return contents.array(elements, part.shape)
end

---@param runner Runner
---@param part TextPart
---@return string
local function render_part(runner, part)
  if type(part) == "string" then
    return part
  end
  for _, case in ipairs(part.unless or {}) do
    if runner.core:evaluate(case.when) ~= 0 then
      return case.text
    end
  end
  return contents.show(probes.read(runner, part))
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
  end
  local texts = {}
  for i, part in ipairs(probe.text) do
    texts[i] = render_part(runner, part)
  end
  if probe.assert then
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
