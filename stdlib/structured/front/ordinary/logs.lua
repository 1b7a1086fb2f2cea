-- The logs, and the copies of procedures that write to them.
--
-- A log is a stack of words in memory, and a hidden global has the offset of its first free word. Most
-- programs need one. But where the second part of a `with` logs too, its words would cover those of the first
-- part, which are needed sooner. So that first part takes the other log, and a `with` inside it the first
-- again.

local tables = require "rever.stdlib.tables"
local tree = require "rever.stdlib.semantics.tree"
local types = require "rever.stdlib.types"

local logs = {}

---@class Log : Region
---@field top Expression the offset of its first free word, from the first global
---@field free Expression that word

---@param program StructuredProgram
---@param number 1|2
---@return Log
function logs.get(program, number)
  if not program.logs[number] then
    local top = program.scope:helper("global", "top of the log")
    local memory = { kind = "global", type = types.word, name = "log", hidden = true, offset = 0 }
    top.stays_home = true
    program.logs[number] =
      { top = tree.variable(top), free = tree.element(memory, tree.variable(top)) }
  end
  return program.logs[number]
end

---@param program StructuredProgram
---@param place Place
---@param target Expression
---@param number? integer of the log; without one, the word goes to the history tape
---@return Statement
function logs.forget(program, place, target, number)
  return {
    form = "forget",
    place = place,
    target = target,
    log = number and logs.get(program, number),
  }
end

---@param program StructuredProgram
---@param procedure StructuredProcedure as it was written
---@param number integer
---@return StructuredProcedure procedure with the same parameters, that forgets to this log
function logs.variant(program, procedure, number)
  procedure.variants = procedure.variants or { [procedure.log or 0] = procedure }
  if not procedure.variants[number] then
    local variant = tables.copy(procedure)
    variant.name = program.scope.asm:label("logged").name
    variant.log, variant.original, variant.is_entered = number, procedure, nil
    procedure.variants[number] = variant
  end
  return procedure.variants[number]
end

return logs
