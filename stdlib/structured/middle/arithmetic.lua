-- Chooses how to add `a OP b` to a cell: by a few additions, or by which routine.

local Operations = require "rever.stdlib.structured.middle.operations"
local routines = require "rever.stdlib.structured.middle.routines"
local word = require "rever.stdlib.structured.word"

local arithmetic = {}

local GENERAL = {
  ["*"] = "multiply",
  ["/"] = "divide",
  ["%"] = "remainder",
  ["&"] = "conjoin",
  ["<<"] = "shift_left",
  [">>"] = "shift_right",
}
local COMMUTATIVE = { ["*"] = true, ["&"] = true, ["|"] = true, ["^"] = true }

-- A larger factor gets a routine, so that its code is laid down once.
local LARGEST_INLINE_FACTOR = 256

---@class Sum what is being added to
---@field out Operations
---@field cell Cell
---@field sign integer
---@field cache table<string, Routine>
---@field optimise boolean

---@param sum Sum
---@param kind string
---@param a? Operand
---@param b? Operand for a kind that ends in "_by", the constant that it is built for
---@param sign? integer
local function apply(sum, kind, a, b, sign)
  local constant = kind:find "_by$" and b or nil
  sum.out:put {
    op = "apply",
    routine = routines.get(sum.cache, kind, constant),
    cell = sum.cell,
    source = a,
    test = not constant and b or nil,
    sign = sum.sign * (sign or 1),
  }
end

local function multiply_by(sum, a, k)
  if math.abs(k) > LARGEST_INLINE_FACTOR then
    return apply(sum, "multiply_by", a, k)
  end
  local work, add = Operations.new(sum.out.place), routines.adding_to(sum.out, sum.cell)
  local laid = 0
  routines.scale(work, a, k * sum.sign, function(power, times)
    table.move(work, laid + 1, #work, #sum.out + 1, sum.out)
    laid = #work
    add(power, times)
  end)
  sum.out:undo(work)
end

local function conjoin(sum, a, b, times)
  local constant = sum.optimise and type(b) == "number"
  if constant and (b == 0 or b == -1) then
    multiply_by(sum, a, b * -times)
  elseif constant and math.abs(times) == 1 then
    apply(sum, "mask_by", a, b, times)
  else
    apply(sum, math.abs(times) == 1 and "conjoin" or "conjoin_twice", a, b, times < 0 and -1 or 1)
  end
end

---@return boolean done
local function with_constant(sum, op, a, k)
  local shifts = (op == "<<" or op == ">>") and k >= 0 and k < 32
  if op == "*" or op == "<<" and shifts then
    multiply_by(sum, a, op == "*" and k or word.wrap(1 << k))
  elseif op == ">>" and k == 0 then
    multiply_by(sum, a, 1)
  elseif op == ">>" and shifts then
    apply(sum, "shift_right_by", a, k)
  elseif op == "/" and word.log2(k) then
    return with_constant(sum, ">>", a, word.log2(k))
  elseif op == "%" and word.log2(k) then
    conjoin(sum, a, k - 1, 1)
  elseif (op == "/" or op == "%") and k > 0 then
    apply(sum, op == "/" and "divide_by" or "remainder_by", a, k)
  else
    return false
  end
  return true
end

---@param sum Sum
---@param op string
---@param a Operand
---@param b Operand not the same cell
function arithmetic.add(sum, op, a, b)
  if type(a) == "number" and COMMUTATIVE[op] then
    a, b = b, a
  end
  if op == "|" or op == "^" then
    sum.out:add(sum.cell, a, sum.sign)
    sum.out:add(sum.cell, b, sum.sign)
    conjoin(sum, a, b, op == "|" and -1 or -2)
  elseif op == "&" then
    conjoin(sum, a, b, 1)
  elseif
    not (
      sum.optimise
      and type(a) == "table"
      and type(b) == "number"
      and with_constant(sum, op, a, b)
    )
  then
    apply(sum, GENERAL[op], a, b)
  end
end

---cell ^= operand
---@param sum Sum
---@param operand Operand
function arithmetic.flip(sum, operand)
  local constant = sum.optimise and type(operand) == "number"
  if constant and operand & word.MAX == 0 then
    sum.out:add(sum.cell, operand)
  elseif constant and operand == -1 then
    sum.out:complement(sum.cell)
  else
    apply(
      sum,
      constant and "flip_by" or "flip",
      not constant and operand or nil,
      constant and operand or nil
    )
  end
end

return arithmetic
