-- Lowers the start and the end of an array or a record that lies in the arena.
--
-- The arena is free memory after the data, used as a stack that grows towards SP. A hidden global
-- counts its words in use. An array there has a pointer and its sizes in hidden variables.

local Checks = require "rever.stdlib.structured.middle.checks"
local Expressions = require "rever.stdlib.structured.middle.expressions"
local storage = require "rever.stdlib.structured.forms.storage"
local tables = require "rever.stdlib.tables"
local tree = require "rever.stdlib.semantics.tree"
local types = require "rever.stdlib.types"
local wholes = require "rever.stdlib.structured.middle.wholes"

local apply = tree.apply

---@type table<string, fun(self: Lowering, statement: Statement)>
local arrays = {}

---@param place Place
---@param op string
---@param target Expression
---@param value Expression
---@return Statement
local function update(place, op, target, value)
  return { form = "update", place = place, op = op, target = target, value = value, hidden = true }
end

---@param self Lowering
---@param variable StructuredVariable
---@param contents Contents
---@return Checks checks that the sizes are positive, and that there is room
local function can_lay(self, variable, contents)
  local checks, arena = self:checks(contents.place), variable.arena
  local last = apply("+", tree.address(tree.variable(arena)), tree.variable(arena.used))
  local room = apply("-", tree.CEILING, apply("+", last, 1))
  local text = { ("out of memory: there is no room for '%s"):format(variable.title) }
  room = apply("/", room, variable.type.words)
  for _, size in ipairs(contents.sizes) do
    local message = ("an array has at least one element, and the size of '%s' is "):format(
      variable.title
    )
    checks:defined(size):require(apply(">", size, 0), { message, size })
    room = apply("/", room, size)
    tables.append(text, { "[", size, "]" })
  end
  text[#text + 1] = "'; --memory gives more"
  return checks:require(apply(">", room, 0), text)
end

---@param self Lowering
---@param variable StructuredVariable
---@param contents Contents
---@return Checks checks that it has those sizes
local function has_sizes(self, variable, contents)
  local checks = self:checks(contents.place)
  for level, size in ipairs(contents.sizes) do
    local own = tree.size(variable, level)
    local message = ("the size of '%s' is "):format(variable.title)
    local claim = contents.keyword and (", but its '%s' has "):format(contents.keyword)
      or ", but its declaration has "
    checks:defined(size):require(apply("==", own, size), { message, own, claim, size })
  end
  return checks
end

---Give the variable its sizes and its place. Its hidden variables are 0 before.
---@param self Lowering
---@param variable StructuredVariable
---@param sizes Expression[]
local function reserve(self, variable, sizes)
  local out, arena = self.out, variable.arena
  local function set(hidden, value)
    local cell = storage.cell(hidden)
    Expressions.new(value):add(out, hidden.kind == "local" and out:alloc(cell) or cell, value, 1)
    out:put { op = "hold", cell = cell }
  end
  for level, size in ipairs(sizes) do
    if type(variable.sizes[level]) == "table" then
      set(variable.sizes[level], self:fold(size))
    end
  end
  set(variable.pointer, apply("+", tree.variable(arena.used), 1))
  out:add(storage.cell(variable.pointer), storage.address(arena))
  local words = self:fold(tree.words(tree.variable(variable)))
  Expressions.new():change(out, tree.variable(arena.used), function(used)
    Expressions.new():add(out, used, words, 1)
  end)
end

---@param variable StructuredVariable
---@param contents Contents
---@return Statement[] statements that assert that all its words are 0
local function all_clear(variable, contents)
  local whole = tree.variable(variable)
  return wholes.repeated(contents.place, tree.words(whole), function(offset)
    local word, sizes = tree.word_at(whole, offset), tree.sizes(whole)
    local parts, index =
      { ("'%s %s' is false: %s"):format(contents.keyword, variable.title, variable.title) }, {}
    local rest = apply("/", offset, variable.type.words)
    for level = #sizes, 1, -1 do
      index[level], rest = apply("%", rest, sizes[level]), apply("/", rest, sizes[level])
    end
    for _, each in ipairs(index) do
      tables.append(parts, { "[", tree.unchecked(each), "]" })
    end
    local verb = variable.type.fields and " has a field that is " or " is "
    tables.append(parts, contents.is_whole and { " differs" } or { verb, word, ", not 0" })
    parts = contents.is_unseen and { Checks.MISLED } or parts
    return {
      { form = "assert", place = contents.place, value = apply("==", word, 0), parts = parts },
    }
  end)
end

---Lay a variable out and give it its values. A backward run checks all of that before it undoes it.
---@param self Lowering
---@param variable StructuredVariable
---@param contents Contents
---@return Operations
local function opening(self, variable, contents)
  return self:unseen(contents.place, function()
    local place, holds = contents.place, self:checks(contents.place)
    self:before(can_lay(self, variable, contents))
    reserve(self, variable, contents.sizes)
    self:block(variable.kind == "local" and all_clear(variable, contents) or nil)
    for i, target in ipairs(contents.targets) do
      local value = tree.convert(target.type, contents.values[i])
      self:block { update(place, target.type == types.bool and "^" or "+", target, value) }
      if variable.kind == "local" and tree.is_integer(target) then
        local claim = ("'%s %s' is false: %s is "):format(
          contents.keyword,
          variable.title,
          self.show(target)
        )
        holds
          :defined(target)
          :defined(value)
          :require(apply("==", target, value), { claim, target, ", not ", value })
      end
    end
    self:after(holds)
    self:after(has_sizes(self, variable, contents))
  end)
end

---@param self Lowering
---@param variable StructuredVariable a local
---@param entry Contents
function arrays.open(self, variable, entry)
  self:frame(entry.place, self.role_of(entry))
  self:lay(opening(self, variable, entry))
  self:declare(variable)
end

---@param self Lowering
---@param variable StructuredVariable a local
---@param exit Contents
---@param outer? Visible before it was opened
function arrays.close(self, variable, exit, outer)
  self:frame(exit.place, self.role_of(exit))
  self.visible = outer
  self:lay(opening(self, variable, exit), true)
end

function arrays.array(self, statement)
  local outer = self.visible
  arrays.open(self, statement.variable, statement.entry)
  self:block(statement.body)
  arrays.close(self, statement.variable, statement.exit, outer)
end

---@param variable StructuredVariable a global in the arena
---@param level integer
---@return Expression word among the data that keeps that size
local function kept_size(variable, level)
  local words =
    { kind = "global", name = "sizes", type = types.word, hidden = true, offset = variable.offset }
  return tree.element(words, tree.number(level - 1))
end

---With no declaration to go by, the sizes are those that the data keeps.
function arrays.lay(self, statement)
  local variable, sizes = statement.variable, {}
  if statement.entry then
    self:frame(statement.place, "statement")
    return self:lay(opening(self, variable, statement.entry))
  end
  for level = 1, #variable.sizes do
    sizes[level] = kept_size(variable, level)
  end
  self:lay(
    self:unseen(statement.place, function()
      reserve(self, variable, sizes)
    end),
    statement.backward
  )
  -- At a frame the allocator puts globals back, so that it never has those of every array to settle.
  self:frame(statement.place)
end

function arrays.ready(self, statement)
  local place, list = statement.place, {}
  for _, variable in ipairs(statement.variables) do
    for level = 1, variable.given and 0 or #variable.sizes do
      list[#list + 1] = update(place, "+", kept_size(variable, level), tree.size(variable, level))
    end
  end
  local flag = tree.element(statement.variables[1].arena, tree.number(0))
  list[#list + 1] = update(place, "+", flag, tree.number(1))
  self:block(list)
end

return arrays
