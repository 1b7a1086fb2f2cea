-- `.use structured`: loops, conditionals, procedures and arithmetic that leave no garbage.
--
-- Statements become items as they are read. When all are read, these passes compile them:
--
--     resolve    items -> statements with their names resolved             front/
--     expand     -> units, with the inverse code and the hidden locals
--     analyse    what changes, what may alias, and what is reached
--     lower      statements -> operations on cells                         middle/
--     peephole   fewer operations
--     allocate   operations -> instructions, with cells in their places    back/
--     link       instructions -> the assembler's items
--
-- forms/ declares what they hand on.
--
-- Where the program is only to be run, its code is *brief*: its checks have no texts, and its frames no
-- variables. If a run comes to read one, that unit is compiled once more, in full, to the same instructions.

local Linker = require "rever.stdlib.structured.back.link"
local analyse = require "rever.stdlib.structured.front.analyse"
local builder = require "rever.stdlib.structured.front.build"
local expand = require "rever.stdlib.structured.front.expand"
local instructions = require "rever.stdlib.structured.forms.instructions"
local lower = require "rever.stdlib.structured.middle.lower"
local peephole = require "rever.stdlib.structured.middle.peephole"
local resolve = require "rever.stdlib.structured.front.resolve"
local routines = require "rever.stdlib.structured.routines"
local statements = require "rever.stdlib.structured.forms.statements"

-- A longer unit is compiled in full at once: its statements would take more memory than its texts, and
-- compiling it again would delay the report of a fault.
local LONGEST_BRIEF = 1000

---@param asm table
---@param name string of the pass that has just run
---@param program StructuredProgram
---@param field string of a unit, with the pass's result
local function stage(asm, name, program, field)
  asm:stage(name, function()
    return require("rever.stdlib.structured.forms.printing").program(asm, program, field)
  end)
end

---@param asm table
---@param code table
---@param known BuilderKnowledge
---@return StructuredProgram
local function check(asm, code, known)
  asm:stage("statements", function()
    return require("rever.stdlib.structured.forms.printing").source(asm, code)
  end)
  -- A language with a notation of its own, such as Janus, gives editors its own outline.
  if asm.options.outline and not known.notation then
    require "rever.stdlib.structured.front.outline"(asm, code)
  end
  local program = resolve(asm, code, known)
  asm:stage("resolve", function()
    return require("rever.stdlib.structured.forms.printing").resolved(asm, program)
  end)
  expand(program)
  stage(asm, "expand", program, "body")
  analyse(program, asm.options.optimise)
  if program.failed then
    asm:stop()
  end
  if asm.options.invert then
    asm:stage("inverse", function()
      return require "rever.stdlib.structured.front.unparse"(asm, program)
    end)
  end
  program.main, program.declarations = nil, nil
  for _, procedure in ipairs(program.procedures) do
    procedure.code, procedure.body = nil, nil
  end
  stage(asm, "analyse", program, "body")
  return program
end

---@param program StructuredProgram
---@param unit Unit
---@param linker Linker
---@param optimise boolean
---@return fun(): table[] in_full gives the unit's entries, which it makes when it is first called
local function in_full_later(program, unit, linker, optimise)
  local entries, count = nil, #unit.code.entries
  return function()
    if not entries then
      local operations = lower(program, unit, optimise)
      entries = linker:allocate(unit, optimise and peephole(operations) or operations).entries
      assert(#entries == count, "a unit's full code differs from its brief code")
    end
    return entries
  end
end

---Each form is dropped once the next has been made, so a long unit holds only two at a time.
---@param asm table
---@param program StructuredProgram
local function compile(asm, program)
  local optimise = asm.options.optimise
  local linker = Linker.new(asm, program, routines.code_of)
  if asm:describe(instructions.BASIC_COUNT) then
    program.native = require "rever.stdlib.structured.middle.native"(asm, instructions.BASIC_COUNT)
  end
  for _, unit in ipairs(program.units) do
    unit.is_brief = asm.options.is_lazy and statements.count(unit.body) <= LONGEST_BRIEF
    unit.operations = lower(program, unit, optimise, unit.is_brief)
    unit.body = unit.is_brief and unit.body or nil
  end
  stage(asm, "lower", program, "operations")
  for _, unit in ipairs(program.units) do
    unit.operations = optimise and peephole(unit.operations) or unit.operations
  end
  stage(asm, "peephole", program, "operations")
  for _, unit in ipairs(program.units) do
    unit.code, unit.operations = linker:allocate(unit, unit.operations, unit.is_brief), nil
    unit.code.in_full = unit.is_brief and in_full_later(program, unit, linker, optimise) or nil
  end
  stage(asm, "allocate", program, "code")
  linker:link()
  asm:stage "link"
end

---@param asm table
---@return table builder
return function(asm)
  local build, known = builder(asm)
  local program
  -- A file in another language needs the grammar only for text that users' Lua emits, and a lazy assembly
  -- has no such Lua.
  if not (asm.options.is_lazy and asm.options.language) then
    require "rever.stdlib.structured.front.parse"(asm, build)
  end
  -- The pass that is added last runs first. There are two so that the assembler can free the items after
  -- `check`, before `compile` runs.
  asm:pass(function()
    compile(asm, program or asm:stop())
    program = nil
  end)
  asm:pass(function(_, code)
    program = check(asm, code, known)
  end, { kind = statements.KIND, blocks = { "compute", "body", "orelse", "between", "uncompute" } })
  return build
end
