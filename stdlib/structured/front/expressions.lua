-- Turns values into expressions: finds what their names mean, and checks how they are used.
--
-- Each function reports what is wrong, and then gives nil or `tree.WRONG`.

local heap = require "rever.stdlib.structured.forms.heap"
local operators = require("rever.stdlib.operators.table").standard
local tree = require "rever.stdlib.structured.forms.expressions"
local types = require "rever.stdlib.structured.forms.types"

local expressions = {}

---@alias ResolveExpression fun(scope: StructuredScope, node: Value, place: Place): Expression?

---@param scope StructuredScope
---@param node Value
---@return StructuredVariable?
local function named_by(scope, node)
  return node.op == "name" and scope:find(node.name) or nil
end

---@param scope StructuredScope
---@param node Value
---@param place Place
---@return StructuredVariable?
local function array_of(scope, node, place)
  local variable = named_by(scope, node)
  if variable and variable.array then
    return variable
  elseif node.op == "name" and not variable and not scope:is_constant(node.name) then
    return scope:unknown(node, place)
  end
  scope:fail(place, node, "'%s' is not an array", node)
end

---@param scope StructuredScope
---@param node Value
---@return Expression? stack if the node names one
function expressions.as_stack(scope, node)
  local variable = named_by(scope, node)
  return variable and variable.heap and tree.variable(variable)
end

---@type ResolveExpression
function expressions.stack(scope, node, place)
  return expressions.as_stack(scope, node)
    or scope:fail(place, node, "'%s' is not a stack", node)
    or tree.WRONG
end

---What the assembler works out: a number, a constant, or an operator that only it knows.
---@type ResolveExpression
local function evaluated(scope, node, place)
  local number = node.op == "number" and node.number
  if not number then
    scope.asm:at(place, function()
      number = scope.asm:evaluate(node)
    end)
  end
  if number < types.MIN or number > 0xFFFFFFFF then
    scope:fail(place, node, "%d does not fit in 32 bits", number)
  end
  return tree.number(number)
end

---By a value's `op`.
---@type table<string, ResolveExpression>
local RESOLVE = { number = evaluated }

---@type ResolveExpression
local function resolve(scope, node, place)
  return (RESOLVE[node.op] or RESOLVE.operator)(scope, node, place) or tree.WRONG
end

function RESOLVE.name(scope, node, place)
  local name = node.name
  local variable = scope:find(name)
  if variable and variable.array then
    scope:fail(place, node, "'%s' is an array; name one element, as in %s[0]", name, name)
  elseif variable and variable.heap then
    scope:fail(place, node, "'%s' is a stack; it has push, pop, top, size and empty", name)
  elseif variable then
    return tree.variable(variable)
  elseif scope:is_constant(name) then
    local constant = evaluated(scope, node, place)
    scope.program.spellings[name] = tostring(constant.number)
    return constant
  else
    scope:unknown(node, place)
  end
end
RESOLVE.register = RESOLVE.name

function RESOLVE.index(scope, source, place)
  local node, indices = source, {}
  while node.op == "index" do
    table.insert(indices, 1, expressions.expression(scope, node.right, place))
    node = node.left
  end
  local array = array_of(scope, node, place)
  if not array then
    return nil
  end
  local shape, index = array.shape or { array.size or 0 }, indices[1]
  if #indices ~= #shape then
    local wanted = #shape == 1 and "one index" or #shape .. " indices"
    return scope:fail(place, node, "'%s' takes %s, not %d", node, wanted, #indices)
  end
  for i = 2, #shape do
    index = tree.apply("+", tree.apply("*", index, shape[i]), indices[i])
  end
  local element = tree.element(array, index)
  element.indices, element.source = indices[2] and indices, source
  return element
end

function RESOLVE.call(scope, node, place)
  local query, argument = #node.arguments == 1 and node.name, node.arguments[1]
  local result
  if
    query == "top"
    or query == "empty"
    or query == "size" and expressions.as_stack(scope, argument)
  then
    local stack = expressions.stack(scope, argument, place)
    result = stack ~= tree.WRONG and heap.query(query, stack)
  elseif query == "size" then
    local array = array_of(scope, argument, place)
    if array and array.measure then
      array.measure()
    end
    result = array and tree.size(array)
  else
    return evaluated(scope, node, place)
  end
  if result then
    result.source = node
    return result
  end
end

RESOLVE["[]"] = function(scope, node, place)
  scope:fail(place, node, "structured code reaches memory through variables, and has no '%s'", node)
end
RESOLVE["$"] = RESOLVE["[]"]

---A statement wraps each partial result to a signed word, but `.equ` works exactly. Warn where the
---same text would have another value there.
---@param scope StructuredScope
---@param constant Expression made of numbers and operators
---@param place Place
local function compare_with_exact(scope, constant, place)
  if constant.form == "number" then
    return
  end
  local source = constant.source
  local wrapped, exact = tree.fold(constant).number, scope.asm:try(source)
  if wrapped and exact and types.wrap(constant.type, exact) ~= wrapped then
    local message =
      "this '%s' gives %d here, where every step is a signed 32-bit word, but %d in .equ, which is exact"
    scope.asm:warn(message:format(source.op, wrapped, exact), place, source)
  end
end

---Compare the largest constant parts of an expression, unless it is constant as a whole.
---@param scope StructuredScope
---@param expression? Expression
---@param place Place
---@return boolean is_constant
local function compare_parts(scope, expression, place)
  if not expression or expression.form ~= "operator" then
    return not expression or expression.form == "number"
  end
  local left, right =
    compare_parts(scope, expression.left, place), compare_parts(scope, expression.right, place)
  if left ~= right and expression.right then
    compare_with_exact(scope, left and expression.left or expression.right, place)
  end
  return left and right
end

function RESOLVE.operator(scope, node, place)
  local operator = operators:of(node)
  if not operator then
    return evaluated(scope, node, place)
  end
  local left = resolve(scope, node.left, place)
  return tree.operation(operator, left, node.right and resolve(scope, node.right, place), node)
end

---@type ResolveExpression
function expressions.expression(scope, node, place)
  local expression = resolve(scope, node, place)
  if compare_parts(scope, expression, place) then
    compare_with_exact(scope, expression, place)
  end
  return expression
end

---@type ResolveExpression
function expressions.target(scope, node, place)
  local target = resolve(scope, node, place)
  if not tree.is_reference(target) and target ~= tree.WRONG then
    local message = "'%s' cannot be changed: a target is a variable, an element, RA, RB or RC"
    scope:fail(place, node, message, scope.asm:show(node))
    return tree.WRONG
  end
  return target
end

---A whole array or stack, or else any expression.
---@type ResolveExpression
function expressions.anything(scope, node, place)
  local variable = named_by(scope, node)
  if variable and (variable.array or variable.heap) then
    return tree.variable(variable)
  end
  return expressions.expression(scope, node, place)
end

---@param scope StructuredScope
---@param node Value
---@param place Place
---@return integer number 1 after an error
function expressions.constant(scope, node, place)
  local expression = expressions.expression(scope, node, place)
  local number, failed = tree.fold(expression).number, false
  local function look_for_error(part)
    failed = failed or part == tree.WRONG
    tree.each_part(part, look_for_error)
  end
  if not number then
    look_for_error(expression)
    if not failed then
      scope:fail(place, node, "a declaration needs a constant here")
    end
  end
  return number or 1
end

---@param scope StructuredScope
---@param node Value
---@param variable StructuredVariable
---@return Value? name the first in the value that means the variable
function expressions.find_use(scope, node, variable)
  if named_by(scope, node) == variable then
    return node
  end
  for _, part in ipairs(node.arguments or { node.left, node.right }) do
    local use = expressions.find_use(scope, part, variable)
    if use then
      return use
    end
  end
end

---@param program StructuredProgram
---@param expression Expression that the user wrote, or a variable
---@return string text for a message
function expressions.show(program, expression)
  if expression.form == "variable" then
    return expression.variable.title
  end
  return expression.source and program.scope.asm:show(expression.source, program.spellings)
    or tostring(expression.number)
end

return expressions
