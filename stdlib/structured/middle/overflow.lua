-- The warnings for arithmetic on an `int` that does not fit in 32 bits. A sum counts as a whole, since
-- its result is right whenever that fits.

local tree = require "rever.stdlib.semantics.tree"
local types = require "rever.stdlib.types"

local apply, MIN, MAX = tree.apply, types.MIN, types.MAX

local overflow = {}

-- A test repeats its operands, so those of a huge expression would be too large for a probe.
local MOST_PARTS = 600

---@alias ExactSum { constant: integer, [integer]: { expression: Expression, sign: integer } }

---@param part Expression
---@return boolean
local function is_exact_sum(part)
  return part.may_overflow and part.type.is_exact and part.operator and part.operator.linear ~= nil
    or false
end

---@param sum ExactSum
---@param part Expression
---@param sign integer
---@param is_whole? boolean take the part as one term
local function collect(sum, part, sign, is_whole)
  if not is_whole and is_exact_sum(part) then
    local linear = part.operator.linear
    collect(sum, part.left, sign * linear[1])
    if part.right then
      collect(sum, part.right, sign * linear[2])
    end
    sum.constant = sum.constant + sign * (linear.constant or 0)
  elseif part.number then
    sum.constant = sum.constant + sign * part.number
  else
    sum[#sum + 1] = { expression = part, sign = sign }
  end
  return sum
end

---@param x Expression
---@param lowest integer
---@param highest integer
---@return Expression
local function between(x, lowest, highest)
  if lowest > MAX or highest < MIN then
    return tree.number(0)
  end
  local above, below =
    lowest > MIN and apply(">=", x, lowest), highest < MAX and apply("<=", x, highest)
  return above and below and apply("&&", above, below) or above or below or tree.number(1)
end

---@param sum ExactSum
---@return Expression condition that it fits
local function sum_fits(sum)
  local first, second, constant = sum[1], sum[2], sum.constant
  if not first then
    return tree.number(constant >= MIN and constant <= MAX and 1 or 0)
  elseif not second and first.sign > 0 then
    return between(first.expression, MIN - constant, MAX - constant)
  elseif not second then
    return between(first.expression, constant - MAX, constant - MIN)
  elseif not sum[3] and constant == 0 and first.sign > 0 then
    local a, b, adds = first.expression, second.expression, second.sign > 0
    return apply(
      "==",
      apply(adds and "<" or ">", apply(adds and "+" or "-", a, b), a),
      apply("<", b, 0)
    )
  end
  -- The upper and lower halves are added apart, and then the carry is.
  local high, low = tree.number(constant // 0x10000), tree.number(constant % 0x10000)
  for _, term in ipairs(sum) do
    local op = term.sign > 0 and "+" or "-"
    high = apply(op, high, apply(">>", term.expression, 16))
    low = apply(op, low, apply("&", term.expression, 0xFFFF))
  end
  return apply("==", apply(">>", apply("+", apply("+", high, apply(">>", low, 16)), 0x8000), 16), 0)
end

---@param a Expression
---@param b Expression
---@return Expression
local function is_not_the_lowest_negated(a, b)
  return apply("||", apply("!=", a, MIN), apply("!=", b, -1))
end

---By the symbol of an operator: the condition that its result fits.
---@type table<string, fun(a: Expression, b: Expression): Expression>
local FITS = { ["/"] = is_not_the_lowest_negated }

FITS["*"] = function(a, b)
  if a.number then
    a, b = b, a
  end
  local k = b.number
  if k == 0 then
    return tree.number(1)
  elseif k then
    local low, high = k > 0 and MIN or MAX, k > 0 and MAX or MIN
    return between(a, -(-low // k), high // k)
  end
  local divides = apply("==", apply("/", apply("*", a, b), b), a)
  return apply("||", apply("==", b, 0), apply("&&", divides, is_not_the_lowest_negated(a, b)))
end

FITS["<<"] = function(a, b)
  return apply("==", apply(">>", apply("<<", a, b), b), a)
end

function FITS.abs(a)
  return apply("!=", a, MIN)
end

function FITS.pow(a, b)
  local fits, last_root = tree.number(1), nil
  for exponent = 2, 31 do
    local root = math.floor(MAX ^ (1 / exponent))
    if root ~= last_root then
      fits, last_root =
        apply("&&", fits, apply("||", apply("<", b, exponent), between(a, -root, root))), root
    end
  end
  return apply("||", fits, apply("&&", apply("==", a, -2), apply("==", b, 31)))
end

---@param checks Checks
---@param expression Expression
---@param when? Expression
local function check(checks, expression, when)
  if not expression.may_overflow then
    return
  end
  local fits, operator = nil, expression.operator
  if is_exact_sum(expression) then
    local sum = collect({ constant = 0 }, expression, 1)
    for _, term in ipairs(sum) do
      check(checks, term.expression, when)
    end
    fits = sum_fits(sum)
  else
    tree.each_reached_part(expression, when, function(part, part_when)
      check(checks, part, part_when)
    end)
    if expression.type.is_exact and expression.source and operator and FITS[operator.symbol] then
      fits = FITS[operator.symbol](expression.left, expression.right)
    elseif
      expression.form == "convert"
      and expression.type.is_exact
      and expression.value.type == types.u32
    then
      fits = apply(">=", expression.value, 0)
    end
  end
  if fits then
    local text =
      { checks.show(expression) .. " does not fit in 32 bits, and wraps to ", expression }
    checks:warn_unless(fits, text, { expression }, when)
  end
end

---@param expression Expression
---@return integer
local function count_parts(expression)
  local count = 1
  tree.each_part(expression, function(part)
    count = count + count_parts(part)
  end)
  return count
end

---@param checks Checks
---@param expression Expression
---@return boolean whether it can be tested; if not, the run is told so
local function is_small(checks, expression)
  if expression.may_overflow and count_parts(expression) > MOST_PARTS then
    checks:warn_unless(
      tree.number(0),
      { "this expression is too long to be tested for leaving 32 bits" }
    )
    return false
  end
  return true
end

---@param checks Checks
---@param expression Expression
function overflow.expression(checks, expression)
  if is_small(checks, expression) then
    check(checks, expression)
  end
end

---The tests of `target += sign * value`.
---@param checks Checks
---@param target Expression
---@param value Expression
---@param sign integer
function overflow.update(checks, target, value, sign)
  if not is_small(checks, value) then
    return
  end
  value = value.type == types.u32 and tree.convert(types.int, value) or value
  local sum = collect(collect({ constant = 0 }, target, 1, true), value, sign)
  for i = 2, #sum do
    check(checks, sum[i].expression)
  end
  local op = sign > 0 and "+" or "-"
  local text = ("%s %s= %s does not fit in 32 bits, and wraps to "):format(
    checks.show(target),
    op,
    checks.show(value)
  )
  checks:warn_unless(sum_fits(sum), { text, apply(op, target, value) }, { target, value })
end

return overflow
