-- The arithmetic that the machine lacks, as shared routines:  z += x OP y.
--
-- Bits come from the top, by sign tests. Each is kept in a cell of its own until the result has
-- been added to z; then all the work is undone. Nothing here loops or depends on a value's size.

local Operations = require "rever.stdlib.structured.middle.operations"
local comparisons = require "rever.stdlib.structured.middle.comparisons"
local word = require "rever.stdlib.structured.word"

local routines = {}

---@class Routine
---@field name string
---@field cells Cell[] z, x and y, which are in RA, RB and RC
---@field operations Operations
---@field is_own_inverse? boolean it adds nothing, but changes z in place

---Operations that are undone at the end, with some between them that are not.
---@class Work : Operations
---@field kept table<Operation, true>

---@param work Work
---@param produce fun()
local function keep(work, produce)
  local first = #work + 1
  produce()
  for i = first, #work do
    work.kept[work[i]] = true
  end
end

---It leaves no garbage but the flag, which stays right if the other bits of x are changed.
---@param work Operations
---@param x Cell
---@return Cell flag 1 if x < 0, else 0
local function is_negative(work, x)
  local test, flag = Operations.new(work.place), work:alloc()
  local truth = comparisons.compare(test, "<", x, 0)
  work:append(test)
  comparisons.count(work, flag, truth, 1)
  work:undo(test)
  return flag
end

---Take `weight` off x if that leaves it non-negative. Needs 0 <= x < 2 * weight.
---@param work Operations
---@param x Cell
---@param weight integer
---@return Cell bit the weight if it was taken, else 0
local function take(work, x, weight)
  local bit = work:alloc()
  work:add(x, 1 - weight)
  work:cadd(bit, weight, x)
  work:add(x, bit, -1)
  work:add(x, weight - 1)
  return bit
end

---Take the next bit of x. They must be asked for from 31 down.
---@param work Operations
---@param x Cell
---@param position integer
---@return Cell bit 0, or else its weight; but the sign is 0 or 1
local function take_bit(work, x, position)
  if position < 31 then
    return take(work, x, 1 << position)
  end
  local sign = is_negative(work, x)
  work:cadd(x, word.MIN, sign)
  return sign
end

---@param work Operations
---@param x? Cell none is 0
---@return Cell
local function doubled(work, x)
  local result = work:copy(x or 0)
  work:add(result, x or 0)
  return result
end

---z += k * x. The powers of 4 times x are left in `work` as garbage.
---@param work Operations
---@param x Cell
---@param k integer
---@param accumulate fun(power: Cell, times: integer) adds to z
function routines.scale(work, x, k, accumulate)
  k = word.wrap(k)
  while math.abs(k) > 8 do
    local digit = (k + 1) % 4 - 1
    accumulate(x, digit)
    local next_power = work:alloc()
    for _ = 1, 4 do
      work:add(next_power, x)
    end
    x, k = next_power, (k - digit) // 4
  end
  accumulate(x, k)
end

---@param out Operations
---@param z Cell
---@return fun(power: Cell, times: integer)
function routines.adding_to(out, z)
  return function(power, times)
    for _ = 1, math.abs(times) do
      out:add(z, power, times < 0 and -1 or 1)
    end
  end
end

---Each builds a routine on the cells z, x and y, or on z, x and a constant.
---@type table<string, fun(work: Work, z: Cell, x: Cell, y: Cell|integer)>
local BUILD = {}

function BUILD.multiply(work, z, x, y)
  local product
  for position = 31, 0, -1 do
    local bit = take_bit(work, y, position)
    product = doubled(work, product)
    work:cadd(product, x, bit)
  end
  keep(work, function()
    work:add(z, product)
  end)
end

function BUILD.multiply_by(work, z, x, k)
  routines.scale(work, x, k, function(power, times)
    keep(work, function()
      routines.adding_to(work, z)(power, times)
    end)
  end)
end

local function conjunction(times)
  return function(work, z, x, y)
    local x_bits = {}
    for position = 31, 0, -1 do
      x_bits[position] = take_bit(work, x, position)
    end
    for position = 31, 0, -1 do
      local bit, weight = take_bit(work, y, position), x_bits[position]
      if position == 31 then
        weight = work:alloc()
        work:cadd(weight, word.MIN, x_bits[position])
      end
      keep(work, function()
        for _ = 1, times do
          work:cadd(z, weight, bit)
        end
      end)
    end
  end
end
BUILD.conjoin, BUILD.conjoin_twice = conjunction(1), conjunction(2)

---Below the last change in the mask's bits, what is left of x is taken whole or not at all.
function BUILD.mask_by(work, z, x, mask)
  local position = 31
  while position >= 0 and (mask + 1) & (2 << position) - 1 > 1 do
    local bit = take_bit(work, x, position)
    keep(work, function()
      if mask >> position & 1 == 1 and position == 31 then
        work:cadd(z, word.MIN, bit)
      elseif mask >> position & 1 == 1 then
        work:add(z, bit)
      end
    end)
    position = position - 1
  end
  keep(work, function()
    work:add(z, position >= 0 and mask & 1 == 1 and x or 0)
  end)
end

---z ^= x: with both taken apart, z's bits are flipped, and z is put together from those.
---Flipping the sign is just an addition.
function BUILD.flip(work, z, x)
  local sign, bits = take_bit(work, x, 31), {}
  keep(work, function()
    work:cadd(z, word.MIN, sign)
  end)
  take_bit(work, z, 31)
  for position = 30, 0, -1 do
    bits[position] = take_bit(work, z, position)
  end
  for position = 30, 0, -1 do
    local bit, flips = bits[position], take_bit(work, x, position)
    keep(work, function()
      local both = work:alloc()
      work:cadd(both, bit, flips)
      work:add(bit, both, -1)
      work:add(bit, both, -1)
      work:add(bit, flips)
      work:add(both, flips, -1)
      work:cadd(both, bit, flips)
      work:free(both)
    end)
  end
end

---z ^= a constant.
function BUILD.flip_by(work, z, _, mask)
  keep(work, function()
    work:add(z, mask & word.MIN)
  end)
  for position = 31, 0, -1 do
    if mask & word.MAX & (2 << position) - 1 == 0 then
      break
    end
    local bit = take_bit(work, z, position)
    if position < 31 and mask >> position & 1 == 1 then
      keep(work, function()
        work:neg(bit)
        work:add(bit, 1 << position)
      end)
    end
  end
end

---Each of the count's five bits multiplies by a power of two, or does not.
function BUILD.shift_left(work, z, x, count)
  for position = 4, 0, -1 do
    local bit, more = take(work, count, 1 << position), work:alloc()
    routines.scale(work, x, (1 << (1 << position)) - 1, routines.adding_to(work, more))
    x = work:copy(x)
    work:cadd(x, more, bit)
  end
  keep(work, function()
    work:add(z, x)
  end)
end

---With p(i) = x >> i, the result is p(31) plus p(i) - p(i + 1) for each i from the count up.
function BUILD.shift_right(work, z, x, count)
  local prefix = work:alloc()
  work:add(prefix, take_bit(work, x, 31), -1)
  keep(work, function()
    work:add(z, prefix)
    work:neg(count)
    work:add(count, 32)
  end)
  for position = 30, 0, -1 do
    local bit, previous = take_bit(work, x, position), prefix
    prefix = work:alloc()
    work:cadd(prefix, 1, bit)
    work:add(prefix, previous)
    keep(work, function()
      work:add(count, -1)
      work:cadd(z, prefix, count)
    end)
    work:add(prefix, previous)
  end
  keep(work, function()
    work:complement(count)
    work:add(count, 2)
  end)
end

---@param work Operations
---@param x Cell
---@param flag Cell
---@return Cell result -x if the flag is set, else x
local function negated_if(work, x, flag)
  local result = work:copy(x)
  work:cadd(result, x, flag, -1)
  work:cadd(result, x, flag, -1)
  return result
end

---Long division of n by d = |y|. With u = x for y >= 0 and -x otherwise, x / y = u / d. For u < 0
---that is ~(~u / d), so n is u or ~u, from 0 to 2^31, and no partial remainder overflows.
---@param work Work
---@param on_bit fun(position: integer, unfit: Cell) `unfit` is 0 where the quotient has a 1
---@return Cell remainder of n
---@return { divisor: Cell, y_negative: Cell, u_negative: Cell }
local function long_division(work, x, y, on_bit)
  local y_negative, x_negative = is_negative(work, y), is_negative(work, x)
  local divisor, u = negated_if(work, y, y_negative), negated_if(work, x, y_negative)
  local u_negative = work:copy(x_negative)
  work:cadd(u_negative, x_negative, y_negative, -1)
  work:cadd(u_negative, y_negative, x)
  local n, remainder = negated_if(work, u, u_negative), nil
  work:add(n, u_negative, -1)
  local bits = {}
  for position = 31, 0, -1 do
    bits[position] = take_bit(work, n, position)
  end
  for position = 31, 0, -1 do
    remainder = doubled(work, remainder)
    work:cadd(remainder, 1, bits[position])
    work:add(remainder, 1)
    work:add(remainder, divisor, -1)
    local unfit = work:copy(1)
    work:cadd(unfit, -1, remainder)
    work:cadd(remainder, divisor, unfit)
    work:add(remainder, -1)
    on_bit(position, unfit)
  end
  return remainder, { divisor = divisor, y_negative = y_negative, u_negative = u_negative }
end

function BUILD.divide(work, z, x, y)
  local complement = work:alloc()
  local _, facts = long_division(work, x, y, function(position, unfit)
    work:cadd(complement, 1 << position, unfit)
  end)
  local quotient = negated_if(work, complement, facts.u_negative)
  keep(work, function()
    work:add(z, quotient, -1)
    work:add(z, facts.u_negative)
    work:add(z, -1)
  end)
end

function BUILD.remainder(work, z, x, y)
  local remainder, facts = long_division(work, x, y, function() end)
  local of_u = negated_if(work, remainder, facts.u_negative)
  work:cadd(of_u, facts.divisor, facts.u_negative)
  work:add(of_u, facts.u_negative, -1)
  local result = negated_if(work, of_u, facts.y_negative)
  keep(work, function()
    work:add(z, result)
  end)
end

---Division by a positive constant: multiples of it make x non-negative, and then come off again.
---@param work Work
---@param on_part fun(quotient: integer, test: Cell)
local function reduce(work, x, divisor, on_part)
  for _, times in ipairs { (1 << 31) // divisor, (1 << 31) % divisor > 0 and 1 or nil } do
    local negative = is_negative(work, x)
    work:cadd(x, times * divisor, negative)
    on_part(-times, negative)
  end
  for position = 30, 0, -1 do
    if divisor << position <= word.MAX then
      on_part(1 << position, take(work, x, divisor << position))
    end
  end
end

function BUILD.divide_by(work, z, x, divisor)
  reduce(work, x, divisor, function(quotient, test)
    keep(work, function()
      work:cadd(z, quotient, test)
    end)
  end)
end

function BUILD.remainder_by(work, z, x, divisor)
  reduce(work, x, divisor, function() end)
  keep(work, function()
    work:add(z, x)
  end)
end

---@param cache table<string, Routine>
---@param kind string
---@param constant? integer for the kinds that end in "_by"
---@return Routine
function routines.get(cache, kind, constant)
  local name = constant and ("%s_%s"):format(kind, tostring(constant):gsub("-", "minus_")) or kind
  if not cache[name] then
    local work, undone, cells = Operations.new(0), {}, { {}, {}, {} }
    work.kept = {}
    BUILD[kind](work, cells[1], cells[2], constant or cells[3])
    for _, operation in ipairs(work) do
      undone[#undone + 1] = not work.kept[operation] and operation or nil
    end
    work:undo(undone)
    cache[name] = { name = name, cells = cells, operations = work, is_own_inverse = kind:find "^flip" }
  end
  return cache[name]
end

return routines
