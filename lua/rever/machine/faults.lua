-- Puts a fault of the core into words, at the source line that caused it.

local diagnostics = require "rever.diagnostics"
local frames = require "rever.machine.frames"
local isa = require "rever.isa"
local places = require "rever.places"
local programs = require "rever.program"

local faults = {}

---@class Fault
---@field kind "address"|"opcode"|"history"|"assertion"
---@field message string
---@field address integer of the instruction that could not run
---@field file string
---@field line? integer
---@field column? integer
---@field place? Place
---@field calls { name: string, place: Place, file: string, line: integer }[] innermost first

local OUTSIDE = "%s is outside memory (0 to %d)"

---@type table<string, fun(culprit: integer, last: integer): string, string>
local CAUSES = {
  fetch = function(address, last)
    return "address", OUTSIDE:format(("control went to address %d, which"):format(address), last)
  end,
  immediate = function(address, last)
    return "address", OUTSIDE:format(("the immediate at address %d"):format(address), last)
  end,
  access = function(address, last)
    return "address", OUTSIDE:format(("address %d"):format(address), last)
  end,
  opcode = function(opcode)
    return "opcode", ("%d is not an instruction"):format(opcode)
  end,
  ["tape full"] = function(length)
    return "history", ("the history tape is full at %d words"):format(length)
  end,
  ["tape empty"] = function()
    return "history", "cannot undo Clear RA: the history tape is empty"
  end,
  ["not clear"] = function(ra)
    return "history", ("cannot undo Clear RA: RA is %d, not 0"):format(ra)
  end,
}

---@param runner Runner
---@param kind string
---@param message string
---@param address integer
---@param place? Place
---@return Fault
function faults.new(runner, kind, message, address, place)
  local program, calls = runner.program, frames.chain(runner)
  for _, call in ipairs(calls) do
    local caller = places.locate(program.map, call.place) or {}
    call.file, call.line = caller.file, caller.line
  end
  local at = places.locate(program.map, place) or { file = program.name }
  return {
    kind = kind,
    message = message,
    address = address,
    place = place,
    calls = calls,
    file = at.file,
    line = at.line,
    column = at.column,
  }
end

---A fault with all that explains it: the calls under way, or where control left the rails.
---@param runner Runner in the state of the fault
---@param fault Fault
---@param taken integer steps since the run began
---@return Diagnostic
---@return Derailment?
function faults.diagnostic(runner, fault, taken)
  local program, derailment = runner.program, require "rever.checker.derailment"
  local diagnostic = diagnostics.new(
    program.map,
    fault.place,
    "error",
    ("%s fault: %s"):format(fault.kind, fault.message)
  )
  diagnostic.file = fault.file
  diagnostics.add_chain(diagnostic, program.map, fault.calls)
  local found = fault.kind ~= "assertion"
      and fault.kind ~= "history"
      and taken ~= 0
      and derailment.find(runner, taken)
    or nil
  for _, note in ipairs(found and derailment.notes(program, found) or {}) do
    table.insert(diagnostic.notes, note)
  end
  return diagnostic, found
end

---@param runner Runner
---@param cause string as the core names it
---@param culprit integer
---@param backward boolean
---@return Fault
function faults.of_core(runner, cause, culprit, backward)
  local kind, message = CAUSES[cause](culprit, runner.memory - 1)
  local address = runner.core:get(isa.REGISTERS.IP)
  local previous = address - runner.core:get(isa.REGISTERS.DIP)
  if backward then
    address, previous = previous, address
  end
  -- Where no source made the word, the blame goes to the instruction that sent control there.
  local place = programs.place(runner.program, address) or programs.place(runner.program, previous)
  return faults.new(runner, kind, message, address, place)
end

return faults
