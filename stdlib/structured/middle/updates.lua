-- Lowers the statements that change a target: `+=`, `-=`, `^=`, `<=>` and `:=`.

local Checks = require "rever.stdlib.structured.middle.checks"
local Expressions = require "rever.stdlib.structured.middle.expressions"
local Operations = require "rever.stdlib.structured.middle.operations"
local alias = require "rever.stdlib.structured.alias"
local storage = require "rever.stdlib.structured.middle.storage"
local tree = require "rever.stdlib.structured.tree"

---@type table<string, fun(self: Lowering, statement: table)>
local updates = {}

---Parameters that are always the same global can make a target's own cell an operand. A check
---stops the run before it gets there.
local function reads_own_cell(target, expression)
  local cell, found = storage.direct(target), false
  tree.references(cell and expression or {}, function(reference)
    found = found or storage.direct(reference) == cell
  end)
  return found
end

---Read the target's own cell as 0, which keeps the code well formed.
local function without(expression, cell)
  if expression.op == "variable" and storage.direct(expression) == cell then
    return tree.number(0)
  end
  local copy = {}
  for key, field in pairs(expression) do
    local is_part = key == "left" or key == "right" or key == "index"
    copy[key] = is_part and without(field, cell) or field
  end
  return copy
end

function updates.update(self, statement)
  local target, operand = statement.target, statement.value
  local checks = Checks.new(statement.place)
  checks:defined(target, operand):distinct(target, operand):distinct(target, target.index)
  operand = reads_own_cell(target, operand) and without(operand, storage.direct(target)) or operand
  target, operand = self:fold(target), self:fold(operand)
  local expressions = self:expressions(target, operand)
  self:before(checks, not statement.hidden and "statement" or nil)
  expressions:change(self.out, target, function(cell)
    if statement.op == "^" then
      expressions:flip(self.out, cell, operand)
    else
      expressions:add(self.out, cell, operand, statement.op == "+" and 1 or -1)
    end
  end)
  self:after(checks)
end

---@return Exchange
local function exchange_of(expressions, work, reference)
  local cell = storage.direct(reference)
  return not cell and expressions:exchange(work, reference)
    or function(out, other)
      out:put { op = "swap", cell = other, source = cell }
    end
end

---Exchanges alone would lose a word that is on both sides, so one side goes by a copy.
local function swap_words_that_may_be_one(out, a, b)
  local copy = out:alloc()
  Expressions.borrow(out, b, function(word)
    out:add(copy, word)
  end)
  a(out, copy)
  b(out, copy)
  Expressions.borrow(out, a, function(word)
    out:add(copy, word, -1)
  end)
  out:free(copy)
end

function updates.swap(self, statement)
  local out, a, b = self.out, statement.target, statement.other
  local checks = Checks.new(statement.place):defined(a, b)
  checks:distinct(a, a.index):distinct(a, b.index):distinct(b, a.index):distinct(b, b.index)
  a, b = self:fold(a), self:fold(b)
  if storage.direct(b) then
    a, b = b, a
  end
  b = reads_own_cell(a, b.index) and without(b, storage.direct(a)) or b
  local expressions, work = self:expressions(a, b), Operations.new(statement.place)
  local exchange_a, exchange_b =
    exchange_of(expressions, work, a), exchange_of(expressions, work, b)
  self:before(checks, "statement")
  out:append(work)
  if alias.references(a, b) then
    swap_words_that_may_be_one(out, exchange_a, exchange_b)
  elseif storage.direct(a) then
    exchange_b(out, storage.direct(a))
  else
    Expressions.borrow(out, exchange_a, function(word)
      exchange_b(out, word)
    end)
  end
  out:undo(work)
  self:after(checks)
end

---The old value goes to the tape. So does an index that the assignment may change, since it could
---not be uncomputed.
function updates.assign(self, statement)
  local out, target, operand = self.out, self:fold(statement.target), self:fold(statement.value)
  self:before(Checks.new(statement.place):defined(statement.target, statement.value), "statement")
  local lost = { out:alloc() }
  self:expressions(operand):add(out, lost[1], operand, 1)
  if target.index and alias.count(target, target.index) > 0 then
    lost[2] = out:alloc()
    self:expressions(target.index):add(out, lost[2], target.index, 1)
    target = { op = "element", variable = target.variable, index = { op = "cell", cell = lost[2] } }
  end
  local work = Operations.new(statement.place)
  local exchange = exchange_of(self:expressions(target), work, target)
  out:append(work)
  exchange(out, lost[1])
  out:undo(work)
  for _, cell in ipairs(lost) do
    out:put { op = "clear", cell = cell }
    out:free(cell)
  end
end

return updates
