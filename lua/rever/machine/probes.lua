-- Lets the probes at an address act on the state that a machine is in.

local contents = require "rever.machine.contents"
local faults = require "rever.machine.faults"

local probes = {}

---The formula of the trap that a probe needs: not zero when the probe has something to say.
---@param probe Probe
---@return Formula
local function trigger(probe)
  local terms = {}
  local function add(formula)
    table.move(formula, 1, #formula, #terms + 1, terms)
  end
  add(probe.when or { 1 })
  if probe.assert then
    add(probe.assert)
    add { 0, "==", "&&" }
  end
  return terms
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
  return type(part) == "string" and part or contents.show(probes.read(runner, part))
end

---@param runner Runner
---@param list Probe[] those at IP
---@param backward boolean they act last first
---@param silent? boolean only the assertions act
---@return Fault?
function probes.visit(runner, list, backward, silent)
  local core, skipped = runner.core, backward and "forward" or "backward"
  for i = backward and #list or 1, backward and 1 or #list, backward and -1 or 1 do
    local probe = list[i]
    if
      probe.direction ~= skipped
      and (not probe.when or core:evaluate(probe.when) ~= 0)
      and (probe.assert and core:evaluate(probe.assert) == 0 or not probe.assert and not silent)
    then
      local texts = {}
      for j, part in ipairs(probe.text) do
        texts[j] = render_part(runner, part)
      end
      if probe.assert then
        return faults.new(runner, "assertion", table.concat(texts), probe.address, probe.place)
      end
      runner.output(table.concat(texts))
    end
  end
end

return probes
