-- Facts about the whole program: what is reached, what each parameter may be, and what changes.

local alias = require "rever.stdlib.structured.alias"
local tree = require "rever.stdlib.structured.tree"

---Run `step` on every call until no more is learnt.
---@param units Unit[]
---@param step fun(call: table, unit: Unit): boolean learnt
local function until_stable(units, step)
  -- Facts flow down a chain of calls or up it, so the sweeps go both ways.
  local forward = true
  repeat
    local learnt = false
    for i = 1, #units do
      local unit = units[forward and i or #units + 1 - i]
      for _, call in ipairs(unit.calls) do
        learnt = step(call, unit) or learnt
      end
    end
    forward = not forward
  until not learnt
end

---@return boolean grew
local function include(set, member)
  local grew = not set[member]
  set[member] = true
  return grew
end

---@param program StructuredProgram
---@return Unit[] units that the main program can reach, callers first
local function reached(program)
  local units, seen = { program.units[1] }, {}
  for _, unit in ipairs(units) do
    for _, call in ipairs(unit.calls) do
      units[#units + 1] = include(seen, call.unit) and call.unit or nil
    end
  end
  return units
end

---A parameter that is the same global in every call needs no pointer.
local function bind_parameters(call)
  local learnt = false
  for i, parameter in ipairs(call.unit.procedure.parameters) do
    local argument = call.arguments[i]
    local global = argument.variable.kind == "global" and argument.variable
      or argument.variable.binding
    if argument.index or argument.variable.kind == "local" then
      global = false
    end
    if global ~= nil and parameter.binding ~= global and parameter.binding ~= false then
      parameter.binding, learnt = parameter.binding == nil and global, true
    end
  end
  return learnt
end

local function trace_aliases(call)
  local learnt, parameters = false, call.unit.procedure.parameters
  for i, parameter in ipairs(parameters) do
    local variable = call.arguments[i].variable
    for global in
      pairs(variable.globals or variable.kind == "global" and { [variable] = true } or {})
    do
      learnt = include(parameter.globals, global) or learnt
    end
    for j, other in ipairs(parameters) do
      if i ~= j and alias.references(call.arguments[i], call.arguments[j]) then
        learnt = include(parameter.aliases, other) or learnt
      end
    end
    variable.escapes = variable.escapes or not parameter.binding
  end
  return learnt
end

---An array parameter has a known size if all that it can be have the same.
local function settle_size(parameter)
  for global in pairs(parameter.array and parameter.globals or {}) do
    parameter.size = (parameter.size == nil or parameter.size == global.size) and global.size
  end
  parameter.size = parameter.size or nil
end

---@param block table[]
---@param visit fun(statement: table)
local function each_statement(block, visit)
  for _, statement in ipairs(block) do
    visit(statement)
    each_statement(statement.body or {}, visit)
    each_statement(statement.form ~= "swap" and statement.other or {}, visit)
  end
end

-- In a set of changes: plain instructions, which may change any register or global.
local PLAIN = {}

---@param statement table
---@param note fun(variable: StructuredVariable)
local function each_change(statement, note)
  for _, target in ipairs {
    statement.target,
    statement.form == "swap" and statement.other or statement.stack,
  } do
    note(target.variable or PLAIN)
  end
  if statement.form == "plain" and not statement.passive then
    note(PLAIN)
  elseif statement.form == "call" then
    for variable in pairs(statement.unit.changes) do
      if variable.kind ~= "parameter" then
        note(variable)
      end
    end
    for i, parameter in ipairs(statement.unit.procedure.parameters) do
      if statement.unit.changes[parameter] and statement.arguments[i].variable then
        note(statement.arguments[i].variable)
      end
    end
  end
end

local FIELDS = { "target", "other", "value", "first", "last", "step" }

local function names_register(statement)
  local found = statement.form == "plain" and not statement.passive
  local function look(expression)
    tree.references(type(expression) == "table" and expression or {}, function(reference)
      found = found or reference.variable.kind == "register"
    end)
  end
  for _, field in ipairs(FIELDS) do
    look(statement[field])
  end
  for _, list in ipairs { statement.arguments or statement.parts } do
    for _, expression in ipairs(list) do
      look(expression)
    end
  end
  for _, ending in ipairs { statement.entry, statement.exit } do
    look(ending.value)
  end
  return found
end

---@param units Unit[]
local function find_changes(units)
  local function recorder(unit, grown)
    return function(variable)
      grown[1] = variable.kind ~= "local" and include(unit.changes, variable) or grown[1]
    end
  end
  for _, unit in ipairs(units) do
    unit.changes = {}
  end
  for _, unit in ipairs(units) do
    each_statement(unit.body, function(statement)
      each_change(statement, recorder(unit, {}))
      unit.uses_registers = unit.uses_registers or names_register(statement)
    end)
  end
  until_stable(units, function(call, unit)
    local grown = { call.unit.uses_registers and not unit.uses_registers }
    unit.uses_registers = unit.uses_registers or call.unit.uses_registers
    local noted = {}
    each_change(call, function(variable)
      noted[#noted + 1] = variable
    end)
    for _, variable in ipairs(noted) do
      recorder(unit, grown)(variable)
    end
    return grown[1]
  end)
end

---Refuse a body that changes the counter or a bound by name, and note the bounds that it cannot
---change even by another name. A lenient loop leaves all that to checks at run time.
---@param scope StructuredScope
---@param loop table
local function check_loop(scope, loop)
  local fixed, changed = { [loop.variable] = "the loop's counter" }, {}
  for _, bound in ipairs { loop.first, loop.last, loop.step } do
    tree.references(bound, function(reference)
      fixed[reference.variable] = not reference.index and "which the loop's bounds depend on" or nil
    end)
  end
  each_statement(loop.body, function(statement)
    each_change(statement, function(variable)
      changed[variable] = true
      if fixed[variable] and not loop.lenient then
        scope:fail(statement.place, nil, "this changes '%s', %s", variable.name, fixed[variable])
      end
    end)
  end)
  loop.changes_counter = changed[loop.variable]
  loop.may_change = function(variable)
    for other in pairs(changed) do
      if other == PLAIN and variable.kind ~= "local" or alias.variables(variable, other) then
        return true
      end
    end
    return false
  end
end

---@param program StructuredProgram its units are cut down to those reached
---@param optimise boolean
return function(program, optimise)
  find_changes(program.units)
  for _, unit in ipairs(program.units) do
    for _, parameter in ipairs(unit.procedure and unit.procedure.parameters or {}) do
      parameter.globals, parameter.aliases = {}, {}
    end
    for _, loop in ipairs(unit.loops) do
      check_loop(program.scope, loop)
    end
  end
  if program.failed then
    return
  end
  program.units = reached(program)
  if optimise then
    until_stable(program.units, bind_parameters)
  end
  until_stable(program.units, trace_aliases)
  for _, procedure in pairs(optimise and program.procedures or {}) do
    for _, parameter in ipairs(procedure.parameters) do
      settle_size(parameter)
    end
  end
end
