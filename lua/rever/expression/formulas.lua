-- Turns values into formulas (core/formula.h): what probes and the debugger read as a program runs.

local formulas = {}

---Postfix: numbers, register names and operators.
---@alias Formula (integer|string)[]

---The operators that the core evaluates. Any other has to say, with `as`, what it is in these.
local NATIVE = {}
for _, symbol in ipairs(require("rever.core").FORMULA_OPERATORS) do
  NATIVE[symbol] = true
end

---@param operator? Operator
---@return boolean whether it can be worked out as a program runs
function formulas.can_run(operator)
  return operator ~= nil
    and (operator.as ~= nil or operator.level ~= nil and NATIVE[operator.symbol] == true)
end

---Add a value's terms to a formula.
---@param terms Formula
---@param node Value
---@param operators Operators
---@param add_operand fun(terms: Formula, node: Value) for all that is no operator which can run
local function add(terms, node, operators, add_operand)
  local operator = operators:of(node)
  if operator and operator.level and NATIVE[node.op] then
    add(terms, node.left, operators, add_operand)
    add(terms, node.right, operators, add_operand)
    terms[#terms + 1] = node.op
  elseif operator and operator.as then
    add(terms, operator.as(node.left, node.right), operators, add_operand)
  elseif node.op == "[]" then
    add(terms, node.left, operators, add_operand)
    terms[#terms + 1] = "[]"
  else
    add_operand(terms, node)
  end
end

formulas.add = add

---@param ... Formula
---@return Formula terms of them all, one after another
function formulas.join(...)
  local terms = {}
  for _, part in ipairs { ... } do
    table.move(part, 1, #part, #terms + 1, terms)
  end
  return terms
end

return formulas
