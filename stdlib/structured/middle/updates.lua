-- Lowers the statements that change a target: the updates, `<=>` and `:=`.

local Expressions = require "rever.stdlib.structured.middle.expressions"
local alias = require "rever.stdlib.structured.forms.alias"
local operators = require("rever.stdlib.operators.table").standard
local storage = require "rever.stdlib.structured.forms.storage"
local tree = require "rever.stdlib.semantics.tree"

---@type table<string, fun(self: Lowering, statement: Statement)>
local updates = {}

---Parameters that are always the same global can make a target's own cell an operand. A check stops
---the run before it gets there; reading that cell as 0 keeps the code well formed.
---@param expression Expression
---@param target Expression
---@return Expression
local function without(expression, target)
  local cell = storage.direct(target)
  local function replace(part)
    if part.form == "variable" and storage.direct(part) == cell then
      return tree.number(0)
    end
    return tree.map(part, replace)
  end
  return cell and replace(expression) or expression
end

---@param self Lowering
---@param statement Statement
---@param checks Checks that the target and the value can be worked out
---@param sign integer 1 for a forward run, and -1 for a backward one
---@return Checks checks with that for a sum that leaves 32 bits
local function with_overflow(self, statement, checks, sign)
  local all, linear = self:checks(statement.place), operators.binary[statement.op].linear
  table.move(checks, 1, #checks, 1, all)
  require("rever.stdlib.structured.middle.overflow").update(
    all,
    statement.target,
    statement.value,
    sign * linear[2]
  )
  return all
end

function updates.update(self, statement)
  local target, operand, op = statement.target, statement.value, statement.op
  local type, is_sum = target.type, op == "+" or op == "-"
  local is_exact = is_sum and type.is_exact
  local checks = self:checks(statement.place):defined(target)
  checks[is_exact and "has_no_hazard" or "defined"](checks, operand)
  checks:distinct(target, operand):distinct(target, target.index)
  if op == "mul_exact" or op == "div_exact" then
    local lower = require "rever.stdlib.structured.middle.exact_products"
    return lower(self, statement, checks, without(operand, target))
  elseif op == "*" or op == "/" then
    local text = { "the factor must be odd, so that this can be undone, and it is ", operand }
    checks:require(tree.apply("&", operand, 1), text)
  end
  self:before(
    is_exact and with_overflow(self, statement, checks, 1) or checks,
    self.role_of(statement)
  )
  target, operand = self:fold(target), without(operand, target)
  if type.bits == 32 and (is_sum or op == "^") then
    operand = self:fold(operand)
    local expressions = Expressions.new(target, operand)
    expressions:change(self.out, target, function(cell)
      expressions:update(self.out, cell, operators.binary[op], operand)
    end)
  else
    require "rever.stdlib.structured.middle.permutations"(self, target, op, operand)
  end
  self:after(is_exact and with_overflow(self, statement, checks, -1) or checks)
end

---@param expressions Expressions
---@param work Operations
---@param reference Expression
---@return Exchange
local function exchange_of(expressions, work, reference)
  local cell = storage.direct(reference)
  if not cell then
    return expressions:exchange(work, reference)
  end
  return function(out, other)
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
  local out, a, b = self.out, statement.left, statement.right
  local checks = self:checks(statement.place):defined(a):defined(b)
  checks:distinct(a, a.index):distinct(a, b.index):distinct(b, a.index):distinct(b, b.index)
  a, b = self:fold(a), self:fold(b)
  if storage.direct(b) then
    a, b = b, a
  end
  b = b.index and without(b, a) or b
  local expressions, work = Expressions.new(a, b), out:scratch()
  local exchange_a, exchange_b =
    exchange_of(expressions, work, a), exchange_of(expressions, work, b)
  self:before(checks, self.role_of(statement))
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
  local out, target, operand =
    self.out,
    self:fold(statement.target),
    self:fold(tree.convert(statement.target.type, statement.value))
  self:before(
    self:checks(statement.place):defined(statement.target):defined(statement.value),
    "statement"
  )
  local lost = { out:alloc() }
  Expressions.new(operand):add(out, lost[1], operand, 1)
  if target.index and alias.count(target, target.index) > 0 then
    lost[2] = out:alloc()
    Expressions.new(target.index):add(out, lost[2], target.index, 1)
    target = tree.element(target.variable, tree.cell(lost[2]))
  end
  local work = out:scratch()
  local exchange = exchange_of(Expressions.new(target), work, target)
  out:append(work)
  exchange(out, lost[1])
  out:undo(work)
  for _, cell in ipairs(lost) do
    out:put { op = "clear", cell = cell }
    out:free(cell)
  end
end

return updates
