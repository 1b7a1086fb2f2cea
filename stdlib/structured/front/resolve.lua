-- Turns a program's items into its declarations and units, and reports what is wrong on the way.

local Resolver = require "rever.stdlib.structured.front.resolver"
local Scope = require "rever.stdlib.structured.front.scope"
local heap = require "rever.stdlib.structured.heap"
local plain = require "rever.stdlib.structured.front.plain"
local statements = require "rever.stdlib.structured.front.statements"

---@class StructuredProcedure
---@field name string
---@field item table
---@field parameters StructuredVariable[]
---@field units table<boolean, Unit> by whether it is the inverse

---The main program, a procedure, or the inverse of one.
---@class Unit
---@field procedure? StructuredProcedure
---@field inverse? boolean
---@field place Place
---@field ending Place
---@field body table[] statements
---@field calls table[] the statements that are calls
---@field loops table[] the statements that are `for` loops

---@class StructuredProgram
---@field globals StructuredVariable[]
---@field heap StructuredVariable follows the globals
---@field has_stacks? boolean
---@field registers table<string, StructuredVariable>
---@field procedures table<string, StructuredProcedure>
---@field units Unit[] the main program first
---@field appendix { item: table, place: Place }[]
---@field labels table<string, true> those on data
---@field scope StructuredScope
---@field failed? boolean

local MOST_ELEMENTS = 1 << 24

---@param program StructuredProgram
---@param item table
local function declare_global(program, item)
  local scope = program.scope
  local variable = {
    kind = "global",
    name = item.name,
    place = item.place,
    array = item.size ~= nil,
    values = {},
    size = item.size and scope:constant(item.size, item.place),
    shape = item.shape,
    heap = scope:heap_for(item),
    offset = program.heap.offset,
  }
  program.heap.offset = variable.offset + (variable.size or 1)
  if variable.size and (variable.size < 1 or variable.size > MOST_ELEMENTS) then
    scope:fail(
      item.place,
      item.size,
      "an array has 1 to %d elements, not %d",
      MOST_ELEMENTS,
      variable.size
    )
  elseif #item.values > (variable.size or 1) then
    scope:fail(
      item.place,
      nil,
      "'%s' has %d elements, but %d values",
      item.name,
      variable.size,
      #item.values
    )
  end
  for i, node in ipairs(item.values) do
    variable.values[i] = scope:constant(node, item.place)
  end
  program.globals[#program.globals + 1] = scope:declare(variable, item.place)
end

---@param program StructuredProgram
---@param item table
local function declare_procedure(program, item)
  if program.procedures[item.name] then
    return program.scope:fail(item.place, item.source, "procedure '%s' is defined twice", item.name)
  end
  local procedure = { name = item.name, item = item, parameters = {}, units = {} }
  for i, parameter in ipairs(item.parameters) do
    procedure.parameters[i] = {
      kind = "parameter",
      name = parameter.name,
      alias = parameter.alias,
      array = parameter.array,
      shape = parameter.shape,
      heap = program.scope:heap_for(parameter),
    }
  end
  program.procedures[item.name] = procedure
  Resolver.unit_of(program, procedure, false)
end

---@param program StructuredProgram
---@param unit Unit
local function resolve_procedure(program, unit)
  local item = unit.procedure.item
  local code, resolver = item.body, Resolver.new(program, unit)
  unit.place, unit.ending = item.place, code.ending and code.ending.place or item.place
  if unit.inverse then
    unit.place, unit.ending = unit.ending, unit.place
    program.scope.asm:at(unit.cause, function()
      code = code:inverse()
    end)
  end
  unit.body = resolver:block(code, item.place, table.unpack(unit.procedure.parameters))
end

---@param asm table
---@param code table
---@return StructuredProgram
return function(asm, code)
  local main = { body = {}, calls = {}, loops = {}, place = asm:place() }
  local program = { labels = {}, globals = {}, registers = {}, procedures = {}, units = { main } }
  for _, name in ipairs { "RA", "RB", "RC" } do
    program.registers[name] = { kind = "register", name = name }
  end
  program.scope, program.heap = Scope.new(asm, program), heap.new()
  local entries, appendix = plain.split(code)
  local rest = {}
  program.appendix = appendix
  for _, entry in ipairs(entries) do
    local form = entry.item.kind == statements.KIND and entry.item.form
    if form == "var" or form == "proc" then
      (form == "var" and declare_global or declare_procedure)(program, entry.item)
    else
      rest[#rest + 1] = entry
    end
  end
  for _, entry in ipairs(program.appendix) do
    program.labels[entry.item.kind == "label" and entry.item.name or program] = true
    if entry.item.kind == statements.KIND then
      program.scope:fail(
        entry.place,
        nil,
        "a statement cannot stand in a procedure that 'proc' did not make"
      )
    end
  end
  if rest[1] and rest[#rest].item.kind == "halt" then
    rest[#rest] = nil
  end
  local resolver = Resolver.new(program, main)
  for _, entry in ipairs(rest) do
    resolver:add(main.body, entry.item, entry.place)
  end
  main.ending = main.place
  -- The list grows as uncalls ask for inverses.
  for _, unit in ipairs(program.units) do
    if unit.procedure then
      resolve_procedure(program, unit)
    end
  end
  return program
end
