-- Expressions whose names have been resolved.

local word = require "rever.stdlib.structured.word"

local tree = {}

---@class StructuredVariable
---@field name string
---@field alias? string another name for it, which nothing hides
---@field kind "global"|"local"|"parameter"|"register"
---@field array? boolean
---@field size? integer of an array, where it is known
---@field shape? integer[] the sizes of an array of several dimensions
---@field heap? StructuredVariable makes it a stack, whose cells are in this array
---@field offset? integer of a global, in the data
---@field hidden? boolean made by the compiler
---@field binding? StructuredVariable|false the global that a parameter is in every call
---@field globals? table<StructuredVariable, true> those that a parameter may be, or be part of
---@field aliases? table<StructuredVariable, true> the other parameters that it may overlap
---@field escapes? boolean its address is passed to a procedure

---@class Expression
---@field op string "number", "variable", "element", "size", "address", "cell", "room", or an operator
---@field number? integer
---@field variable? StructuredVariable
---@field index? Expression
---@field indices? Expression[] one a dimension, from which `index` is made
---@field query? "top"|"size"|"empty" what it asks of `stack`
---@field stack? Expression
---@field left? Expression the only operand, the first, or that whose address is meant
---@field right? Expression
---@field cell? Cell
---@field source? Value what it was parsed from, for its column

---@param number integer
---@return Expression
function tree.number(number)
  return { op = "number", number = word.wrap(number) }
end

---@param variable StructuredVariable
---@return Expression
function tree.variable(variable)
  return { op = "variable", variable = variable }
end

---@param op string
---@param left Expression|integer
---@param right? Expression|integer
---@return Expression
function tree.apply(op, left, right)
  left = type(left) == "number" and tree.number(left) or left
  right = type(right) == "number" and tree.number(right) or right
  return { op = op, left = left, right = right }
end

---@param expression Expression
---@param visit fun(reference: Expression) gets each variable and element that is read
function tree.references(expression, visit)
  if expression.op == "variable" or expression.op == "element" then
    visit(expression)
  end
  for _, part in ipairs { expression.index or expression.left, expression.right } do
    tree.references(part, visit)
  end
end

---@param expression Expression
---@return boolean whether it names a word that a statement may change
function tree.is_reference(expression)
  return expression.op == "variable" or expression.op == "element" and not expression.query
end

---@param a Expression
---@param b Expression
---@return boolean
function tree.same(a, b)
  if not a or not b then
    return a == b
  end
  return a.op == b.op
    and a.number == b.number
    and a.variable == b.variable
    and a.cell == b.cell
    and tree.same(a.index, b.index)
    and tree.same(a.left, b.left)
    and tree.same(a.right, b.right)
end

---@param name string
---@return string name as it was written, before a macro made it fresh
function tree.display(name)
  return (name:gsub("@@%d+", ""))
end

---@param expression Expression
---@param nested? boolean
---@return string
function tree.show(expression, nested)
  local op, name = expression.op, expression.variable and tree.display(expression.variable.name)
  if expression.query then
    return ("%s(%s)"):format(expression.query, tree.show(expression.stack))
  elseif op == "element" then
    for _, index in ipairs(expression.indices or { expression.index }) do
      name = ("%s[%s]"):format(name, tree.show(index))
    end
    return name
  elseif op == "size" then
    return ("size(%s)"):format(name)
  elseif not expression.left then
    return name or tostring(expression.number)
  elseif not expression.right then
    return op .. tree.show(expression.left, true)
  end
  local text = ("%s %s %s"):format(
    tree.show(expression.left, true),
    op,
    tree.show(expression.right, true)
  )
  return nested and "(" .. text .. ")" or text
end

---Work out what is constant. Nothing that could fault is dropped.
---@param expression Expression
---@return Expression
function tree.fold(expression)
  local op = expression.op
  if op == "element" then
    return { op = op, variable = expression.variable, index = tree.fold(expression.index) }
  elseif op == "size" and expression.variable.size then
    return tree.number(expression.variable.size)
  elseif not expression.left or op == "address" then
    return expression
  end
  local left, right = tree.fold(expression.left), expression.right and tree.fold(expression.right)
  local a, b = left.number, right and right.number
  if a and (op == "&&" and a == 0 or op == "||" and a ~= 0) then
    return tree.number(a ~= 0 and 1 or 0)
  end
  local result = a and (b or not right) and word.apply(op, a, b)
  return result and tree.number(result) or tree.apply(op, left, right)
end

return tree
