-- Follows a run step by step, and tells a format what each step changed. It keeps nothing.

local Watcher = require "rever.trace.variables"
local core = require "rever.core"
local frames = require "rever.machine.frames"
local isa = require "rever.program.isa"
local programs = require "rever.program"

local trace = {}

---A format gets the same table for every step, and must not change or keep what is in it.
---@class Step
---@field number integer the step count before it
---@field address integer
---@field place? Place
---@field mnemonic string
---@field registers integer[] after it, in the core's order
---@field changed integer[] the numbers of the registers that it changed
---@field memory { address: integer, word: integer }[] the words that changed
---@field variables VariableChange[] the same, by name
---@field tape_length integer
---@field pushed integer[] onto the tape
---@field output? string

---@class TraceFormat
---@field begin fun(runner: Runner)
---@field step fun(step: Step)
---@field finish fun()

local NONE = {}
local POLL_INTERVAL = 256
local IP = isa.REGISTERS.IP

---By a mask with a bit for each register, the list of their numbers.
local REGISTERS_IN = setmetatable({}, {
  __index = function(lists, mask)
    local list = {}
    for number in ipairs(core.REGISTERS) do
      if mask >> number - 1 & 1 == 1 then
        table.insert(list, number)
      end
    end
    lists[mask] = list
    return list
  end,
})

---@param runner Runner
---@param backward boolean
---@param step Step
---@return fun(past_traps: boolean): boolean function that takes a step if it can, and describes it
local function stepper(runner, backward, step)
  local machine, program, watcher = runner.core, runner.program, Watcher.new(runner)
  local index, stride = frames.index(program), backward and -1 or 1
  local has_frames, next_number = next(index) ~= nil, machine:steps()
  local statement = frames.place(runner) -- kept up as the run goes, which is cheaper than asking again

  local function memory_changes(...)
    local changes = {}
    for i, address in ipairs { ... } do
      changes[i] = { address = address, word = machine:peek(address) }
      watcher:suspect(address)
    end
    return changes
  end

  local function describe(address, opcode, changed, tape_length, ...)
    if not address then
      return false
    end
    step.number, next_number = next_number, next_number + stride
    step.address, step.mnemonic = address, program.instructions[opcode + 1].mnemonic
    step.place = programs.place(program, address)
    if not frames.is_shared(program, step.place) then
      statement = step.place or statement
    elseif not index[address] then
      step.place = statement or step.place
    end
    step.changed = REGISTERS_IN[changed]
    step.memory = ... and memory_changes(...) or NONE
    local frame = index[step.registers[IP]]
    step.variables = (frame or not has_frames) and watcher:changes(frame) or NONE
    step.pushed = tape_length > step.tape_length and machine:tape(step.tape_length) or NONE
    step.tape_length = tape_length
    return true
  end

  return function(past_traps)
    return describe(core.watch_step(machine, backward, past_traps, step.registers))
  end
end

---@param runner Runner
---@param budget? integer
---@param backward boolean
---@param format TraceFormat
---@param poll Poll
---@return Status
---@return Fault?
---@return string? output that was printed after the last step
function trace.run(runner, budget, backward, format, poll)
  local machine, printed = runner.core, {}
  local step = { registers = {}, tape_length = machine:tape_length() }
  for number in ipairs(core.REGISTERS) do
    step.registers[number] = machine:get(number)
  end
  function runner.output(text)
    printed[#printed + 1] = text
  end
  local take_step, status, fault = stepper(runner, backward, step), nil, nil

  ---The runner decides about probes, halts and faults. Its step is then taken again, to be watched.
  local function take_step_by_runner(allowed)
    local number = machine:steps()
    status, fault = runner:run(allowed, backward, poll)
    if machine:steps() == number then
      return false
    end
    machine:run(1, not backward, true)
    return take_step(true)
  end

  format.begin(runner)
  local left, taken = budget or math.maxinteger, 0
  repeat
    if
      taken % POLL_INTERVAL ~= 0 and take_step(false) or take_step_by_runner(math.min(left, 1))
    then
      step.output = printed[1] and table.concat(printed)
      printed = step.output and {} or printed
      format.step(step)
      left, taken = left - 1, taken + 1
    end
  until status ~= "limit" or left == 0
  format.finish()
  return status, fault, printed[1] and table.concat(printed)
end

return trace
