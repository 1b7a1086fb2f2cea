-- The pass "analyse": facts about the whole program.
--
-- First it finds what each unit may change, and with that checks loops and `with`. Then it drops the
-- units that no run reaches, and follows the calls down to learn what each parameter may be. The
-- lowering uses that to pass less, and to check for aliases only where there can be one.

local aliases = require "rever.stdlib.structured.front.analyse.aliases"
local changes = require "rever.stdlib.structured.front.analyse.changes"
local graph = require "rever.stdlib.structured.front.analyse.call_graph"
local statements = require "rever.stdlib.structured.forms.statements"
local tree = require "rever.stdlib.semantics.tree"

---A parameter that is the same global in every call needs no pointer.
---@param call Statement
---@return boolean learnt
local function bind_parameters(call)
  local learnt = false
  for i, parameter in ipairs(call.callee.parameters) do
    local argument = call.arguments[i]
    local variable = argument.variable
    local global = variable.kind == "global" and variable or variable.binding
    if argument.index or variable.kind == "local" then
      global = false
    end
    if global ~= nil and parameter.binding == nil then
      parameter.binding, learnt = global, true
    elseif global ~= nil and parameter.binding and parameter.binding ~= global then
      parameter.binding, learnt = false, true
    end
  end
  return learnt
end

---@param call Statement whose arguments learn whether their address is passed
local function note_escapes(call)
  for i, parameter in ipairs(call.callee.parameters) do
    local variable = call.arguments[i].variable
    variable.escapes = variable.escapes or not parameter.binding
  end
end

---A size that is the same constant in every call need not be passed.
---@param call Statement
---@return boolean learnt
local function find_sizes(call)
  local learnt = false
  for i, parameter in ipairs(call.callee.parameters) do
    for level, size in ipairs(parameter.sizes and tree.sizes(call.arguments[i]) or {}) do
      local own, given = parameter.sizes[level], size.number or size.variable.sizes[size.level]
      if type(given) == "table" then
        given = given.kind == "size" and given.constant
      end
      if
        type(own) == "table"
        and given ~= nil
        and own.constant ~= false
        and own.constant ~= given
      then
        own.constant, learnt = own.constant == nil and given, true
      end
    end
  end
  return learnt
end

---Note what a loop's body changes, and refuse it if that is the counter or a bound. A lenient loop
---leaves that to checks at run time.
---@param scope StructuredScope
---@param loop Statement
local function check_loop(scope, loop)
  local fixed = { [loop.variable] = "the loop's counter" }
  statements.each_reference(loop, function(reference)
    if not reference.index then
      fixed[reference.variable] = "which the loop's bounds depend on"
    end
  end)
  loop.changed = {}
  statements.each(loop.body, function(statement)
    changes.each(statement, function(variable)
      loop.changed[variable] = true
      if fixed[variable] and not loop.lenient then
        local place = changes.place_of(statement, variable)
        scope:fail(place, nil, "this changes '%s', %s", variable.name, fixed[variable])
      end
    end)
  end)
end

---@param program StructuredProgram
local function check_changes(program)
  local watched, loops, withs = {}, {}, {}
  local function watch(reference)
    watched[reference.variable] = true
  end
  for _, unit in ipairs(program.units) do
    unit.calls = {}
    statements.each(unit.body, function(statement)
      if statement.form == "call" then
        table.insert(unit.calls, statement)
      elseif statement.form == "for" then
        table.insert(loops, statement)
        statements.each_reference(statement, watch)
      elseif statement.form == "with" and not statement.hidden then
        table.insert(withs, statement)
        local garbage = require "rever.stdlib.structured.front.analyse.garbage"
        for _, reference in ipairs(garbage.reads(statement)) do
          watch(reference)
        end
      end
    end)
  end
  changes.find(program.units, watched)
  for _, loop in ipairs(loops) do
    check_loop(program.scope, loop)
  end
  for _, with in ipairs(program.failed and {} or withs) do
    require("rever.stdlib.structured.front.analyse.garbage").check(program, with)
  end
end

---@param program StructuredProgram its units are cut down to those reached
---@param optimise boolean
return function(program, optimise)
  check_changes(program)
  if program.failed then
    return
  end
  program.units = graph.reached(program.units)
  if optimise then
    graph.propagate(program.units, "down", bind_parameters)
    graph.propagate(program.units, "down", find_sizes)
  end
  aliases.find(program.units)
  if program.has_borrows then
    require "rever.stdlib.structured.front.analyse.borrowed"(program)
  end
  for _, unit in ipairs(program.units) do
    for _, call in ipairs(unit.calls) do
      note_escapes(call)
    end
    unit.calls = nil
  end
end
