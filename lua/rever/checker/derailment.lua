-- After a fault, goes back on a copy of the machine to where control left the rails: the states
-- that the checker can reach by sound steps.

local checker = require "rever.checker"
local diagnostics = require "rever.diagnostics"
local isa = require "rever.isa"
local programs = require "rever.program"

local derailment = {}

local IP, DIP = isa.REGISTERS.IP, isa.REGISTERS.DIP

-- A lost run may cross the rails by chance, so the search goes on until so many steps were sound.
local SOUND_STRETCH = 2000
local MOST_SEARCHED = 200000
local STEPS_SHOWN = 5

---@class Derailment
---@field step? integer the step count before the step that left the rails, if one did
---@field address? integer of its instruction
---@field place? Place
---@field cause? string
---@field trail { step: integer, address: integer, dip: integer, rc: integer }[] up to it, or to the fault

---Take a copy back to the rails in one go, however far that is.
---@return integer steps
local function return_to_rails(core, walk, backward, limit)
  core:clear_stops()
  for address, strides in pairs(walk.rails) do
    for dip in pairs(strides) do
      core:stop(address, backward, { "DIP", dip, "==" })
    end
  end
  local total, status = 0, nil
  while
    total < limit
    and not (walk.rails[core:get(IP)] or {})[core:get(DIP)]
    and (status or "limit") ~= "fault"
  do
    local taken
    status, taken = core:run(limit - total, backward)
    total, status = total + taken, taken == 0 and "fault" or status
  end
  return total
end

---@param runner Runner in the state of a fault
---@param taken integer steps since the run began; negative if it went backward
---@return Derailment
function derailment.find(runner, taken)
  local core, program, backward = runner.core:clone(), runner.program, taken > 0
  local walk, left = checker.walk(program), math.abs(taken)
  local function is_in(states)
    return (states[core:get(IP)] or {})[core:get(DIP)]
  end
  local found, sound, was_off = nil, 0, not is_in(walk.rails)
  if was_off and not walk.computed then
    left = left - return_to_rails(core, walk, backward, left)
  end
  for searched = 0, walk.computed and -1 or MOST_SEARCHED do
    local on_rails = is_in(walk.rails)
    sound = on_rails and not was_off and not is_in(walk.wrong) and sound + 1 or 0
    found = on_rails and sound == 0 and core:steps() or found
    was_off = not on_rails
    if left == 0 or sound == SOUND_STRETCH or searched == MOST_SEARCHED then
      break
    end
    left = left - select(2, core:run(1, backward, true))
  end

  local result, last = { step = found, trail = {} }, found or runner.core:steps()
  local first = last
    - (taken > 0 and 1 or -1)
      * math.min(STEPS_SHOWN, math.abs(last - (runner.core:steps() - taken)))
  while
    core:steps() ~= first
    and select(2, core:run(math.abs(core:steps() - first), core:steps() > first, true)) > 0
  do
    core:clear_stops()
  end
  for _ = 0, math.abs(last - first) do
    local ip, dip = core:get(IP), core:get(DIP)
    result.address = backward and ip or ip - dip
    table.insert(
      result.trail,
      { step = core:steps(), address = result.address, dip = dip, rc = core:get(isa.REGISTERS.RC) }
    )
    core:run(1, not backward, true)
  end
  result.address = found and result.address
  result.place = found and programs.place(program, result.address)
  for _, finding in ipairs(found and walk.findings or {}) do
    local is_near = finding.address == result.address or finding.address == result.address + 1
    result.cause = result.cause or is_near and not finding.is_note and finding.message or nil
  end
  local opcode, state = found and program.words[result.address + 1], result.trail[#result.trail]
  if
    opcode == isa.OPCODES["CJmp dNx"]
    and not result.cause
    and state.rc <= 0
    and math.abs(state.dip) > 2
  then
    result.cause = "a jump arrives at this 'CJmp', which lands it only if RC > 0"
  elseif opcode == isa.OPCODES.Ret and backward and not result.cause then
    result.cause = "'Ret' did not find on the stack what 'Subr' put there; is every push popped?"
  end

  return result
end

---@param program Program
---@param found Derailment
---@return Diagnostic[] notes
function derailment.notes(program, found)
  local notes, lines = {}, {}
  if found.step then
    local last = found.trail[#found.trail]
    local message = ("control left the rails here, at step %d, with DIP = %d and RC = %d%s"):format(
      found.step,
      last.dip,
      last.rc,
      found.cause and ": " .. found.cause or ""
    )
    notes[1] = diagnostics.new(program.map, found.place, "note", message)
  end
  for i, step in ipairs(found.trail) do
    lines[i] = ("  step %-8d DIP %-5d %s"):format(
      step.step,
      step.dip,
      programs.describe(program, step.address)
    )
  end
  notes[#notes + 1] = {
    file = program.name,
    severity = "note",
    message = "the steps up to there:\n" .. table.concat(lines, "\n"),
  }
  notes[1].file = notes[1].line and notes[1].file or program.name
  return notes
end

return derailment
