-- The arithmetic that the machine lacks, as shared routines:  z += x OP y.
--
-- Every partial result is kept in a cell of its own until the result has been added to z; then all
-- the work is undone. Nothing here loops or depends on a value's size.

local Operations = require "rever.stdlib.structured.middle.operations"
local bits = require "rever.stdlib.structured.middle.bits"
local division = require "rever.stdlib.structured.middle.division"
local word = require "rever.stdlib.structured.word"

local keep, take_bit = bits.keep, bits.take_bit

local routines = {}

---@class Routine
---@field name string
---@field cells Cell[] z, x and y, which are in RA, RB and RC
---@field operations Operations
---@field is_own_inverse? boolean it adds nothing, but changes z in place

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
local BUILD = setmetatable({}, { __index = division })

function BUILD.multiply(work, z, x, y)
  local tests = {}
  for position, test in bits.tests(work, y) do
    tests[position] = test
  end
  for position = 0, 31 do
    x = position > 0 and bits.doubled(work, x) or x
    keep(work, function()
      work:cadd(z, x, tests[position])
    end)
  end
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
    local x_bits, tests = {}, {}
    for position = 31, 0, -1 do
      x_bits[position] = take_bit(work, x, position)
    end
    for position, test in bits.tests(work, y) do
      tests[position] = test
    end
    for position = 0, 31 do
      local bit, weight = tests[position], x_bits[position]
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

---z += the weights of those bits of x that are 1.
---@param work Work
---@param weights table<integer, integer> by position
local function weigh_bits(work, z, x, weights)
  local tests, lowest = {}, 32
  for position in pairs(weights) do
    lowest = math.min(lowest, position)
  end
  for position, test in bits.tests(work, x) do
    tests[position] = test
    if position == lowest then
      break
    end
  end
  keep(work, function()
    for position = lowest, 31 do
      if weights[position] then
        work:cadd(z, weights[position], tests[position])
      end
    end
  end)
end

---A mask that is mostly ones is cheaper as x less its other bits.
function BUILD.mask_by(work, z, x, mask)
  local ones, zeros, surplus = {}, {}, 0
  for position = 0, 31 do
    local bit = mask >> position & 1
    ones[position], zeros[position] =
      bit == 1 and 1 << position or nil, bit == 0 and -(1 << position) or nil
    surplus = surplus + 2 * bit - 1
  end
  keep(work, function()
    work:add(z, surplus > 0 and x or 0)
  end)
  weigh_bits(work, z, x, surplus > 0 and zeros or ones)
end

function BUILD.shift_right_by(work, z, x, count)
  local weights = { [31] = -(1 << 31 - count) }
  for position = count, 30 do
    weights[position] = 1 << position - count
  end
  weigh_bits(work, z, x, weights)
end

---z ^= x: with both taken apart, z's bits are flipped, and z is put together from those.
---Flipping the sign is just an addition.
function BUILD.flip(work, z, x)
  local sign, z_bits = take_bit(work, x, 31), {}
  keep(work, function()
    work:cadd(z, word.MIN, sign)
  end)
  take_bit(work, z, 31)
  for position = 30, 0, -1 do
    z_bits[position] = take_bit(work, z, position)
  end
  for position = 30, 0, -1 do
    local bit, flips = z_bits[position], take_bit(work, x, position)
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
    local bit, more = bits.take(work, count, 1 << position), work:alloc()
    routines.scale(work, x, (1 << (1 << position)) - 1, routines.adding_to(work, more))
    x = work:copy(x)
    work:cadd(x, more, bit)
  end
  keep(work, function()
    work:add(z, x)
  end)
end

---With p(i) = x >> i, and p(32) = 0, the result is the sum of p(i) - p(i + 1) from the count up.
function BUILD.shift_right(work, z, x, count)
  local prefix, differences = work:alloc(), {}
  for position, test in bits.tests(work, x) do
    local difference = position < 31 and work:copy(prefix) or work:alloc()
    work:cadd(difference, position < 31 and 1 or -1, test)
    work:add(prefix, difference)
    differences[position] = difference
  end
  work:neg(count)
  for position = 0, 31 do
    work:add(count, 1)
    keep(work, function()
      work:cadd(z, differences[position], count)
    end)
  end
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
    cache[name] =
      { name = name, cells = cells, operations = work, is_own_inverse = kind:find "^flip" }
  end
  return cache[name]
end

return routines
