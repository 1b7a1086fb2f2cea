-- Lowers a statement on whole arrays or records, as the same statement on each of their words.

local tables = require "rever.stdlib.tables"
local tree = require "rever.stdlib.semantics.tree"
local types = require "rever.stdlib.types"

local apply = tree.apply

local wholes = {}

-- Up to this many elements each get statements of their own. More are handled by a loop.
local LONGEST_UNROLLED = 8

---@param place Place
---@param count Expression
---@param block_for fun(index: Expression): Statement[]
---@return Statement[] block that has those for each index from 0
function wholes.repeated(place, count, block_for)
  local constant, list = tree.fold(count).number, {}
  if constant and constant <= LONGEST_UNROLLED then
    for index = 0, constant - 1 do
      tables.append(list, block_for(tree.number(index)))
    end
    return list
  end
  local counter, one = tree.hidden_local "word", tree.number(1)
  return {
    {
      form = "for",
      place = place,
      variable = counter,
      first = one,
      last = count,
      step = one,
      body = block_for(apply("-", tree.variable(counter), 1)),
      changed = {},
    },
  }
end

---Elements of one type that lie in a row.
---@alias Stretch { start: Expression, count: Expression, type: Type }

---@param place Place
---@param stretch Stretch
---@param statement_for fun(offset: Expression, type: IntegerType): Statement
---@return Statement[]
local function for_each_word(place, stretch, statement_for)
  local type = stretch.type
  return wholes.repeated(place, stretch.count, function(index)
    local offset =
      apply("+", stretch.start, type.words == 1 and index or apply("*", index, type.words))
    if not type.fields then
      return { statement_for(offset, type) }
    end
    local list = {}
    for _, field in ipairs(type.fields) do
      local count = tree.number(types.words(field.type, field.shape) // field.type.words)
      local inner = { start = apply("+", offset, field.offset), count = count, type = field.type }
      tables.append(list, for_each_word(place, inner, statement_for))
    end
    return list
  end)
end

---@param self Lowering
---@param statement Statement
---@param first Expression
---@param second? Expression
---@return Checks checks that both can be found, and have the same sizes
local function are_alike(self, statement, first, second)
  local checks = self:checks(statement.place):defined(first)
  if not second then
    return checks
  end
  local is_exchange = statement.form == "exchange" and not second.variable.hidden
  local message = is_exchange and "cannot exchange '%s' with '%s': their sizes differ ("
    or "the sizes of '%s' and '%s' differ ("
  message = message:format(self.show(first), self.show(second))
  checks:defined(second)
  for level, size in ipairs(tree.sizes(first)) do
    local other = tree.sizes(second)[level]
    checks:require(apply("==", size, other), { message, size, " and ", other, ")" })
  end
  return checks
end

---@param self Lowering
---@param statement Statement an `exchange`, or an `update`, `push` or `forget` whose target is no word
function wholes.lower(self, statement)
  local is_exchange, place = statement.form == "exchange", statement.place
  local fields = is_exchange and { "left", "right" } or { "target", statement.value and "value" }
  local first = statement[fields[1]]
  local stretch = { start = tree.number(0), count = tree.words(first, 1), type = first.type }
  if is_exchange or statement.form == "forget" then -- these move words, whatever their types
    stretch.count, stretch.type = tree.words(first), types.word
  end
  local body = for_each_word(place, stretch, function(offset, type)
    local own = tables.copy(statement)
    for _, field in ipairs(fields) do
      own[field] = tree.word_at(statement[field], offset, type)
    end
    own.form, own.backward = is_exchange and "swap" or own.form, nil
    own.op = own.op and type == types.bool and "^" or own.op
    return own
  end)
  local checks = are_alike(self, statement, first, statement[fields[2]])
  local is_seen = statement.form ~= "forget" and not statement.hidden
  self:before(checks, is_seen and "statement" or nil)
  self:lay(
    self:unseen(place, function()
      self:block(body)
    end),
    statement.backward
  )
  self:after(checks)
end

return wholes
