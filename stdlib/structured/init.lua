-- `.use structured`: loops, conditionals, procedures and arithmetic that leave no garbage.
--
-- Statements become items as they are read, and one pass compiles them all:
--
--     front/    items -> resolve -> tree -> analysis (what changes, what may alias)
--     middle/   tree -> lower -> operations on cells -> peephole
--     back/     operations -> allocate -> instructions -> link

local analyse = require "rever.stdlib.structured.front.analysis"
local builder = require "rever.stdlib.structured.front.builder"
local grammar = require "rever.stdlib.structured.front.grammar"
local link = require "rever.stdlib.structured.back.link"
local lower = require "rever.stdlib.structured.middle.lower"
local peephole = require "rever.stdlib.structured.middle.peephole"
local resolve = require "rever.stdlib.structured.front.resolve"

---@param asm table
---@return table builder
return function(asm)
  local build = builder(asm)
  grammar(asm, build)
  asm:pass(function(_, code)
    local optimise = asm.options.optimise
    local program = resolve(asm, code)
    analyse(program, optimise)
    if program.failed then
      asm:stop()
    end
    for _, unit in ipairs(program.units) do
      unit.operations = lower(program, unit, optimise)
      unit.operations = optimise and peephole(unit.operations) or unit.operations
    end
    link(asm, program)
  end)
  return build
end
