-- Rewrites ordinary statements as reversible ones that forget only what they must.
--
--     t := t + e        t += e
--     t := e            forget t; t += e             no `forget` if t is known to be 0
--     t := e(t)         local new = e(t); new <=> t; forget new
--     if c ... end      if c ... fi c                if the arms leave c alone; otherwise a flag is forgotten
--     while c ... end   a `from` loop that counts its rounds; the count is forgotten
--     local t = e ...   delocal t = e                if the block leaves both alone; otherwise t is forgotten
--
-- On the history tape, `while` stays as it is, and so does a `:=` that calls no function: the lowering has
-- shorter code for them.

local effects = require "rever.stdlib.structured.front.ordinary.effects"
local logs = require "rever.stdlib.structured.front.ordinary.logs"
local statements = require "rever.stdlib.structured.forms.statements"
local tables = require "rever.stdlib.tables"
local tree = require "rever.stdlib.semantics.tree"
local types = require "rever.stdlib.types"

local apply, ZERO, ONE = tree.apply, tree.number(0), tree.number(1)

---The locals that started as 0, each with the offsets of those words that may have changed since. The sets of
---offsets are replaced, never changed.
---@alias Zeros table<StructuredVariable, table<integer, true>>

---@class Logging
---@field program StructuredProgram
---@field log? integer its number; without one, what is forgotten goes to the history tape
---@field has_logged? boolean
local Logging = {}
Logging.__index = Logging

---@param reference Expression a word
---@return integer? offset within its variable
local function offset_of(reference)
  return not reference.index and 0 or tree.fold(reference.index).number
end

---@param zeros Zeros
---@param target Expression a word
---@return boolean
local function is_zero(zeros, target)
  local changed, offset = zeros[target.variable], offset_of(target)
  return changed ~= nil and offset ~= nil and not changed[offset]
end

---@param zeros Zeros loses what the block may change
---@param block Statement[]
local function spoil(zeros, block)
  local function note(variable, word)
    local offset = zeros[variable] and word and offset_of(word)
    zeros[variable] = offset and tables.copy(zeros[variable]) or nil
    if offset then
      zeros[variable][offset] = true
    end
  end
  statements.each(next(zeros) and block or {}, function(statement)
    effects.each_change(statement, note)
  end)
end

---@param expression Expression
---@param field? "is_kept" count only the calls that keep their log
---@return boolean whether it calls a function
local function has_call(expression, field)
  local found = false
  tree.each_call(expression, function(call)
    found = found or call.callee.signature ~= nil and (not field or call[field] == true)
  end)
  return found
end

---A call that keeps its log must not be made twice, or recursion would take exponential time.
---@param expression Expression
---@param changed table<StructuredVariable, true>
---@return boolean whether it can be worked out again after those have changed
local function can_repeat(expression, changed)
  return effects.is_steady(expression, changed) and not has_call(expression, "is_kept")
end

---@param place Place
---@param target Expression
---@return Statement
function Logging:forget(place, target)
  self.has_logged = true
  return logs.forget(self.program, place, target, self.log)
end

---@param place Place
---@param name string
---@param value Expression
---@param body_for fun(own: Expression): Statement[]
---@param type? IntegerType
---@return Statement[] block with a hidden local, which starts with the value and is forgotten at the end
function Logging:temporary(place, name, value, body_for, type)
  local variable = tree.hidden_local(name)
  variable.type, variable.is_forgotten = type or types.word, true
  local body = body_for(tree.variable(variable))
  table.insert(body, self:forget(place, tree.variable(variable)))
  local entry = { place = place, value = value, copies = "forgotten" }
  return statements.in_local(variable, entry, body, { place = place, value = ZERO, hidden = true })
end

---By form: gives what stands in the place of a statement, which is a copy.
---@type table<string, fun(self: Logging, statement: Statement, zeros: Zeros): Statement[]>
local REWRITE = {}

---@param value Expression
---@param target Expression
---@return string? op such that the value is `target OP rest`
---@return Expression? rest
local function as_update(value, target)
  local symbol = value.right and value.operator and value.operator.symbol
  if symbol ~= "+" and symbol ~= "-" and symbol ~= "^" then
    return nil
  end
  local sides = symbol == "-" and { "left" } or { "left", "right" }
  for _, side in ipairs(sides) do
    if tree.same(value[side], target) then
      return symbol, side == "left" and value.right or value.left
    end
  end
  for _, side in ipairs(sides) do
    local op, rest = as_update(value[side], target)
    if op and (op == "^") == (symbol == "^") then
      local whole = tables.copy(value)
      whole[side] = op == "-" and apply("-", rest) or rest
      return op == "^" and op or "+", whole
    end
  end
end

---@param place Place
---@param target Expression whose index does not depend on it
---@param value Expression
---@param zeros Zeros
---@return Statement[]
function Logging:assignment(place, target, value, zeros)
  local op, rest = as_update(value, target)
  if op and target.type ~= types.bool and not effects.may_read(rest, target) then
    return { { form = "update", place = place, op = op, target = target, value = rest } }
  end
  value = tree.convert(target.type, value)
  if effects.may_read(value, target) then
    return self:temporary(place, "new value", value, function(new)
      return { { form = "swap", place = place, left = new, right = target } }
    end, target.type)
  end
  local list = { not is_zero(zeros, target) and self:forget(place, target) or nil }
  return tables.append(list, { statements.initialisation(place, target, value) })
end

function REWRITE.assign(self, statement, zeros)
  local place, target, value = statement.place, statement.target, statement.value
  local index = target.index or ZERO
  local body
  if not self.log and not has_call(value) and not has_call(index) then
    return { statement }
  elseif effects.may_read(index, target) or has_call(index) then
    -- The target is named here only to have its indices checked, in the one statement that makes their calls.
    local checked_index = apply("+", index, apply("*", target, 0))
    body = self:temporary(place, "index", checked_index, function(offset)
      local word = tree.word_at(tree.variable(target.variable), offset, target.type)
      return self:assignment(place, word, value, {})
    end)
  else
    body = self:assignment(place, target, value, zeros)
  end
  return { { form = "single", place = place, body = body } }
end

---@param statement Statement
---@param test Expression
---@return Ending ending that the statement's own test stands for
local function test_of(statement, test)
  return { place = statement.place, value = test, written = statement.value }
end

---@param counter Expression
---@param place Place
---@return Statement
local function increment(counter, place)
  return { form = "update", place = place, op = "+", target = counter, value = ONE, hidden = true }
end

REWRITE["while"] = function(self, loop, zeros)
  local place = loop.place
  self:blocks(loop, zeros)
  if not self.log then
    return { loop }
  end
  return self:temporary(place, "rounds", ZERO, function(rounds)
    local has_room = {
      form = "assert",
      place = place,
      value = apply("!=", rounds, types.MAX),
      parts = { "a loop has at most 2147483647 rounds" },
      hidden = true,
    }
    return {
      {
        form = "from",
        place = place,
        entry = { place = place, value = apply("<=", rounds, 0), hidden = true },
        body = {},
        exit = test_of(loop, apply("!", loop.value)),
        between = tables.join(loop.body, { has_room, increment(rounds, place) }),
      },
    }
  end)
end

function REWRITE.branch(self, branch, zeros)
  local place, last_place = branch.place, branch.last_place or branch.place
  local is_left_alone = can_repeat(branch.value, effects.changed_in(branch.body, branch.orelse))
  self:blocks(branch, zeros)
  local conditional = { form = "if", place = place, body = branch.body, orelse = branch.orelse }
  conditional.entry = test_of(branch, branch.value)
  if is_left_alone then
    conditional.exit = test_of(branch, branch.value)
    conditional.exit.place, conditional.exit.is_unseen = last_place, true
    return { conditional }
  elseif branch.backward then
    self.program.scope:fail(place, nil, "cannot invert " .. statements.LOSING_BRANCH)
  end
  self.program.losing[place] = true
  return self:temporary(place, "ran", ZERO, function(ran)
    table.insert(conditional.body, increment(ran, place))
    conditional.exit = { place = last_place, value = apply(">", ran, 0), hidden = true }
    return { conditional }
  end)
end

---@param statement Statement a local, or a local array
---@param zeros Zeros
---@return Zeros zeros at the start of its body
function Logging:zeros_inside(statement, zeros)
  local entry, inner = statement.entry, tables.copy(zeros)
  local starts_as_zero = entry.values and not entry.values[1]
    or entry.value and entry.value.number == 0
  -- A hand-written jump could make a loop of anything.
  inner[statement.variable] = starts_as_zero and not self.program.has_plain and {} or nil
  return inner
end

REWRITE["local"] = function(self, statement, zeros)
  local variable, entry, body = statement.variable, statement.entry, statement.body
  statement.body = self:block(body, self:zeros_inside(statement, zeros))
  if not statement.is_open then
    return { statement }
  end
  local changed = effects.changed_in(body)
  if not changed[variable] and can_repeat(entry.value, changed) then
    statement.exit = tables.copy(entry)
    statement.exit.is_unseen = true
  else
    table.insert(statement.body, self:forget(statement.exit.place, tree.variable(variable)))
    statement.exit = { place = statement.exit.place, value = ZERO, hidden = true }
    variable.is_forgotten = true
  end
  statement.is_open = nil
  return { statement }
end

---An array without a `delocal` ends with the sizes that it had. So a size that cannot be worked out again is
---kept in a local.
---@param array Statement
---@param level integer the first size that may need that
---@param changed table<StructuredVariable, true>
---@return Statement[]
function Logging:with_sizes_kept(array, level, changed)
  local sizes = array.entry.sizes
  if not sizes[level] then
    return { array }
  elseif can_repeat(sizes[level], changed) then
    return self:with_sizes_kept(array, level + 1, changed)
  end
  return self:temporary(array.place, "size", sizes[level], function(size)
    sizes[level] = size
    return self:with_sizes_kept(array, level + 1, changed)
  end)
end

function REWRITE.array(self, array, zeros)
  local variable, body, last_place = array.variable, array.body, array.exit.place
  array.body = self:block(body, self:zeros_inside(array, zeros))
  if not array.is_open then
    return { array }
  end
  local changed = effects.changed_in(body)
  local is_left_alone = not changed[variable]
  for _, value in ipairs(array.entry.values) do
    is_left_alone = is_left_alone and can_repeat(value, changed)
  end
  array.entry, array.is_open = tables.copy(array.entry), nil
  array.entry.sizes = tables.join(array.entry.sizes)
  array.exit = tables.copy(array.entry) -- which shares the sizes
  array.exit.place, array.exit.is_unseen = last_place, true
  if not is_left_alone then
    table.insert(array.body, self:forget(last_place, tree.variable(variable)))
    array.exit.values, array.exit.targets, variable.is_forgotten = {}, {}, true
  end
  return self:with_sizes_kept(array, 1, changed)
end

REWRITE["for"] = function(self, loop, zeros)
  self:blocks(loop, zeros)
  if loop.stop then
    loop.log = self.log and logs.get(self.program, self.log)
    loop.variable.is_forgotten, self.has_logged = true, true
  end
  return { loop }
end

function REWRITE.call(self, call)
  if self.log and not call.backward and call.callee.effects.is_ordinary then
    call.callee, self.has_logged = logs.variant(self.program, call.callee, self.log), true
  end
  return { call }
end

---@param program StructuredProgram
---@param log? integer
---@return Logging
local function new(program, log)
  return setmetatable({ program = program, log = log }, Logging)
end

---The first part is uncomputed from its log. If the second part has changed what the first reads, that may
---leave words in the log, so its length is checked. See logs.lua for which of the two logs it gets.
function REWRITE.with(self, with, zeros)
  local second, later = new(self.program, self.log), tables.copy(zeros)
  spoil(later, with.compute)
  with.body = second:block(with.body, later)
  self.has_logged = self.has_logged or second.has_logged
  local is_taken = self.log and second.has_logged
  local first = new(self.program, is_taken and 3 - self.log or self.log or 1)
  with.compute = first:block(with.compute, tables.copy(zeros))
  if not first.has_logged then
    with.uncompute = with.uncompute and self:block(with.uncompute, {})
    return { with }
  end
  with.log, with.uncompute = first.log, nil
  local length =
    { place = with.place, value = logs.get(self.program, first.log).top, copies = "forgotten" }
  return statements.in_local(tree.hidden_local "length of the log", length, { with }, length)
end

function REWRITE.pebble(self, pebble)
  require("rever.stdlib.structured.front.pebbling").check_changes(self.program.scope, pebble)
  return self:block(pebble.game, {})
end

---@param statement Statement a copy, whose blocks are rewritten
---@param zeros Zeros before it
function Logging:blocks(statement, zeros)
  if statements.IS_LOOP[statement.form] then
    spoil(zeros, { statement })
  end
  statements.each_block(statement, function(block, field)
    statement[field.name] = self:block(block, tables.copy(zeros))
  end)
end

---@param block Statement[]
---@param zeros Zeros before it; they become those after it
---@return Statement[]
function Logging:block(block, zeros)
  local list = {}
  for _, original in ipairs(block) do
    local statement, rewrite = tables.copy(original), REWRITE[original.form]
    statements.each_call(statement, function(call)
      self.has_logged = self.has_logged or call.is_kept
    end)
    if rewrite then
      tables.append(list, rewrite(self, statement, zeros))
    else
      self:blocks(statement, zeros)
      table.insert(list, statement)
    end
    spoil(zeros, { original })
  end
  return list
end

---@param program StructuredProgram
---@param block Statement[] without `return` or `break`
---@param log? integer
---@return Statement[]
return function(program, block, log)
  return new(program, log):block(block, {})
end
