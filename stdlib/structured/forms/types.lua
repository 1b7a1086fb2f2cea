-- The types of expressions. So far there is one: the machine's word.

local types = {}

---@class IntegerType
---@field name string
---@field bits integer
---@field is_signed boolean

---@type IntegerType
types.word = { name = "word", bits = 32, is_signed = true }

types.MIN, types.MAX = -0x80000000, 0x7FFFFFFF

---@param type IntegerType
---@param number integer
---@return integer number of that type with the same low bits
function types.wrap(type, number)
  local lowest = type.is_signed and -(1 << type.bits - 1) or 0
  return (number - lowest & (1 << type.bits) - 1) + lowest
end

return types
