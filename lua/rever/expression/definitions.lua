-- The operators and functions that extensions define.
--
-- One that `means` an expression keeps that as a *template*: a value in which the names "operand@@1",
-- "operand@@2" and so on stand for its operands, and which has no such operator in it itself.

local limits = require "rever.base.limits"
local value = require "rever.expression.value"

local definitions = {}

---What a program keeps of one, for the debugger.
---@class OperatorRecord
---@field symbol string
---@field level? integer of a binary operator
---@field prefix? boolean
---@field arity? integer of a function
---@field means? string its template
---@field label? string of the procedure that adds its value to a word, if the program has that

---@param count integer
---@return Value ... the names for so many operands
function definitions.placeholders(count)
  local names = {}
  for i = 1, count do
    names[i] = value.name("operand@@" .. i)
  end
  return table.unpack(names)
end

---@param node Value
---@return integer? number of the operand that it stands for
function definitions.placeholder(node)
  return node.op == "name" and math.tointeger(node.name:match "^operand@@(%d+)$") or nil
end

---@param template Value
---@param operands Value[]
---@return Value? tree nil if it would be too large
local function fill(template, operands)
  local size = 0
  value.walk(template, function(node)
    local operand = operands[definitions.placeholder(node)]
    size = size + (operand and value.size(operand) or 1)
  end)
  if size > limits.expression_size then
    return nil
  end
  local filled = value.map(template, function(node)
    return operands[definitions.placeholder(node)]
  end)
  if filled.left or filled.arguments then
    rawset(filled, "size", size)
  end
  return filled
end

---@param operators Operators
---@param tree Value
---@return Value? tree with each operator that has a template written out; nil if that is too large
function definitions.expand(operators, tree)
  local fits = true
  local function replace(node)
    local operator = operators:of(node)
    if not (operator and operator.template) then
      return nil
    end
    local operands = {}
    for i, operand in ipairs(node.arguments or { node.left, node.right }) do
      operands[i] = value.map(operand, replace)
    end
    local filled = fits and fill(operator.template, operands)
    fits = filled and true or false
    return filled or node
  end
  local expanded = value.map(tree, replace)
  return fits and value.size(expanded) <= limits.expression_size and expanded or nil
end

return definitions
