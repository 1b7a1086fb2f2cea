-- The pass "resolve": finds what every name means, gives each expression its type, and reports what is
-- wrong on the way.
--
-- The declarations at the top level come first, wherever they stand. Each statement is then resolved
-- once, as it was written; the code that undoes it is derived later, from the result.

local Scope = require "rever.stdlib.structured.front.scope"
local declarations = require "rever.stdlib.structured.front.resolve.declarations"
local inline = require "rever.stdlib.structured.front.inline_assembly"
local procedures = require "rever.stdlib.structured.front.resolve.procedures"
local resolve = require "rever.stdlib.structured.front.resolve.statements"
local split_top_level = require "rever.stdlib.structured.front.inline_assembly.top_level"

---@class StructuredProgram
---@field place Place
---@field declarations Statement[] the `var` of each global that the source declares
---@field main Statement[]
---@field start Statement[] that run before `main`, to give the globals their first values
---@field finish Statement[] that run after `main`, to free the arena
---@field procedures { [integer]: StructuredProcedure, [string]: StructuredProcedure } in order, and by name
---@field units Unit[] from the pass "expand"; the main program is first
---@field globals StructuredVariable[]
---@field heap StructuredVariable follows the globals
---@field arena? StructuredVariable follows the heap
---@field input? StructuredVariable
---@field known BuilderKnowledge
---@field has_stacks? boolean
---@field has_plain? boolean there is inline assembly among its statements
---@field has_callings? boolean
---@field has_bare? boolean
---@field has_borrows? boolean
---@field has_ordinary? boolean some statement may need front/ordinary/
---@field has_functions? boolean
---@field forms table<string, true> those of its statements
---@field logs table<integer, Log>
---@field losing table<Place, true> of those `if` ... `end` that must log which branch ran
---@field registers table<string, StructuredVariable>
---@field pieces table<Piece, table<string, StructuredProcedure>> by the kinds of their parameters
---@field coded table<function, table<Type, StructuredProcedure>> by an operator's code and target
---@field appendix ItemList what goes after the code
---@field labels table<string, true> the labels in the appendix
---@field code_labels table<string, true> the labels among statements
---@field misused { node: Value, place: Place, variable: StructuredVariable }[] locals that plain code names
---@field spellings table<string, string> the numbers that constants stand for, for messages
---@field show fun(expression: Expression): string
---@field scope StructuredScope
---@field native? table<string, NativeRoutine>
---@field constants table<string, integer[]> see Operations
---@field failed? boolean

---@param asm table
---@param known BuilderKnowledge
---@return StructuredProgram
local function new_program(asm, known)
  local program = {
    place = asm:place(),
    known = known,
    globals = {},
    registers = {},
    procedures = {},
    pieces = {},
    coded = {},
    labels = {},
    code_labels = {},
    misused = {},
    spellings = {},
    constants = {},
    forms = {},
    logs = {},
    losing = {},
  }
  local scope = Scope.new(asm, program)
  program.scope = scope
  -- The heap holds every stack's elements. It has no end but that of memory.
  program.heap = scope:new_variable({ name = "heap", title = "heap" }, "global")
  program.heap.hidden, program.heap.size, program.heap.layout = true, 1 << 28, asm.heap
  for _, name in ipairs { "RA", "RB", "RC" } do
    program.registers[name] = scope:new_variable({ name = name, title = name }, "register")
  end
  function program.show(expression)
    return scope:show(expression)
  end
  return program
end

---The declaration of a global may call a function, and a parameter may have a global's size.
---@param program StructuredProgram
---@param declared { var: Statement[], proc: Statement[] }
local function declare_all(program, declared)
  local functions = {}
  for _, item in ipairs(declared.proc) do
    if item.is_function then
      functions[item] = require("rever.stdlib.structured.front.functions").declare(program, item)
    end
  end
  declarations.globals(program, declared.var, function()
    for _, item in ipairs(declared.proc) do
      if functions[item] then
        procedures.measure(program.scope, functions[item].signature, item)
      end
    end
  end)
  for _, item in ipairs(declared.proc) do
    local procedure = not item.is_function and procedures.declare(program, item)
    if procedure then
      procedures.measure(program.scope, procedure.parameters, item)
    end
  end
end

---@param asm table
---@param code table
---@param known BuilderKnowledge
---@return StructuredProgram
return function(asm, code, known)
  local program = new_program(asm, known)
  local main, declared = split_top_level(program, code)
  declare_all(program, declared)
  program.main = resolve.block(program.scope, main)
  -- Resolving a body may add procedures to this list, for users' operators and shared parts of `with`.
  for _, procedure in ipairs(program.procedures) do
    procedure.body = resolve.procedure(program.scope, procedure)
    if procedure.piece and procedure.piece.once_resolved then
      procedure.piece.once_resolved(procedure.body)
    end
    procedure.is_name_taken = program.scope.variables[procedure.name] ~= nil
  end
  local forms = program.forms
  program.has_ordinary = program.has_ordinary
    or forms.branch
    or forms["break"]
    or forms.pebble
    or forms.with and (forms.assign or forms["while"])
  inline.check_names(program)
  if (program.has_plain or program.appendix[1]) and not program.failed then
    require "rever.stdlib.structured.front.inline_assembly.addresses"(program)
  end
  if program.has_bare and not program.failed then
    require("rever.stdlib.structured.front.inline_assembly.conventions").survey(program)
  end
  declarations.lay_out(program)
  return program
end
