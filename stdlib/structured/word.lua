-- The 32-bit arithmetic of structured code, for constants.

local word = { MIN = -0x80000000, MAX = 0x7FFFFFFF }

---@param number integer
---@return integer
function word.wrap(number)
  return (number - word.MIN & 0xFFFFFFFF) + word.MIN
end

local function truth(condition)
  return condition and 1 or 0
end

---Each gives nothing where the machine would fault.
---@type table<string, fun(a: integer, b: integer): integer|false>
-- stylua: ignore
local BINARY = {
  ["+"] = function(a, b) return a + b end,
  ["-"] = function(a, b) return a - b end,
  ["*"] = function(a, b) return a * b end,
  ["/"] = function(a, b) return b ~= 0 and a // b end,
  ["%"] = function(a, b) return b ~= 0 and a % b end,
  ["&"] = function(a, b) return a & b end,
  ["|"] = function(a, b) return a | b end,
  ["^"] = function(a, b) return a ~ b end,
  ["<<"] = function(a, b) return b >= 0 and b < 32 and a << b end,
  [">>"] = function(a, b) return b >= 0 and b < 32 and a // (1 << b) end,
  ["=="] = function(a, b) return truth(a == b) end,
  ["!="] = function(a, b) return truth(a ~= b) end,
  ["<"] = function(a, b) return truth(a < b) end,
  ["<="] = function(a, b) return truth(a <= b) end,
  [">"] = function(a, b) return truth(a > b) end,
  [">="] = function(a, b) return truth(a >= b) end,
  ["&&"] = function(a, b) return truth(a ~= 0 and b ~= 0) end,
  ["||"] = function(a, b) return truth(a ~= 0 or b ~= 0) end,
}

---@param op string
---@return boolean
function word.is_binary(op)
  return BINARY[op] ~= nil
end

---@param op string
---@param a integer
---@param b? integer none for `-`, `~` and `!`
---@return integer? result nil if the operation faults
function word.apply(op, a, b)
  if not b then
    return word.wrap(op == "-" and -a or op == "~" and ~a or truth(a == 0))
  end
  local result = BINARY[op](a, b)
  return result and word.wrap(result) or nil
end

---@param number integer
---@return integer? exponent if the number is a positive power of two
function word.log2(number)
  for exponent = 0, 30 do
    if number == 1 << exponent then
      return exponent
    end
  end
end

return word
