-- Lowers expressions: compute into new cells, use, uncompute.
--
-- Partial results stay as garbage until the whole term has been used, and are undone together. So
-- the cost is twice the work, however deep the expression.

local Operations = require "rever.stdlib.structured.middle.operations"
local alias = require "rever.stdlib.structured.alias"
local arithmetic = require "rever.stdlib.structured.middle.arithmetic"
local comparisons = require "rever.stdlib.structured.middle.comparisons"
local storage = require "rever.stdlib.structured.middle.storage"
local tree = require "rever.stdlib.structured.tree"

---Lowers some expressions that are in use at the same time.
---@class Expressions
---@field cache table<string, Routine>
---@field optimise boolean
---@field together Expression[]
local Expressions = {}
Expressions.__index = Expressions

local COMPARISONS =
  { ["=="] = true, ["!="] = true, ["<"] = true, ["<="] = true, [">"] = true, [">="] = true }
local LOGIC = { ["&&"] = true, ["||"] = true, ["!"] = true }

---@param cache table<string, Routine>
---@param optimise boolean
---@param ... Expression all that are read or changed at once
---@return Expressions
function Expressions.new(cache, optimise, ...)
  return setmetatable({ cache = cache, optimise = optimise, together = { ... } }, Expressions)
end

---How to reach a word in memory.
---@alias Exchange fun(out: Operations, cell: Cell)

---@param work Operations gets the computation of the index
---@param reference Expression
---@return Exchange
function Expressions:exchange(work, reference)
  local variable = alias.actual(reference.variable)
  local pointer = variable.kind == "global" and storage.address(variable) or storage.cell(variable)
  local terms = reference.index and self:terms(reference.index) or { constant = 0 }
  local offsets = { terms.constant }
  if terms[1] then
    -- A constant part of the index goes straight to the pointer.
    local simple = #terms == 1 and terms[1].sign == 1
    offsets = {
      self:operand(work, simple and terms[1].expression or reference.index),
      simple and terms.constant or 0,
    }
  end
  if type(pointer) == "number" then
    pointer, offsets[1] = offsets[1], pointer
  end
  return function(out, cell)
    local moves = Operations.new(out.place)
    local address = pointer
    for _, offset in ipairs(offsets) do
      if type(pointer) == "number" then
        address = address + offset
      else
        moves:add(pointer, offset)
      end
    end
    out:append(moves)
    out:put { op = "exchange", cell = cell, source = address, touches = storage.targets(variable) }
    out:undo(moves)
  end
end

---Lend a word of memory to a cell for a while.
---@param out Operations
---@param exchange Exchange
---@param use fun(cell: Cell)
function Expressions.borrow(out, exchange, use)
  local cell = out:alloc()
  exchange(out, cell)
  use(cell)
  exchange(out, cell)
  out:free(cell)
end

---@param work Operations
---@param expression Expression
---@return Operand
function Expressions:operand(work, expression)
  local op = expression.op
  if op == "number" or op == "cell" then
    return expression.number or expression.cell
  elseif op == "size" then
    return storage.size(expression.variable)
  elseif op == "variable" and storage.direct(expression) then
    return storage.direct(expression)
  elseif expression.variable and alias.count(expression, table.unpack(self.together)) == 1 then
    -- Nothing else can want this word, so it may stay out of memory.
    local exchange = self:exchange(work, expression)
    local cell = work:alloc()
    exchange(work, cell)
    return cell
  end
  local cell = work:alloc()
  local terms = self:terms(expression)
  work:add(cell, terms.constant)
  for _, term in ipairs(terms) do
    self:add_term(work, work, cell, term.expression, term.sign)
  end
  return cell
end

---@param work Operations
---@param expression Expression
---@return Operand a
---@return Operand b not the same cell
function Expressions:operands(work, expression)
  local a, b = self:operand(work, expression.left), self:operand(work, expression.right)
  return a, type(b) == "table" and a == b and work:copy(b) or b
end

---@param expression Expression
---@return { constant: integer, [integer]: { expression: Expression, sign: integer } }
function Expressions:terms(expression)
  local terms = { constant = 0 }
  local function collect(part, sign)
    local op = part.op
    if op == "number" then
      terms.constant = Operations.normal(terms.constant + sign * part.number)
    elseif op == "+" or op == "-" and part.right then
      collect(part.left, sign)
      collect(part.right, op == "+" and sign or -sign)
    elseif op == "-" or op == "~" then
      collect(part.left, -sign)
      terms.constant = terms.constant - (op == "~" and sign or 0)
    else
      terms[#terms + 1] = { expression = part, sign = sign }
    end
  end
  collect(expression, 1)
  return terms
end

---Whether an expression may reach outside an array, and so must not be computed unguarded.
local function may_stray(expression)
  local strays = false
  tree.references(expression, function(reference)
    local index, size =
      reference.index and reference.index.number, alias.actual(reference.variable).size
    strays = strays or reference.index and not (index and size and index >= 0 and index < size)
  end)
  return strays
end

---Do some work unless a truth holds. The cells that it leaves are made beforehand, for both paths.
---@param work Operations
---@param skip Truth
---@param guarded Operations
local function unless(work, skip, guarded)
  local freed, pair, rest = {}, {}, {}
  for _, operation in ipairs(guarded) do
    freed[operation.op == "free" and operation.cell or freed] = true
  end
  -- The truth's own cell may be a variable that the guarded work uses.
  local flag = work:alloc()
  comparisons.count(work, flag, skip, 1)
  for _, operation in ipairs(guarded) do
    local list = operation.op == "alloc" and not freed[operation.cell] and work or rest
    list[#list + 1] = operation
  end
  work:half("depart", pair, flag, true)
  work:append(rest)
  work:half("land", pair, flag, true)
end

---@param work Operations
---@param expression Expression
---@return Truth truth that the expression is not zero
function Expressions:truth(work, expression)
  local op = expression.op
  if COMPARISONS[op] then
    return comparisons.compare(work, op, self:operands(work, expression))
  elseif op == "!" then
    return comparisons.negate(self:truth(work, expression.left))
  elseif not LOGIC[op] then
    return comparisons.compare(work, "!=", self:operand(work, expression), 0)
  end
  local left, second = self:truth(work, expression.left), Operations.new(work.place)
  local right = self:truth(second, expression.right)
  if may_stray(expression.right) then
    unless(work, op == "&&" and comparisons.negate(left) or left, second)
  else
    work:append(second)
  end
  local cell = work:copy(op == "&&" and -1 or 0)
  comparisons.count(work, cell, left, 1)
  comparisons.count(work, cell, right, 1)
  return { cell = cell, inverted = false }
end

---cell += sign * term
---@param work Operations gets what must be undone afterwards
---@param out Operations gets what changes the cell; it comes after all of `work`
---@param cell Cell
---@param term Expression
---@param sign integer
function Expressions:add_term(work, out, cell, term, sign)
  local op = term.op
  if COMPARISONS[op] or LOGIC[op] then
    comparisons.count(out, cell, self:truth(work, term), sign)
  elseif term.right then
    local a, b = self:operands(work, term)
    arithmetic.add(
      { out = out, cell = cell, sign = sign, cache = self.cache, optimise = self.optimise },
      op,
      a,
      b
    )
  elseif op == "element" or op == "variable" and not storage.direct(term) then
    Expressions.borrow(out, self:exchange(work, term), function(word)
      out:add(cell, word, sign)
    end)
  else
    out:add(cell, self:operand(work, term), sign)
  end
end

---cell += sign * expression, leaving no garbage.
---@param out Operations
---@param cell Cell
---@param expression Expression
---@param sign integer
function Expressions:add(out, cell, expression, sign)
  local terms = self:terms(expression)
  out:add(cell, terms.constant, sign)
  for _, term in ipairs(terms) do
    local work, use = Operations.new(out.place), Operations.new(out.place)
    self:add_term(work, use, cell, term.expression, term.sign * sign)
    out:append(work)
    out:append(use)
    out:undo(work)
  end
end

---cell ^= expression, leaving no garbage.
---@param out Operations
---@param cell Cell
---@param expression Expression
function Expressions:flip(out, cell, expression)
  local work = Operations.new(out.place)
  local operand = self:operand(work, expression)
  out:append(work)
  arithmetic.flip(
    { out = out, cell = cell, sign = 1, cache = self.cache, optimise = self.optimise },
    operand
  )
  out:undo(work)
end

---Let `change` work on the cell that a target is, or is lent to.
---@param out Operations
---@param target Expression
---@param change fun(cell: Cell)
function Expressions:change(out, target, change)
  if storage.direct(target) then
    return change(storage.direct(target))
  end
  local work = Operations.new(out.place)
  local exchange = self:exchange(work, target)
  out:append(work)
  Expressions.borrow(out, exchange, change)
  out:undo(work)
end

---cell += the address of a variable or an element.
---@param out Operations
---@param cell Cell
---@param reference Expression
function Expressions:add_address(out, cell, reference)
  local variable = alias.actual(reference.variable)
  if variable.kind == "local" then
    out:put { op = "address", cell = cell, source = storage.cell(variable), sign = 1 }
  else
    out:add(cell, variable.kind == "global" and storage.address(variable) or storage.cell(variable))
  end
  if reference.index then
    self:add(out, cell, reference.index, 1)
  end
end

return Expressions
