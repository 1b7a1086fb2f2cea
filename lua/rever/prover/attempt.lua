-- A run of a subject on all the inputs of a case, as a Trial is one on a single input.
--
-- Its runner is an ordinary one whose core is a shadow (core/binding/shadow.c). So halts, variables
-- and stacks mean here what they mean everywhere, and whatever word is read to find them is pinned.

local Trial = require "rever.testing.trial"
local core = require "rever.core"
local faults = require "rever.machine.faults"
local machine = require "rever.machine"
local output = require "rever.prover.output"
local tables = require "rever.stdlib.tables"

---What a quantity is in a proof: a value, a list of them, or what has been printed.
---@alias Observation Symbolic|Symbolic[]|{ printed: Piece[] }|{ layout: string }

---@class Attempt
---@field case Case
---@field runner Runner
---@field start Runner
---@field status Status
---@field fault? Fault with its `probe`, if it has one, and then without a message
---@field steps integer by the longest way, if the inputs of the case take several
local Attempt = {}
Attempt.__index = Attempt

---A machine from which attempts start. Warnings play no part in a proof.
---@param subject Program|Machine
---@param prints? boolean what it prints does
---@return Runner
function Attempt.origin(subject, prints)
  local runner, kept = machine.runner(Trial.machine(subject), "the subject"), {}
  for _, probe in ipairs(runner.program.probes) do
    if not probe.warns and (probe.assert or prints) then
      kept[#kept + 1] = probe
    end
  end
  runner.program = setmetatable({ probes = kept }, { __index = runner.program })
  runner.warn = function() end
  runner:set_traps()
  return runner
end

---As Runner:visit_probes, but it asks only whether a formula is zero, not for its word.
---@param runner Runner with `case`
---@param backward boolean
---@param silent? boolean
---@return Fault?
local function visit_probes(runner, backward, silent)
  local list, case = runner.probes[runner.core:evaluate { "IP" }] or {}, runner.case
  local function holds(formula)
    return not case:equal(runner.core:value(formula), 0)
  end
  for i = 1, #list do
    local probe = list[backward and #list + 1 - i or i]
    local acts = probe.direction ~= (backward and "forward" or "backward")
      and (not probe.when or holds(probe.when))
    if acts and probe.assert and not holds(probe.assert) then
      local fault = faults.new(runner, "assertion", "", probe.address, probe.place)
      fault.probe = probe
      return fault
    elseif acts and not probe.assert and not silent then
      for _, part in ipairs(probe.text) do
        output.add(case, runner, part)
      end
    end
  end
end

---@param case Case
---@param origin Runner
---@return Runner runner in the origin's state, ready for its inputs
function Attempt.runner(case, origin)
  local runner = tables.copy(origin)
  runner.core, runner.case = core.shadow(case.core, origin.core), case
  runner.visit_probes, runner.printed, runner.observer = visit_probes, {}, false
  case:turn_to(origin.program)
  return case:own(setmetatable(runner, getmetatable(origin)))
end

---@param runner Runner from `Attempt.runner`
---@param budget? integer
---@param backward? boolean
---@return Attempt
function Attempt.run(runner, budget, backward)
  local case = runner.case
  local self = { case = case, runner = runner, start = case:own(runner:clone()) }
  runner.printed = {}
  case:turn_to(runner.program)
  budget = budget or Trial.budget or math.maxinteger
  local first, left = runner.core:steps(), budget
  -- A run stops when its longest way has used up the budget. The sample's way may have steps left.
  repeat
    local stretch = math.min(left, core.LONGEST_SHADOW_RUN)
    self.status, self.fault = runner:run(stretch, backward or false, case.poll)
    if self.status == "limit" then
      left = budget - (runner.core:exact_steps() - first) * (backward and -1 or 1)
    end
  until self.status ~= "limit" or left <= 0
  self.steps = runner.core:steps() - first
  return setmetatable(self, Attempt)
end

---@param quantity Quantity
---@return boolean whether it may have, for some inputs
function Attempt:has_changed(quantity)
  local before, after = quantity.observe(self.start), quantity.observe(self.runner)
  if type(after) == "table" and after.printed then
    return after.printed[1] ~= nil
  end
  return (Trial.compare(before, after))
end

---@param case Case
---@param a Observation
---@param b Observation
---@return boolean
function Attempt.equal(case, a, b)
  if type(a) ~= "table" or type(b) ~= "table" then
    return type(a) ~= "table" and type(b) ~= "table" and case:equal(a, b)
  elseif a.layout then
    return a.layout == b.layout
  elseif a.printed then
    return output.equal(case, a.printed, b.printed)
  end
  for index, value in ipairs(a) do
    if #a ~= #b or not case:equal(value, b[index]) then
      return false
    end
  end
  return #a == #b
end

---@param case Case
---@param list Quantity[]
---@param a Runner
---@param b Runner
---@return boolean whether each is the same in both, for all the inputs of the case
function Attempt.all_equal(case, list, a, b)
  for _, quantity in ipairs(list) do
    if not Attempt.equal(case, quantity.observe(a), quantity.observe(b)) then
      return false
    end
  end
  return true
end

---@param list Quantity[]
---@param other Runner
---@return boolean whether it has halted with each of them as it is in the other machine
function Attempt:ends_as(list, other)
  return self.status == "halted" and Attempt.all_equal(self.case, list, self.runner, other)
end

return Attempt
