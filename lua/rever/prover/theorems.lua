-- The claims of testing/claims.lua, about all the inputs of a case. Each takes the claim's arguments
-- but for its inputs, and gives a test. Where that finds the claim true, it is so for the whole case.

local Attempt = require "rever.prover.attempt"
local Overlap = require "rever.testing.overlap"
local Trial = require "rever.testing.trial"
local check = require "rever.base.arguments"
local core = require "rever.core"
local faults = require "rever.machine.faults"
local garbage = require "rever.machine.variables.garbage"
local isa = require "rever.program.isa"
local output = require "rever.prover.output"
local probes = require "rever.machine.run.probes"
local quantities = require "rever.testing.quantities"
local variables = require "rever.machine.variables"

---It gets `start`, which gives a runner in the state of an origin with the inputs set.
---@alias Test fun(start: fun(origin: Runner): Runner): boolean

---@type table<string, fun(...): Test, Overlap?>
local theorems = {}

local DIP = isa.REGISTERS.DIP

---@param content any that a user expects
---@return boolean whether some word or words could be that
local function is_words(content)
  for _, word in ipairs(type(content) == "table" and content or { content }) do
    word = type(word) == "number" and math.tointeger(word)
    if not word or word < -0x80000000 or word > 0xFFFFFFFF then
      return false
    end
  end
  return true
end

---@param attempt Attempt
---@param expectation Expectation
---@return boolean
local function meets(attempt, expectation)
  local quantity, wanted = expectation.quantity, expectation.content
  if quantity == quantities.steps then
    return attempt.runner.core:exact_steps() == wanted
  end
  local observed = quantity.observe(attempt.runner)
  if quantity == quantities.output then
    return output.text(attempt.case, observed.printed) == wanted
  end
  return is_words(wanted) and Attempt.equal(attempt.case, observed, wanted)
end

function theorems.halts(subject, expected)
  check.optional(expected, "table", "the expected state")
  local m, origin = Trial.machine(subject), Attempt.origin(subject, expected and expected.output)
  return function(start)
    local attempt = Attempt.run(start(origin))
    if attempt.status ~= "halted" then
      return false
    end
    for _, expectation in ipairs(quantities.expected(m, attempt.runner, expected)) do
      if not meets(attempt, expectation) then
        return false
      end
    end
    return true
  end
end

function theorems.halts_within(subject, steps)
  steps = check.integer(steps, 0, math.maxinteger, "the step budget")
  local origin = Attempt.origin(subject)
  return function(start)
    return Attempt.run(start(origin), steps).status == "halted"
  end
end

---@param attempt Attempt with a fault
---@return string message for all inputs of the case
local function message_of(attempt)
  local fault, runner = attempt.fault, attempt.runner
  if fault.probe then
    return probes.act(runner, fault.probe, false).message
  end
  attempt.case:pin(runner.core:culprit())
  return fault.message
end

function theorems.faults(subject, kind, text)
  if kind ~= nil then
    check.choice(kind, faults.KINDS, "the kind of fault")
  end
  check.optional(text, "string", "the text of the fault")
  local origin = Attempt.origin(subject)
  return function(start)
    local attempt = Attempt.run(start(origin))
    return attempt.fault ~= nil
      and (not kind or attempt.fault.kind == kind)
      and (not text or message_of(attempt):find(text, 1, true) ~= nil)
  end
end

---@param case Case
---@param a Runner
---@param b Runner a clone of it, or the other way round
---@return boolean whether they have the same registers, memory and tape
local function in_same_state(case, a, b)
  local list = { quantities.history }
  for _, name in ipairs(core.REGISTERS) do
    list[#list + 1] = quantities.register(name)
  end
  local address = a.core:difference(b.core, 0)
  while address do
    list[#list + 1] = quantities.address(address)
    address = a.core:difference(b.core, address + 1)
  end
  return Attempt.all_equal(case, list, a, b)
end

function theorems.reversible(subject)
  local origin = Attempt.origin(subject)
  return function(start)
    local there = Attempt.run(start(origin))
    if there.status ~= "halted" then
      return false
    end
    local runner = there.runner
    runner.core:set_tape(there.start.core:tape())
    if there.steps > 0 then
      runner.core:set(DIP, 1)
    end
    -- A run back to the very start stops there by itself. Any other must be told how far to go.
    local first = there.start.core:steps()
    local stops_itself = first == 0 and there.start:terminus(true)
    local last = stops_itself and runner.core:steps() or runner.core:exact_steps()
    local back = Attempt.run(runner, last - first, true)
    -- No input may have gone back past its start.
    return not back.fault
      and in_same_state(there.case, runner, there.start)
      and (
        there.case:equal(runner.core:spared(), runner.core:steps() - first)
        or runner.core:exact_steps() >= first
      )
  end
end

function theorems.clean(subject, outputs)
  local origin = Attempt.origin(subject)
  local others, listed = quantities.others(Trial.machine(subject), origin.program, outputs)
  return function(start)
    local attempt, words = Attempt.run(start(origin)), {}
    if not attempt:ends_as(others, attempt.start) then
      return false
    end
    for address in garbage.changed_words(attempt.runner, attempt.start) do
      if not listed[address] then
        words[#words + 1] = quantities.address(address)
      end
    end
    return attempt:ends_as(words, attempt.start)
  end
end

---@param overlap Overlap
---@param first Attempt that has halted
---@param second Attempt
---@param wanted Runner
---@return boolean whether the second has halted with what they share as it is in that machine
local function agrees(overlap, first, second, wanted)
  local holds = second:ends_as(overlap.shared, wanted)
  if holds then
    overlap:observe(first)
    overlap:observe(second)
  end
  return holds
end

function theorems.equivalent(a, b)
  local overlap = Overlap.new(a, b)
  local first_origin, second_origin = Attempt.origin(a, true), Attempt.origin(b, true)
  overlap:share_streams()
  local function test(start)
    local first, second = Attempt.run(start(first_origin)), Attempt.run(start(second_origin))
    return first.status == "halted" and agrees(overlap, first, second, first.runner)
  end
  return test, overlap
end

---Give one machine what another has in a variable.
---@param from Runner
---@param to Runner
---@param name string
---@return boolean fits
local function hand_over(from, to, name)
  local observed = quantities.variable(name).observe(from)
  local values = type(observed) == "table" and observed or { observed }
  local source = variables.placed(from, variables.find(from.program, name))
  local variable = variables.find(to.program, name)
  local arena = variable.arena and require "rever.machine.variables.arena"
  if arena and arena.is_open(to, variable) then
    local shape = source.shape or { #values }
    if #shape ~= variable.rank or arena.resize(to, variable, shape) then
      return false
    end
  end
  local fits = variable.heap or #values == (variables.placed(to, variable).size or 1)
  return fits and not variables.write(to, variable, values)
end

function theorems.inverse_of(undo, program)
  local overlap = Overlap.new(program, undo)
  local first_origin, second_origin = Attempt.origin(program), Attempt.origin(undo)
  local function test(start)
    local first = Attempt.run(start(first_origin))
    if first.status ~= "halted" then
      return false
    end
    local runner = Attempt.runner(first.case, second_origin)
    for _, name in ipairs(quantities.DATA_REGISTERS) do
      runner.core:set(isa.REGISTERS[name], first.runner.core:value { name })
    end
    for _, name in ipairs(overlap.variables) do
      if not hand_over(first.runner, runner, name) then
        return false
      end
    end
    return agrees(overlap, first, Attempt.run(runner), first.start)
  end
  return test, overlap
end

return theorems
