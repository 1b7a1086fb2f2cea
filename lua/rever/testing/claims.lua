-- What the assertions claim of a program. Each gives nothing if it holds, and else says why not.

local Stops = require "rever.machine.stops"
local check = require "rever.check"
local diagnostics = require "rever.diagnostics"
local faults = require "rever.machine.faults"
local garbage = require "rever.machine.garbage"
local isa = require "rever.isa"
local machine = require "rever.machine"
local programs = require "rever.program"
local property = require "rever.testing.property"
local state = require "rever.machine.state"

---@type table<string, fun(...): string?>
local claims = {}

local DEFAULT_STEPS, MOST_LINES = 1000000000, 12
local DATA_REGISTERS = { "RA", "RB", "RC", "MP" }

---A run of a copy of the subject.
---@class Trial
---@field m Machine
---@field runner Runner
---@field start Runner
---@field output string
---@field status Status
---@field fault? Fault
local Trial = {}
Trial.__index = Trial

---@param subject Program|Machine
---@param inputs? table
---@param steps? integer
---@return Trial
function Trial.run(subject, inputs, steps)
  local m = machine.is(subject) and subject:clone()
    or machine.new(programs.check(subject, "the assertion"))
  local runner, printed = machine.runner(m, "the subject"), {}
  state.write(m, runner.program, inputs or {})
  function runner.output(text)
    printed[#printed + 1] = text
  end
  local self = setmetatable({ m = m, runner = runner, start = runner:clone() }, Trial)
  self.status, self.fault = runner:run(steps or DEFAULT_STEPS, false)
  self.output, self.steps = table.concat(printed), m.steps - self.start.core:steps()
  return self
end

---@param key string|integer
---@return any
function Trial:read(key)
  return key == "output" and self.output or state.read(self.m, self.runner.program, key)
end

---@return string? why it did not halt
function Trial:unfinished()
  if self.fault then
    return diagnostics.render { (faults.diagnostic(self.runner, self.fault, self.steps)) }
  elseif self.status ~= "halted" then
    return ("it is still running after %d steps, at %s"):format(
      self.steps,
      programs.describe(self.runner.program, self.m.IP)
    )
  end
end

---Where something last changed: the machine runs backward to find out.
---@param key string|integer
---@return string
function Trial:blame(key)
  if key == "output" or key == "steps" or key == "history" then
    return ""
  end
  local runner = self.runner:clone()
  runner.output = function() end
  local stops = Stops.new(runner, {}, state.watches(runner, key))
  if runner:run(self.steps, true, nil, stops) ~= "stopped" then
    return "; it never changed"
  end
  return "; last changed at "
    .. programs.describe(runner.program, runner.core:get(isa.REGISTERS.IP))
end

local function same(a, b)
  if type(a) ~= "table" or type(b) ~= "table" then
    return a == b or math.type(a) and math.type(b) and a - b == 1 << 32
  end
  for i = 1, math.max(#a, #b) do
    if not same(a[i], b[i]) then
      return false
    end
  end
  return true
end

---@param trial Trial
---@param expected table
---@param label string what the expected values are
---@return string? differences
local function differences(trial, expected, label)
  local lines = {}
  for _, key in ipairs(state.keys(expected)) do
    local actual = trial:read(key)
    if not same(expected[key], actual) and #lines < MOST_LINES then
      lines[#lines + 1] = ("  %s is %s, %s %s%s"):format(
        type(key) == "number" and "[" .. key .. "]" or key,
        property.show(actual),
        label,
        property.show(expected[key]),
        trial:blame(key)
      )
    end
  end
  return lines[1] and ("after %d steps:\n%s"):format(trial.steps, table.concat(lines, "\n"))
end

function claims.halts(subject, expected)
  local trial = Trial.run(subject)
  return trial:unfinished()
    or differences(trial, check.optional(expected, "table", "the expected state") or {}, "not")
end

function claims.halts_within(subject, steps)
  steps = check.integer(steps, 0, math.maxinteger, "the step budget")
  local trial = Trial.run(subject, nil, steps)
  local more = trial.status == "limit" and Trial.run(trial.m)
  return more
      and more.status == "halted"
      and ("it takes %d steps, and the budget is %d; that ran out at %s"):format(
        steps + more.steps,
        steps,
        programs.describe(trial.runner.program, trial.m.IP)
      )
    or trial:unfinished()
end

function claims.faults(subject, kind, text)
  if kind ~= nil then
    check.choice(kind, { "address", "opcode", "history", "assertion" }, "the kind of fault")
  end
  local trial = Trial.run(subject)
  local fault = trial.fault
  if not fault then
    return trial:unfinished()
      or ("it halts after %d steps, at %s"):format(
        trial.steps,
        programs.describe(trial.runner.program, trial.m.IP)
      )
  elseif kind and fault.kind ~= kind or text and not fault.message:find(text, 1, true) then
    return "the fault is another:\n" .. trial:unfinished()
  end
end

---Every step can be undone, so what can fail is a check on the way back, and the way back itself
---when it starts as `--backward` does: from the halt, with DIP = 1 and no history.
function claims.reversible(subject)
  local trial = Trial.run(subject)
  local back, steps = trial.runner:clone(), trial.steps
  if trial.status ~= "halted" then
    return trial:unfinished()
  end
  back.output = function() end
  back.core:set_tape(trial.start.core:tape())
  back.core:set(isa.REGISTERS.DIP, steps > 0 and 1 or trial.m.DIP)
  local _, fault = back:run(steps, true)
  if fault then
    return "from its outputs alone it does not run back:\n"
      .. diagnostics.render { (faults.diagnostic(back, fault, back.core:steps() - trial.m.steps)) }
  elseif not back.core:equals(trial.start.core) then
    return ("it halts with DIP = %d, so a backward run from its outputs goes astray"):format(
      trial.m.DIP
    )
  end
end

---@param trial Trial
---@return table state before it ran: the data registers and the variables
local function state_before(trial)
  local before, m = {}, machine.wrap(trial.start)
  for _, name in ipairs(DATA_REGISTERS) do
    before[name] = m[name]
  end
  for _, variable in ipairs(trial.runner.program.variables) do
    before[variable.name] = state.read(m, trial.runner.program, variable.name)
  end
  return before
end

function claims.clean(subject, outputs)
  local trial = Trial.run(subject)
  local expected, count = state_before(trial), 0
  expected.SP, expected.history = trial.start.core:get(isa.REGISTERS.SP), trial.start.core:tape()
  for address in garbage.changed_words(trial.runner, trial.start) do
    expected[address], count = trial.start.core:peek(address), count + 1
    if count > MOST_LINES + #(outputs or {}) then
      break
    end
  end
  for _, key in ipairs(check.optional(outputs, "table", "the outputs") or {}) do
    trial:read(key)
    expected[key], expected[trial.runner.program.symbols[key] or key] = nil, nil
  end
  return trial:unfinished() or differences(trial, expected, "but was")
end

---The data registers, and the variables that another program has too.
---@param trial Trial
---@param other Program|Machine
---@return table
local function shared_state(trial, other)
  local program = machine.is(other) and machine.runner(other).program
    or programs.check(other, "the assertion")
  local symbols = program.symbols
  local shared, has_common = {}, false
  for key in pairs(state_before(trial)) do
    shared[key] = (isa.REGISTERS[key] or symbols[key]) and trial:read(key) or nil
    has_common = has_common or symbols[key]
  end
  if not has_common and trial.runner.program.variables[1] and program.variables[1] then
    check.fail "the two programs have no variable's name in common, so nothing would be compared"
  end

  return shared
end

---@param domains? table
---@param compare fun(inputs: table): string?
---@return string?
local function for_inputs(domains, compare)
  return property.search(check.optional(domains, "table", "the inputs") or {}, function(inputs)
    local failure = compare(inputs)
    return not failure or error(failure, 0)
  end, {})
end

function claims.equivalent(a, b, domains)
  return for_inputs(domains, function(inputs)
    local first, second = Trial.run(a, inputs), Trial.run(b, inputs)
    local expected = shared_state(first, b)
    expected.output = first.output
    return first:unfinished()
      or second:unfinished()
      or differences(second, expected, "but the first program gives")
  end)
end

function claims.inverse_of(undo, program, domains)
  return for_inputs(domains, function(inputs)
    local first = Trial.run(program, inputs)
    local outputs, before = shared_state(first, undo), state_before(first)
    local second = Trial.run(undo, outputs)
    for key in pairs(outputs) do
      outputs[key] = before[key]
    end
    return first:unfinished()
      or second:unfinished()
      or differences(second, outputs, "but at first it was")
  end)
end

return claims
