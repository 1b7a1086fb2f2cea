-- Comparisons, right for every operand, from the machine's one test: G(v) is 1 if v > 0, else 0.
--
-- Each adds to `work` what computes a truth. It leaves new cells as garbage, for the caller to undo,
-- and its operands as they were.

local word = require "rever.stdlib.structured.word"

local comparisons = {}

---@param truth Truth
---@return Truth
function comparisons.negate(truth)
  return { cell = truth.cell, inverted = not truth.inverted }
end

---@param work Operations
---@param holds boolean
---@return Truth
function comparisons.constant(work, holds)
  return { cell = work:copy(holds and 1 or 0), inverted = false }
end

---cell += weight, if a truth holds.
---@param work Operations
---@param cell Cell
---@param truth Truth
---@param weight integer
function comparisons.count(work, cell, truth, weight)
  work:add(cell, truth.inverted and weight or 0)
  work:cadd(cell, truth.inverted and -weight or weight, truth.cell)
end

---G(v + 1) - G(v) is 1 for v = 0, -1 for the largest word, and else 0.
---@param work Operations
---@param a Cell
---@param b Operand
---@return Truth
local function equal(work, a, b)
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
local function above(work, a, k)
  if k == 0 then
    return { cell = a, inverted = false }
  elseif k == word.MIN then
    return comparisons.negate(equal(work, a, k))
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
local function greater(work, a, b)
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
---@param op string
---@param a Operand
---@param b Operand not the same cell
---@return Truth
function comparisons.compare(work, op, a, b)
  local constant_a, constant_b = type(a) == "number", type(b) == "number"
  if constant_a and constant_b then
    return comparisons.constant(work, word.apply(op, a, b) == 1)
  elseif op == "!=" or op == "<=" or op == ">=" then
    local opposite = op == "!=" and "==" or op == "<=" and ">" or "<"
    return comparisons.negate(comparisons.compare(work, opposite, a, b))
  elseif op == "<" or op == "==" and constant_a then
    return comparisons.compare(work, op == "<" and ">" or op, b, a)
  elseif op == "==" then
    return equal(work, a, b)
  elseif constant_a then
    return a == word.MIN and comparisons.constant(work, false)
      or comparisons.negate(above(work, b, a - 1))
  end
  return (constant_b and above or greater)(work, a, b)
end

return comparisons
