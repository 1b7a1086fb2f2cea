-- Comparisons, right for every operand, from the machine's one test: G(v) is 1 if v > 0, else 0.
--
-- Each adds to `work` what computes a truth. It leaves new cells as garbage, for the caller to undo,
-- and its operands as they were. The two operands are never the same cell, nor both constants.

local comparisons = {}

local MIN = -0x80000000

---@param _ Operations
---@param truth Truth
---@return Truth
function comparisons.negation(_, truth)
  return { cell = truth.cell, inverted = not truth.inverted }
end

local negation = comparisons.negation

---G(v + 1) - G(v) is 1 for v = 0, -1 for the largest word, and else 0.
---@param work Operations
---@param a Operand
---@param b Operand
---@return Truth
function comparisons.equal(work, a, b)
  if type(a) == "number" then
    a, b = b, a
  end
  local cell = work:alloc()
  work:add(a, b, -1)
  work:cadd(cell, 1, a)
  work:neg(cell)
  work:add(a, 1)
  work:cadd(cell, 1, a)
  work:add(a, -1)
  work:add(a, b)
  return { cell = cell, inverted = false }
end

---a - k overflows only where the sign of a decides alone, so k is taken off only where it does not.
---@param work Operations
---@param a Cell
---@param k integer
---@return Truth
local function above_constant(work, a, k)
  if k == 0 then
    return { cell = a, inverted = false }
  elseif k == MIN then
    return negation(work, comparisons.equal(work, a, k))
  end
  local cell = work:alloc()
  work:add(cell, k < 0 and -k or 0)
  work:add(cell, a)
  work:cadd(cell, -math.abs(k), a)
  return { cell = cell, inverted = false }
end

---S(v) = G(v) - G(~v) ranks the words in three ranges, within which a - b cannot overflow. Where
---the ranks differ, G(a - b) cannot outweigh them. So a > b exactly when S(a) - S(b) + G(a - b) > 0.
---@param work Operations
---@param a Cell
---@param b Cell
---@return Truth
local function above_cell(work, a, b)
  local cell = work:alloc()
  work:cadd(cell, 1, b)
  work:complement(a)
  work:cadd(cell, 1, a)
  work:neg(cell)
  work:complement(a)
  work:cadd(cell, 1, a)
  work:complement(b)
  work:cadd(cell, 1, b)
  work:complement(b)
  work:add(a, b, -1)
  work:cadd(cell, 1, a)
  work:add(a, b)
  return { cell = cell, inverted = false }
end

---@param work Operations
---@param a Operand
---@param b Operand
---@return Truth
function comparisons.greater(work, a, b)
  if a == MIN then
    return work:constant_truth(false)
  elseif type(a) == "number" then
    return negation(work, above_constant(work, b, a - 1))
  elseif type(b) == "number" then
    return above_constant(work, a, b)
  end
  return above_cell(work, a, b)
end

---@alias Comparison fun(work: Operations, a: Operand, b: Operand): Truth

---@type Comparison
function comparisons.less(work, a, b)
  return comparisons.greater(work, b, a)
end

---@type Comparison
function comparisons.unequal(work, a, b)
  return negation(work, comparisons.equal(work, a, b))
end

---@type Comparison
function comparisons.at_most(work, a, b)
  return negation(work, comparisons.greater(work, a, b))
end

---@type Comparison
function comparisons.at_least(work, a, b)
  return negation(work, comparisons.greater(work, b, a))
end

---@param least integer how many of two truths must hold
---@return fun(work: Operations, a: Truth, b: Truth): Truth
local function counting(least)
  return function(work, a, b)
    local cell = work:copy(1 - least)
    work:count(cell, a, 1)
    work:count(cell, b, 1)
    return { cell = cell, inverted = false }
  end
end

comparisons.either, comparisons.both = counting(1), counting(2)

return comparisons
