-- Moves the calls in expressions before the statements that need their values, and clears those values after.
-- A check can then read such a value as it reads any variable.
--
-- What one end of a block statement needs is cleared as soon as control is inside:
--
--     compute e1
--     if e1:  clear e1;  A;  compute e2      else:  the same around B      fi e2
--     clear e2
--
-- A call of a function leaves words on the log, so there are three ways to compute and clear its value:
--
--     kept     inside a function: call it, and forget the value; the outermost call will uncompute it all
--     held     call it, and uncall it; the statement must leave alone the log and all that the function reads
--     clean    otherwise: call, copy and uncall, at both ends
--
-- The code of an extension's operator cleans up for itself, so that is always held.

local statements = require "rever.stdlib.structured.forms.statements"
local tables = require "rever.stdlib.tables"
local tree = require "rever.stdlib.semantics.tree"

local hoist = {}

---One value to compute.
---@class Need
---@field call Expression
---@field when? Expression
---@field place Place
---@field is_clean? boolean
---@field is_seen? boolean the debugger stops before its call

---@class Hoisting
---@field scope StructuredScope
---@field log? integer its number, while the kept calls are moved
local Hoisting = {}
Hoisting.__index = Hoisting

---@param expression Expression
---@param when? Expression
---@param needs Need[] gets those of the expression, arguments first
---@param place Place
function Hoisting:add_needs(expression, when, needs, place)
  tree.each_reached(expression, function(part, part_when)
    if part.form ~= "call" or needs[part] or part.is_kept and not self.log then
      return
    end
    for _, argument in ipairs(part.arguments) do
      self:add_needs(argument, part_when, needs, place)
    end
    if part.is_kept or not self.log then
      needs[#needs + 1], needs[part] = { call = part, when = part_when, place = place }, true
    end
  end, when)
end

---@param place Place
---@param variable StructuredVariable
---@param block Statement[]
---@return Statement[] block with the variable around it, as a local that is 0 at both ends
local function with_result(place, variable, block)
  local zero = { place = place, value = tree.number(0), copies = "result" }
  return statements.in_local(variable, zero, block, zero)
end

---@param need Need
---@param callee StructuredProcedure
---@param result Expression
---@param backward? boolean
---@return Statement
local function call_for(need, callee, result, backward)
  local call = {
    form = "call",
    place = need.place,
    callee = callee,
    arguments = tables.join({ result }, need.call.arguments),
    backward = backward,
    hidden = backward or not need.is_seen or nil,
  }
  return statements.with_copies(call, function(argument)
    return argument ~= result and tree.is_integer(argument)
  end)[1]
end

---@param need Need
---@param is_clearing? boolean
---@return Statement
function Hoisting:computation(need, is_clearing)
  local place, callee, result = need.place, need.call.callee, need.call.value
  local block
  if self.log then
    local logs = require "rever.stdlib.structured.front.ordinary.logs"
    if is_clearing then
      return logs.forget(self.scope.program, place, result, self.log)
    end
    block = { call_for(need, logs.variant(self.scope.program, callee, self.log), result) }
  elseif need.is_clean then
    local own = tree.variable(tree.hidden_local(result.variable.title))
    local copy = { form = "update", place = place, target = result, value = own, hidden = true }
    copy.op = is_clearing and "-" or "+"
    local body = { call_for(need, callee, own), copy, call_for(need, callee, own, true) }
    block = with_result(place, own.variable, body)
  else
    block = { call_for(need, callee, result, is_clearing) }
  end
  return need.when and statements.guarded(place, need.when, block)[1] or block[1]
end

---@param first Need[] cleared before the block
---@param block? Statement[]
---@param last Need[] computed after it
---@return Statement[]
function Hoisting:between(first, block, last)
  local list = {}
  for i = #first, 1, -1 do
    list[#list + 1] = self:computation(first[i], true)
  end
  tables.append(list, block or {})
  for _, need in ipairs(last) do
    list[#list + 1] = self:computation(need)
  end
  return list
end

---The results of calls are hidden locals on the stack, so no hand-written jump may leave the statement.
---@param scope StructuredScope
---@param statement Statement
local function check_jumps(scope, statement)
  local halves, labels = {}, {}
  statements.each({ statement }, function(inner)
    if inner.form == "plain" and inner.item.other then
      halves[#halves + 1] = inner
    end
    labels[inner.form == "plain" and inner.item.name or ""] = true
  end)
  for _, half in ipairs(halves) do
    if not labels[half.item.other.name] then
      scope:fail(half.place, nil, "this jump leaves a block whose test is computed by code")
    end
  end
end

local ONLY_READS = { ["while"] = true, print = true, assert = true }

---@param statement Statement
---@param call Expression of a function
---@return boolean
local function can_hold(statement, call)
  if statement.form == "update" then
    local effects = require "rever.stdlib.structured.front.ordinary.effects"
    return not effects.may_read(call, statement.target)
  end
  return statement.exit ~= nil or ONLY_READS[statement.form] or false
end

---@param statement Statement
---@return Need[] entry those of its start, or of all of it
---@return Need[] exit
function Hoisting:needs_of(statement)
  local entry, exit = {}, {}
  statements.each_expression(statement, function(expression, field)
    local is_exit = field.name == "exit"
    local ending = is_exit and statement.exit or statement.entry or statement
    local needs = is_exit and exit or entry
    local count = #needs
    local is_message = statement.form == "assert" and field.name == "parts"
    self:add_needs(
      expression,
      is_message and tree.apply("!", statement.value) or nil,
      needs,
      ending.place
    )
    for i = count + 1, #needs do
      local is_function = needs[i].call.callee.signature ~= nil
      needs[i].is_clean = is_function and not self.log and not can_hold(statement, needs[i].call)
      needs[i].is_seen = is_function and i == 1 and not (ending.hidden or ending.is_unseen)
    end
  end)
  return entry, exit
end

---@param statement Statement
---@return Statement
function Hoisting:statement(statement)
  local entry, exit = self:needs_of(statement)
  if not entry[1] and not exit[1] then
    return statement
  end
  check_jumps(self.scope, statement)
  local form, place, last = statement.form, statement.place, statement.exit and exit or entry
  if statement.exit or form == "while" then
    statement.body = self:between(entry, statement.body, last)
  end
  if form == "if" then
    statement.orelse = self:between(entry, statement.orelse, exit)
  elseif form == "from" then
    statement.between = self:between(exit, statement.between, entry)
  end
  local computing, clearing = self:between({}, nil, entry), self:between(last, nil, {})
  for i = 1, form == "assign" and #last or 0 do
    -- An assignment may change the operands, so there the value goes to the history tape.
    local target = last[#last + 1 - i].call.value
    clearing[i] = { form = form, place = place, target = target, value = tree.number(0) }
  end
  -- The bounds of a `for` stay computed while its body runs, and an exit from there must clear them.
  local list = form == "for"
      and not self.log
      and statements.between(place, computing, { statement }, clearing)
    or tables.join(computing, { statement }, clearing)
  for _, needs in ipairs { entry, exit } do
    for _, need in ipairs(needs) do
      local variable = need.call.value.variable
      variable.is_forgotten = need.call.is_kept
      if needs == entry or not entry[need.call] then
        list = with_result(place, variable, list)
      end
    end
  end
  local is_one_step = not statement.body and entry[1].is_seen
  return is_one_step and { form = "single", place = place, body = list } or list[1]
end

---@param block Statement[] is changed in place
function Hoisting:block(block)
  for i, statement in ipairs(block) do
    statements.each_block(statement, function(inner, field)
      local log = self.log
      self.log = log and field.name == "compute" and statement.log or log
      self:block(inner)
      self.log = log
    end)
    block[i] = self:statement(statement)
  end
end

---Move the calls of functions in a function's body. That is done before its inverse is derived.
---@param scope StructuredScope
---@param block Statement[]
---@param log integer
function hoist.kept(scope, block, log)
  setmetatable({ scope = scope, log = log }, Hoisting):block(block)
end

---@param scope StructuredScope
---@param block Statement[] of a unit
function hoist.others(scope, block)
  setmetatable({ scope = scope }, Hoisting):block(block)
end

return hoist
