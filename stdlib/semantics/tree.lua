-- The typed tree: an expression whose names have been resolved. Each node has a type, and never changes.
--
-- typecheck.lua makes it. An operator in it works on signed words: the type check has chosen the
-- variant that the operands' types need, and has turned each element, row and field into a variable
-- and an offset. So `fold` here, the formulas and the compiler need not know the rules of types.

local Forms = require "rever.stdlib.forms"
local Operators = require "rever.stdlib.operators.table"
local tables = require "rever.stdlib.tables"
local types = require "rever.stdlib.types"

local tree = {}

---What the tree needs to know of a variable. The compiler and the debugger each add where it lies.
---@class TypedVariable
---@field title string its name as it was written
---@field type Type its own, or that of its elements
---@field sizes? (integer|TypedVariable)[] of an array: constants, or the variables that hold them
---@field constant? integer|false the value of a variable that holds a size, if that is always the same
---@field heap? TypedVariable makes it a stack, whose cells are in this array
---@field layout? table<string, integer> of such an array; see lua/rever/program/heap.lua
---@field hidden? boolean made by the compiler
---@field reference? Expression its node, which `tree.variable` makes once and then shares

---One index or field on the way to a part of a variable.
---@class Step
---@field field? string
---@field index? Expression
---@field limit? Expression which the index must stay below
---@field is_flat? boolean the index counts through all the rows

---A field declared as "expression" is an operand, which the walkers visit. One declared as "shown"
---holds expressions too, but the walkers pass it by.
---@class Expression
---@field form string
---@field type Type
---@field source? Value what the user wrote
---@field text? string what messages show, if there is no source
---@field may_fault? boolean some part of it may have no value
---@field may_overflow? boolean some part of it is arithmetic on an exact type
local Expression = Forms.new("form", {
  number = { "number: integer" },
  variable = { "variable: variable" },
  -- A part of an array or a record, at the offset `index`. It is one word, a record, or with `sizes`,
  -- an array. The offset is made of the `steps`; without them, it is the index of a simple array.
  element = { "variable: variable", "index: expression", "steps: private?", "sizes: shown[]?" },
  size = { "variable: variable", "level: integer" },
  choice = { "test: expression", "left: expression", "right: expression" },
  -- A conversion of `operand`. `value` computes the converted word.
  convert = { "value: expression", "operand: private" },
  undefined = { "message: string" },
  wrong = {}, -- stands in after an error
  address = { "of: expression" },
  text = { "array: expression" }, -- to be printed as characters
  operator = { "operator: operator", "left: expression", "right: expression?" },
  -- top(), size() or empty() of a stack. `value` computes it from the heap.
  query = { "query: name", "stack: shown", "value: expression" },
  -- A call of reversible code, which puts its result in the variable `value` before that is read.
  -- `is_kept` marks a call of a function from within a function, whose log is kept after the call.
  call = { "callee: private", "arguments: shown[]", "value: expression", "is_kept: private?" },

  -- Probes and the debugger have these too.
  load = { "address: expression", "memory: integer?" }, -- it faults outside a memory of that size
  terms = { "terms: private" }, -- a piece of a formula

  -- Only the compiler makes these.
  cell = { "cell: cell" },
  ceiling = {}, -- the address at which free memory ends, and the machine's stack may begin
}, {
  "type: type",
  "source: private?",
  "text: private?",
  "may_fault: private?",
  "may_overflow: private?",
})

tree.Forms = Expression

local PARTS, WORD, NONE = Expression:with_type "expression", types.word, {}

local SIGN, WORD_MASK = 0x80000000, 0xFFFFFFFF

tree.CEILING, tree.WRONG = { form = "ceiling", type = WORD }, { form = "wrong", type = WORD }

---@param number integer
---@param type? IntegerType
---@return Expression
function tree.number(number, type)
  return { form = "number", type = type or WORD, number = (number + SIGN & WORD_MASK) - SIGN }
end

---@param variable TypedVariable
---@return Expression
function tree.variable(variable)
  variable.reference = variable.reference
    or { form = "variable", type = variable.type, variable = variable }
  return variable.reference
end

---@param name string
---@return TypedVariable local that the compiler needs for itself
function tree.hidden_local(name)
  return { kind = "local", type = WORD, name = name, title = name, hidden = true }
end

---@param node Expression a new one; it gets `may_fault` and `may_overflow` from its parts
---@return Expression node
local function with_risks(node)
  local parts = PARTS[node.form]
  for i = 1, #parts do
    local part = node[parts[i].name] or NONE
    node.may_fault = node.may_fault or part.may_fault
    node.may_overflow = node.may_overflow or part.may_overflow
  end
  return node
end

---@param variable TypedVariable
---@param index Expression
---@return Expression
function tree.element(variable, index)
  local element = { form = "element", type = variable.type, variable = variable, index = index }
  element.may_fault = not variable.hidden
  return with_risks(element)
end

---@param array TypedVariable
---@param level integer
---@return Expression
function tree.size(array, level)
  return { form = "size", type = WORD, variable = array, level = level }
end

---@param size integer|TypedVariable one of an array's
---@return integer? constant
function tree.constant_size(size)
  return type(size) == "number" and size or size.constant or nil
end

---@param expression Expression
---@return Expression[] sizes none unless it is an array
function tree.sizes(expression)
  local sizes = {}
  for level = 1, expression.form == "variable" and #(expression.variable.sizes or sizes) or 0 do
    sizes[level] = tree.size(expression.variable, level)
  end
  return expression.sizes or sizes
end

---@param expression Expression
---@return boolean whether it is an array or a record
function tree.is_aggregate(expression)
  local sizes = expression.form == "variable" and expression.variable.sizes or expression.sizes
  return sizes ~= nil or expression.type.fields ~= nil
end

---@param aggregate Expression
---@param each? integer the size of an element; by default, its words, and 1 counts the elements
---@return Expression size of the whole
function tree.words(aggregate, each)
  local words = tree.number(each or aggregate.type.words)
  for _, size in ipairs(tree.sizes(aggregate)) do
    words = words.number == 1 and size or tree.apply("*", size, words)
  end
  return words
end

---@param reference Expression
---@return Expression
function tree.address(reference)
  return { form = "address", type = WORD, of = reference }
end

---@param address Expression
---@param memory? integer words, if an address outside them is a fault
---@return Expression
function tree.load(address, memory)
  local load = { form = "load", type = WORD, address = address, memory = memory }
  load.may_fault = memory ~= nil
  return with_risks(load)
end

---@param terms any[]
---@return Expression
function tree.terms(terms)
  return { form = "terms", type = WORD, terms = terms }
end

---@param cell Cell
---@return Expression
function tree.cell(cell)
  return { form = "cell", type = WORD, cell = cell }
end

---@param operator Operator
---@param left Expression
---@param right? Expression
---@return Expression
local function operation(operator, left, right)
  local second = right or NONE
  return {
    form = "operator",
    type = WORD,
    operator = operator,
    left = left,
    right = right,
    may_fault = operator.fault and true or left.may_fault or second.may_fault,
    may_overflow = left.may_overflow or second.may_overflow,
  }
end

---@param test Expression
---@param left Expression if it holds
---@param right Expression
---@return Expression
function tree.choice(test, left, right)
  local type = types.of_choice(left.type, right.type)
  return with_risks { form = "choice", type = type, test = test, left = left, right = right }
end

---@param operand? Expression|integer
---@return Expression?
local function as_expression(operand)
  return type(operand) == "number" and tree.number(operand) or operand
end

---An operation on signed words, whatever the types of its operands are.
---@type Apply
function tree.apply(symbol, left, right, third)
  left, right = as_expression(left), as_expression(right)
  if symbol == "?:" then
    return tree.choice(left, right, as_expression(third))
  end
  return symbol == "once" and left
    or operation(Operators.standard:find(symbol, right ~= nil), left, right)
end

---@param expression Expression
---@return Expression same value, which gets no checks since the compiler knows that it has one
function tree.unchecked(expression)
  return { form = "convert", type = expression.type, value = expression, operand = expression }
end

---The same value, but no longer a variable that could be changed or passed by reference.
---@param expression Expression
---@param source? Value
---@return Expression
function tree.value_of(expression, source)
  local same = with_risks(tree.unchecked(expression))
  same.source = source
  return same
end

---@param type IntegerType
---@param expression Expression
---@return Expression
function tree.convert(type, expression)
  if expression.type == type or expression == tree.WRONG then
    return expression
  end
  local converted = tree.value_of(expression, expression.source)
  if not types.holds(type, expression.type) then
    converted.value = Operators.functions()[type.name].means(tree.apply, expression)
  end
  converted.type = type
  converted.may_overflow = expression.may_overflow or type.is_exact and expression.type == types.u32
  if expression.form == "variable" then
    converted.text = expression.variable.title
  else
    converted.text = expression.text or expression.number and tostring(expression.number)
  end
  return converted
end

---An operation that the user wrote, in the type of its operands.
---@param operator Operator
---@param left Expression
---@param right? Expression
---@param source? Value
---@return Expression
function tree.operation(operator, left, right, source)
  local variant, type = Operators.typed(operator, left.type, right and right.type)
  local result = operator.converts and tree.convert(type, left) or operation(variant, left, right)
  if result == left then
    result = tree.value_of(left)
  end
  result.type, result.source, result.text = type, source, nil
  result.may_overflow = result.may_overflow or result.operator and type.is_exact
  return result
end

---@param a Expression
---@param b Expression
---@return Expression
local function times(a, b)
  return b.number == 1 and a or tree.apply("*", a, b)
end

---@param whole Expression
---@param offset Expression within it
---@param type Type
---@param sizes Expression[]
---@param steps Step[] that lead there
---@return Expression
local function part_of(whole, offset, type, sizes, steps)
  local index = whole.index and tree.apply("+", whole.index, offset) or offset
  local part = tree.element(whole.variable, index)
  part.type, part.sizes = type, sizes[1] and sizes or nil
  part.steps = tables.join(whole.steps or NONE, steps)
  part.may_fault = whole.may_fault or steps[1].index ~= nil
  return part
end

---@param array Expression
---@param indices Expression[] no more than it has dimensions
---@return Expression element or row
function tree.index(array, indices)
  local sizes, offset, steps = tree.sizes(array), indices[1], {}
  if array.form == "variable" and not sizes[2] and not array.type.fields then
    return tree.element(array.variable, offset)
  end
  for level = 2, #sizes do
    offset = times(offset, sizes[level])
    offset = indices[level] and tree.apply("+", offset, indices[level]) or offset
  end
  for level, index in ipairs(indices) do
    steps[level] = { index = index, limit = sizes[level] }
  end
  offset = times(offset, tree.number(array.type.words))
  return part_of(array, offset, array.type, { table.unpack(sizes, #indices + 1) }, steps)
end

---@param array Expression
---@param index Expression that counts through all its rows
---@return Expression element
function tree.flat_index(array, index)
  local step = { index = index, limit = tree.words(array, 1), is_flat = true }
  return part_of(array, times(index, tree.number(array.type.words)), array.type, NONE, { step })
end

---@param whole Expression an array or a record
---@param offset Expression
---@param type? IntegerType
---@return Expression word at that offset, whose index needs no check
function tree.word_at(whole, offset, type)
  local index = whole.index and tree.apply("+", whole.index, offset) or offset
  local word = tree.element(whole.variable, index)
  word.type, word.may_fault = type or WORD, nil
  word.source, word.text = whole.source, not whole.source and whole.variable.title or nil
  return word
end

---@param record Expression
---@param field RecordField
---@return Expression
function tree.field(record, field)
  local sizes = tables.map(field.shape or NONE, tree.number)
  return part_of(record, tree.number(field.offset), field.type, sizes, { { field = field.name } })
end

---@param element Expression
---@return Step[] steps from its variable to it
function tree.steps(element)
  return element.steps or { { index = element.index, limit = tree.size(element.variable, 1) } }
end

---@param stack Expression
---@param cell Expression|integer its offset in the stack's heap
---@param field string of the heap's layout
---@return Expression
function tree.heap_word(stack, cell, field)
  local heap = stack.variable.heap
  return tree.element(heap, tree.apply("+", cell, heap.layout[field]))
end

---@param query "top"|"size"|"empty"
---@param stack Expression
---@return Expression
function tree.query(query, stack)
  local node = { form = "query", type = WORD, query = query, stack = stack }
  if query == "empty" then
    node.value = tree.apply("<=", stack, 0)
  else
    node.value = tree.heap_word(stack, stack, query == "size" and "SIZE" or "VALUE")
  end
  node.may_fault = query == "top"
  return node
end

---@param expression Expression
---@return boolean
function tree.is_stack(expression)
  return expression.form == "variable" and expression.variable.heap ~= nil
end

---@param expression Expression
---@return boolean whether it is no array, record or stack
function tree.is_integer(expression)
  return not tree.is_aggregate(expression) and not tree.is_stack(expression)
end

---@param expression Expression
---@return boolean whether it names a word that a statement may change
function tree.is_reference(expression)
  return expression.form == "variable" or expression.form == "element"
end

---@type fun(expression: Expression, visit: fun(part: Expression))
tree.each_part = Expression:walker "expression"

---@param a? Expression a condition; nil always holds
---@param b? Expression
---@return Expression? condition that both hold
function tree.both(a, b)
  return a and b and tree.apply("&&", a, b) or a or b
end

---@param expression Expression
---@param when? Expression the condition under which it is reached
---@param visit fun(part: Expression, when?: Expression) gets the same for each of its parts
function tree.each_reached_part(expression, when, visit)
  local decided_by = expression.operator and expression.operator.decided_by
  if expression.form == "choice" then
    visit(expression.test, when)
    visit(expression.left, tree.both(when, expression.test))
    visit(expression.right, tree.both(when, tree.apply("!", expression.test)))
  elseif decided_by ~= nil then
    local left = expression.left
    visit(left, when)
    visit(expression.right, tree.both(when, decided_by and tree.apply("!", left) or left))
  else
    tree.each_part(expression, function(part)
      visit(part, when)
    end)
  end
end

---Visit each part of an expression, operands first, with the condition under which it is reached.
---@param expression Expression
---@param visit fun(part: Expression, when?: Expression)
---@param when? Expression
function tree.each_reached(expression, visit, when)
  tree.each_reached_part(expression, when, function(part, part_when)
    tree.each_reached(part, visit, part_when)
  end)
  visit(expression, when)
end

---@param expression? Expression
---@param visit fun(reference: Expression) gets each variable and element that is read
local function references(expression, visit)
  if not expression then
    return
  end
  local form = expression.form
  if form == "variable" or form == "element" then
    visit(expression)
  elseif form == "call" then
    for _, argument in ipairs(expression.arguments) do
      references(argument, visit)
    end
  end
  local parts = PARTS[form]
  for i = 1, #parts do
    references(expression[parts[i].name], visit)
  end
end
tree.references = references

---@param expression Expression
---@param visit fun(call: Expression) gets those in arguments too
function tree.each_call(expression, visit)
  for _, argument in ipairs(expression.arguments or NONE) do
    tree.each_call(argument, visit)
  end
  tree.each_part(expression, function(part)
    tree.each_call(part, visit)
  end)
  if expression.form == "call" then
    visit(expression)
  end
end

---@param expression Expression
---@param change fun(part: Expression): Expression
---@return Expression expression with its parts changed; itself, if none is
function tree.map(expression, change)
  local result, parts = expression, PARTS[expression.form]
  for i = 1, #parts do
    local part = expression[parts[i].name]
    local changed = part and change(part)
    if changed ~= part and result == expression then
      result = tables.copy(expression)
    end
    result[parts[i].name] = changed
  end
  return result
end

local IDENTIFYING =
  Expression:with_type("integer", "variable", "operator", "name", "cell", "string")

---@param a? Expression
---@param b? Expression
---@return boolean whether they are written alike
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

---The number that an expression is, as the machine would work it out. It gives up at the first operand
---that is not known, and where the expression would fault.
---@param expression Expression
---@return integer?
local function constant(expression)
  local form, operator = expression.form, expression.operator
  if operator then
    local a = constant(expression.left)
    if not a then
      return nil
    elseif operator.decided_by == (a ~= 0) then
      return types.wrap(WORD, operator.compute(a, 0))
    end
    local b = expression.right and constant(expression.right)
    if expression.right and not b or operator.fault_for(b or a, WORD.bits) then
      return nil
    end
    return types.wrap(WORD, operator.compute(a, b))
  elseif expression.value then
    return constant(expression.value)
  elseif form == "size" then
    return tree.constant_size(expression.variable.sizes[expression.level])
  elseif form == "choice" then
    local test = constant(expression.test)
    return test and constant(test ~= 0 and expression.left or expression.right)
  end
  return expression.number
end

---Work out what is constant. Nothing that could fault is dropped.
---@param expression Expression
---@return Expression
local function fold(expression)
  local form = expression.form
  if form == "number" or form == "variable" or form == "address" then
    return expression
  elseif expression.value then
    return fold(expression.value)
  end
  local folded = tree.map(expression, fold)
  if form == "choice" and folded.test.number then
    return folded.test.number ~= 0 and folded.left or folded.right
  end
  -- Its operands are folded, so a first one that is no number settles it.
  local number = (form == "size" or folded.operator and folded.left.number) and constant(folded)
  return number and tree.number(number) or folded
end
tree.fold = fold

---@param condition Expression
---@return boolean
function tree.always_holds(condition)
  return (constant(condition) or 0) ~= 0
end

return tree
