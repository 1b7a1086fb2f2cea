-- Interval arithmetic on signed words, for all inputs in their ranges.
--
-- Compiled code counts with flags, so most of its sums need two or three bits. Saying so spares the
-- solver an adder of 32 bits for each.

local bounds = {}

---@alias Bounds { low: integer, high: integer }

local LEAST, GREATEST = -0x80000000, 0x7FFFFFFF
local ANY, FLAG = { low = LEAST, high = GREATEST }, { low = 0, high = 1 }

---@param low integer
---@param high integer
---@return Bounds bounds on the words to which the numbers between them wrap
function bounds.wrapped(low, high)
  local first = (low - LEAST & 0xFFFFFFFF) + LEAST
  if high - low > GREATEST - first then
    return ANY
  end
  return { low = first, high = first + high - low }
end

---@param range Bounds
---@param scale integer a signed word
---@param offset integer
---@return Bounds
function bounds.affine(range, scale, offset)
  local a, b = scale * range.low + offset, scale * range.high + offset
  return bounds.wrapped(math.min(a, b), math.max(a, b))
end

---@param range Bounds
---@return integer bits of the narrowest signed integer that holds it
function bounds.width(range)
  local bits = 1
  while range.low < -(1 << bits - 1) or range.high >= 1 << bits - 1 do
    bits = bits + 1
  end
  return bits
end

---@param range Bounds
---@param low integer
---@param high integer
---@return integer? number if it is a constant between these
local function constant(range, low, high)
  return range.low == range.high and range.low >= low and range.low <= high and range.low or nil
end

---Each gives nothing if it knows nothing.
---@type table<string, fun(...: Bounds): Bounds?>
local RULES = {}

function RULES.gate(test, value)
  if test.high <= 0 then
    return { low = 0, high = 0 }
  end
  return test.low > 0 and value or { low = math.min(value.low, 0), high = math.max(value.high, 0) }
end

function RULES.choice(_, yes, no)
  return { low = math.min(yes.low, no.low), high = math.max(yes.high, no.high) }
end

RULES["*"] = function(a, b)
  local corners = { a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high }
  return bounds.wrapped(math.min(table.unpack(corners)), math.max(table.unpack(corners)))
end

RULES["/"] = function(a, b)
  local divisor = constant(b, 1, GREATEST)
  return divisor and { low = a.low // divisor, high = a.high // divisor }
end

RULES["%"] = function(_, b)
  return b.low >= 0 and { low = 0, high = math.max(b.high - 1, 0) } or nil
end

RULES[">>"] = function(a, b)
  local count = constant(b, 0, 31)
  return count and { low = a.low // (1 << count), high = a.high // (1 << count) }
end

RULES[">>>"] = function(_, b)
  local count = constant(b, 1, 31)
  return count and { low = 0, high = 0xFFFFFFFF >> count }
end

RULES["&"] = function(a, b)
  if a.low >= 0 and b.low >= 0 then
    return { low = 0, high = math.min(a.high, b.high) }
  elseif a.low >= 0 or b.low >= 0 then
    return { low = 0, high = a.low >= 0 and a.high or b.high }
  end
end

RULES["|"] = function(a, b)
  local half = 1 << math.max(bounds.width(a), bounds.width(b)) - 1
  return { low = math.min(a.low, b.low) < 0 and -half or 0, high = half - 1 }
end

RULES["^"] = RULES["|"]

for _, test in ipairs { "==", "!=", "<", "<=", ">", ">=", "&&", "||" } do
  RULES[test] = function()
    return FLAG
  end
end

---@param operator string as for Terms:apply
---@param operands Bounds[]
---@return Bounds
function bounds.of(operator, operands)
  if operator ~= "sum" then
    return RULES[operator] and RULES[operator](table.unpack(operands)) or ANY
  end
  local low, high = 0, 0
  for _, range in ipairs(operands) do
    low, high = low + range.low, high + range.high
  end
  return bounds.wrapped(low, high)
end

return bounds
