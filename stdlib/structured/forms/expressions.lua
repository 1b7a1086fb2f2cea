-- Expressions whose names have been resolved. Each has a type, and never changes.

local Forms = require "rever.stdlib.forms"
local operators = require("rever.stdlib.operators.table").standard
local types = require "rever.stdlib.structured.forms.types"

local tree = {}

---@class StructuredVariable
---@field name string
---@field title string its name as it was written, before a macro made it fresh
---@field alias? string another name for it, which nothing hides
---@field kind "global"|"local"|"parameter"|"register"
---@field type IntegerType of its word, or of its elements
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
---@field reference? Expression the one expression that stands for it

---A field of the type "expression" is computed. One that is "shown" is only for checks and messages.
---@class Expression
---@field form string
---@field type IntegerType
---@field source? Value what the user wrote
---@field may_fault? boolean some part of it may have no value
local Expression = Forms.new("form", {
  number = { "number: integer" },
  variable = { "variable: variable" },
  -- With several dimensions, `index` is made of `indices`.
  element = { "variable: variable", "index: expression", "indices: shown[]?" },
  size = { "variable: variable" },
  operator = { "operator: operator", "left: expression", "right: expression?" },
  -- The top, size or emptiness of a stack, which is `value`.
  query = { "query: name", "stack: shown", "value: expression" },

  -- Only the compiler makes these.
  address = { "of: expression" },
  cell = { "cell: cell" },
  room = {}, -- the words between the heap and the machine's stack, if every cell were free
  wrong = {}, -- stands in after an error
}, { "type: type", "source: private?", "may_fault: private?" })

local PARTS, WORD = Expression:with_type "expression", types.word

tree.ROOM, tree.WRONG = { form = "room", type = WORD }, { form = "wrong", type = WORD }

---@param number integer
---@return Expression
function tree.number(number)
  return { form = "number", type = WORD, number = types.wrap(WORD, number) }
end

---@param variable StructuredVariable
---@return Expression
function tree.variable(variable)
  variable.reference = variable.reference
    or { form = "variable", type = variable.type, variable = variable }
  return variable.reference
end

---@param name string
---@return StructuredVariable local that the compiler needs for itself
function tree.hidden_local(name)
  return { kind = "local", type = WORD, name = name, title = name, hidden = true }
end

---@param variable StructuredVariable
---@param index Expression
---@return Expression
function tree.element(variable, index)
  local may_fault = not variable.hidden or index.may_fault
  return {
    form = "element",
    type = variable.type,
    variable = variable,
    index = index,
    may_fault = may_fault,
  }
end

---@param array StructuredVariable
---@return Expression
function tree.size(array)
  return { form = "size", type = WORD, variable = array }
end

---@param reference Expression
---@return Expression
function tree.address(reference)
  return { form = "address", type = WORD, of = reference }
end

---@param cell Cell
---@return Expression
function tree.cell(cell)
  return { form = "cell", type = WORD, cell = cell }
end

---@param operator Operator
---@param left Expression
---@param right? Expression
---@param source? Value
---@return Expression
function tree.operation(operator, left, right, source)
  return {
    form = "operator",
    type = (operator.test or operator.logic) and WORD or left.type,
    operator = operator,
    left = left,
    right = right,
    source = source,
    may_fault = operator.fault ~= nil or left.may_fault or right and right.may_fault,
  }
end

---@param symbol string of one of C's operators
---@param left Expression|integer
---@param right? Expression|integer
---@return Expression
function tree.apply(symbol, left, right)
  left = type(left) == "number" and tree.number(left) or left
  right = type(right) == "number" and tree.number(right) or right
  return tree.operation((right and operators.binary or operators.unary)[symbol], left, right)
end

---@param expression Expression
---@return boolean whether it names a word that a statement may change
function tree.is_reference(expression)
  return expression.form == "variable" or expression.form == "element"
end

---@type fun(expression: Expression, visit: fun(part: Expression))
tree.each_part = Expression:walker "expression"

---@param expression? Expression
---@param visit fun(reference: Expression) gets each variable and element that is read
local function references(expression, visit)
  if not expression then
    return
  end
  local form = expression.form
  if form == "variable" or form == "element" then
    visit(expression)
  end
  local parts = PARTS[form]
  for i = 1, #parts do
    references(expression[parts[i].name], visit)
  end
end
tree.references = references

---@param expression Expression
---@param change fun(part: Expression): Expression
---@return Expression expression with its parts changed; itself, if none is
function tree.map(expression, change)
  local result, parts = expression, PARTS[expression.form]
  for i = 1, #parts do
    local part = expression[parts[i].name]
    local changed = part and change(part)
    if changed ~= part and result == expression then
      result = {}
      for field, content in pairs(expression) do
        result[field] = content
      end
    end
    result[parts[i].name] = changed
  end
  return result
end

local IDENTIFYING = Expression:with_type("integer", "variable", "operator", "name", "cell")

---@param a? Expression
---@param b? Expression
---@return boolean
function tree.same(a, b)
  if a == b or not a or not b or a.form ~= b.form then
    return a == b
  end
  for _, field in ipairs(IDENTIFYING[a.form]) do
    if a[field.name] ~= b[field.name] then
      return false
    end
  end
  for _, field in ipairs(PARTS[a.form]) do
    if not tree.same(a[field.name], b[field.name]) then
      return false
    end
  end
  return true
end

---Work out what is constant, as the machine would. Nothing that could fault is dropped.
---@param expression Expression
---@return Expression
local function fold(expression)
  local form = expression.form
  if form == "number" or form == "variable" or form == "address" then
    return expression
  elseif form == "query" then
    return fold(expression.value)
  elseif form == "size" and expression.variable.size then
    return tree.number(expression.variable.size)
  end
  local folded, operator = tree.map(expression, fold), expression.operator
  local a = operator and folded.left.number
  if not a then
    return folded
  elseif operator.decided_by == (a ~= 0) then
    return tree.number(operator.compute(a, 0))
  end
  local b = folded.right and folded.right.number
  if folded.right and not b or operator.fault_for(b or a, folded.type.bits) then
    return folded
  end
  return tree.number(types.wrap(folded.type, operator.compute(a, b)))
end
tree.fold = fold

---Raises an error unless the expression is as declared.
---@param expression Expression
---@param show_cell? Printer
---@return string text for `rever asm --after`, such as "(+ x (element a 1))"
function tree.describe(expression, show_cell)
  local printers = { cell = show_cell }
  function printers.type(type)
    return type == WORD and "" or type and type.name
  end
  function printers.variable(variable)
    return variable.type and variable.name
  end
  function printers.operator(operator)
    return operator.symbol
  end
  function printers.expression(part)
    local text = Expression:show(part, printers, true)
    if part.form == "number" or part.form == "variable" then
      return text:match " (.*)"
    end
    return "(" .. text:gsub("^operator ", "") .. ")"
  end
  printers.shown = printers.expression
  return printers.expression(expression)
end

return tree
