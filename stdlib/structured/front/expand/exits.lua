-- Finds the zone of each exit, and checks that the exit can be undone.
--
-- An exit is a jump to the end of its zone, where its condition tells a backward run to jump back. So the
-- condition may read only what is still there. Each local that the exit leaves is emptied on the way, and
-- going backward is made again, from a value that may read only what lies outside that local.

local statements = require "rever.stdlib.structured.forms.statements"
local tables = require "rever.stdlib.tables"
local tree = require "rever.stdlib.semantics.tree"

---A statement around an exit.
---@class Enclosure
---@field statement Statement
---@field pushed integer the words that plain code has on the stack at its start

local NO_ZONE = "there is no zone '%s' around this exit, in its own procedure"
local INVERTED = "this exit is in code that is inverted without its zone, \z
  such as a 'reverse' or the first part of a 'with'"
local PUSHED = "this exit cannot leave words that plain code has pushed; keep them in a 'local'"
local LABELLED = "this exit leaves a 'with' whose first part has a label or a jump, \z
  so that cannot be undone here as well"
local COMPUTED = "an exit cannot use '%s', which is computed by code; put the value in a variable"

---@param scope StructuredScope
---@param exit Statement
---@param expression Expression
---@param is_gone table<StructuredVariable, true> the locals that have ended where it is read
local function check_reads(scope, exit, expression, is_gone)
  local call, gone
  tree.each_reached(expression, function(part)
    if part.form == "call" then
      call = part
    elseif is_gone[part.variable] then
      gone = gone or part
    end
  end)
  if call then -- its result is a hidden local, which is gone too
    scope:fail(exit.place, nil, COMPUTED, scope:show(call))
  elseif gone then
    local message = "a backward run cannot read '%s' here, since this exit has left that local"
    scope:fail(exit.place, gone.source, message, gone.variable.title)
  end
end

---@param block Statement[]
---@return boolean whether it could not be laid down once more
local function defines_labels(block)
  local found = false
  statements.each(block, function(statement)
    found = found or statement.form == "plain" and statement.item.name ~= nil
  end)
  return found
end

---@param scope StructuredScope
---@param exit Statement
---@param left Statement[] that it leaves, innermost first
local function check_locals(scope, exit, left)
  local given, is_gone = {}, {}
  for i, reference in ipairs(exit.locals) do
    if given[reference.variable] then
      scope:fail(exit.place, reference.source, "this exit names '%s' twice", scope:show(reference))
    elseif reference.variable then
      given[reference.variable] = exit.values[i]
    end
  end
  for _, statement in ipairs(left) do
    local variable, ending = statement.variable, statement[exit.backward and "entry" or "exit"]
    if variable then
      is_gone[variable] = true
    end
    if variable and variable.is_forgotten then
      return scope:fail(
        exit.place,
        nil,
        "an '.exit' cannot leave ordinary code; there is 'break' for that"
      )
    elseif given[variable] then
      check_reads(scope, exit, given[variable], is_gone)
    elseif statement.form == "for" then
      local message =
        "this exit leaves a 'for', so it must say what the counter is, as in: , %s = 0"
      scope:fail(exit.place, nil, message, variable.title)
    elseif variable then
      for _, value in ipairs(tables.join(ending.sizes or {}, ending.values or { ending.value })) do
        check_reads(scope, exit, value, {})
      end
    elseif statement.form == "with" and defines_labels(statement.compute) then
      scope:fail(exit.place, nil, LABELLED)
    elseif statement.form == "calling" then
      scope:fail(exit.place, nil, "an exit cannot leave a '.calling'; put it after '.endcalling'")
    end
  end
  check_reads(scope, exit, exit.value, is_gone)
  for _, reference in ipairs(exit.locals) do
    if reference ~= tree.WRONG and not is_gone[reference.variable] then
      local message = "'%s' is no local that this exit leaves"
      scope:fail(exit.place, reference.source, message, scope:show(reference))
    end
  end
end

---@param scope StructuredScope
---@param exit Statement
---@param around Enclosure[] outermost first
---@param pushed integer words that plain code has on the stack
---@return Statement? zone
local function zone_of(scope, exit, around, pushed)
  local left = {}
  for level = #around, 1, -1 do
    local statement = around[level].statement
    if statement.form == "zone" and statement.name == exit.name then
      if (statement.backward or false) ~= (exit.backward or false) then
        return scope:fail(exit.place, nil, INVERTED)
      elseif pushed ~= around[level].pushed then
        return scope:fail(exit.place, nil, PUSHED)
      end
      check_locals(scope, exit, left)
      return statement
    end
    left[#left + 1] = statement
  end
  scope:fail(exit.place, nil, NO_ZONE, scope.asm:show(exit.name))
end

---The inverse of a zone has its statements in the opposite order, but must test its exits in the same.
---@param zone Statement gets the exits
---@param block Statement[] in it
---@param zones table<Statement, Statement> by exit
local function list_exits(zone, block, zones)
  for i = 1, #block do
    local statement = block[zone.backward and #block + 1 - i or i]
    if zones[statement] == zone then
      table.insert(zone.exits, statement)
    end
    statements.each_block(statement, function(inner)
      list_exits(zone, inner, zones)
    end)
  end
end

---@param scope StructuredScope
---@param body Statement[] of a unit; each zone in it gets its `exits`
return function(scope, body)
  local around, zones, pushed = {}, {}, 0
  local function walk(block)
    for _, statement in ipairs(block) do
      pushed = pushed + (statement.pushes or 0)
      if statement.form == "exit" then
        zones[statement] = zone_of(scope, statement, around, pushed)
      end
      table.insert(around, { statement = statement, pushed = pushed })
      statements.each_block(statement, walk)
      table.remove(around)
      if statement.form == "zone" then
        statement.exits = {}
        list_exits(statement, statement.body, zones)
      end
    end
  end
  walk(body)
end
