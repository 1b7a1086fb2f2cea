-- Turns a value, as it was written, into a typed tree.
--
-- All that an expression means is decided here, for statements, probes, `.operation` and the debugger
-- alike. They differ only in their *environment*, which says what the names are. A mistake is reported
-- to the environment, and its expression is `tree.WRONG`.

local operators = require("rever.stdlib.operators.table").standard
local tree = require "rever.stdlib.semantics.tree"
local types = require "rever.stdlib.types"

local typecheck = {}

---@class Environment
---@field find fun(self, node: Value): Expression? types a name, or any node that RULES lacks
---@field fail fun(self, node: Value, message: string)
---@field show fun(self, node: Value): string
---@field hint fun(self, name: string, known: string[]): string ends a message about a misspelling
---@field definition fun(self, node: Value): OperatorDefinition? if it is an extension's operator
---@field expand fun(self, node: Value): Value? writes out an extension's operator by its `means`
---@field compute fun(self, definition: OperatorDefinition, operands: integer[]): integer?
---@field callee? fun(self, definition: OperatorDefinition): any what runs the operator's `add`
---@field function_for? fun(self, node: Value): TypeRule? for a call of one of the program's own functions
---@field warn? fun(self, node: Value, message: string)
---@field memory? integer|true `[a]` reads memory, and given its size, faults outside that
---@field index? "flat"|"address" if "flat", a lone index counts through all rows; if "address",
---`a[i]` is `[a + i]`

---@alias TypeRule fun(node: Value, environment: Environment): Expression?

---@param environment Environment
---@param node Value
---@param message string a format, whose first argument is the node's text
local function fail(environment, node, message, ...)
  environment:fail(node, message:format(environment:show(node), ...))
end

---By a value's `op`.
---@type table<string, TypeRule>
local RULES = {}

---One word, or a whole array, record or stack.
---@type TypeRule
local function any(node, environment)
  return (RULES[node.op] or RULES.operator)(node, environment) or tree.WRONG
end
typecheck.any = any

---@type TypeRule
local function word(node, environment)
  local expression = any(node, environment)
  if tree.is_stack(expression) then
    fail(environment, node, "'%s' is a stack; it has push, pop, top, size and empty")
  elseif tree.is_aggregate(expression) then
    local name, rank = environment:show(node), #tree.sizes(expression)
    local advice = rank > 0 and "an array; name one element, as in " .. name .. ("[0]"):rep(rank)
      or ("a record; name one field, as in %s.%s"):format(name, expression.type.fields[1].name)
    fail(environment, node, "'%s' is %s", advice)
  else
    return expression
  end
  return tree.WRONG
end
typecheck.word = word

---@type TypeRule
function typecheck.stack(node, environment)
  local stack = any(node, environment)
  if stack ~= tree.WRONG and not tree.is_stack(stack) then
    fail(environment, node, "'%s' is not a stack")
    return tree.WRONG
  end
  return stack
end

---@param array Expression
---@param node Value that it was made of
---@param environment Environment
---@return boolean
local function check_array(array, node, environment)
  local is_array = tree.sizes(array)[1] ~= nil
  if not is_array and array ~= tree.WRONG then
    fail(environment, node, "'%s' is not an array")
  end
  return is_array
end

---What can be printed: anything, or `text(a)`.
---@type TypeRule
function typecheck.printable(node, environment)
  if node.op ~= "call" or node.name ~= "text" or #node.arguments ~= 1 then
    return any(node, environment)
  end
  local array = any(node.arguments[1], environment)
  if not check_array(array, node.arguments[1], environment) then
    return tree.WRONG
  elseif array.type.fields then
    environment:fail(node, "a text is an array of integers")
  end
  return { form = "text", type = types.word, array = array, may_fault = array.may_fault }
end

---@param expression Expression
---@return boolean whether a mistake in it has been reported
function typecheck.has_failed(expression)
  local has_failed = false
  tree.each_reached(expression, function(part)
    has_failed = has_failed or part == tree.WRONG
  end)
  return has_failed
end

---@param number integer signed or unsigned
---@param node Value that has this value
---@param environment Environment
---@param type? IntegerType
---@return Expression?
function typecheck.number(number, node, environment, type)
  if number < types.MIN or number > 0xFFFFFFFF then
    return environment:fail(node, ("%d does not fit in 32 bits"):format(number))
  end
  local constant = tree.number(number, type)
  constant.source = node
  return constant
end

function RULES.number(node, environment)
  return typecheck.number(node.number, node, environment)
end

function RULES.name(node, environment)
  return environment:find(node)
end

RULES["[]"] = function(node, environment)
  local memory = environment.memory
  if not memory then
    return environment:find(node)
  end
  return tree.load(word(node.left, environment), memory ~= true and memory or nil)
end

function RULES.index(source, environment)
  if environment.index == "address" then
    return tree.load(
      tree.apply("+", word(source.left, environment), word(source.right, environment))
    )
  end
  local node, indices = source, {}
  while node.op == "index" do
    table.insert(indices, 1, word(node.right, environment))
    node = node.left
  end
  local array = any(node, environment)
  if not check_array(array, node, environment) then
    return nil
  end
  local rank = #tree.sizes(array)
  if #indices > rank then
    local wanted = rank == 1 and "one index" or rank .. " indices"
    return fail(environment, node, "'%s' takes %s, not %d", wanted, #indices)
  end
  local is_flat = environment.index == "flat" and not indices[2]
  local element = is_flat and tree.flat_index(array, indices[1]) or tree.index(array, indices)
  element.source = source
  return element
end

RULES["."] = function(node, environment)
  local record = any(node.left, environment)
  local fields = not tree.sizes(record)[1] and record.type.fields
  if fields and fields[node.member] then
    local field = tree.field(record, fields[node.member])
    field.source = node
    return field
  elseif fields then
    local names = {}
    for i, field in ipairs(fields) do
      names[i] = field.name
    end
    local hint = environment:hint(node.member, names)
    environment:fail(node, ("a %s has no field '%s'%s"):format(record.type.name, node.member, hint))
  elseif record ~= tree.WRONG then
    environment:fail(node, ("'%s' is not a record"):format(environment:show(node.left)))
  end
end

RULES["?:"] = function(node, environment)
  local test, left, right = table.unpack(node.arguments)
  local choice =
    tree.choice(word(test, environment), word(left, environment), word(right, environment))
  choice.source = node
  return choice
end

---`size(a)` counts all the elements, and `size(a, d)` gives one dimension.
---@type TypeRule
local function size_of(node, environment)
  local subject, dimension = node.arguments[1], node.arguments[2]
  local array = any(subject, environment)
  if tree.is_stack(array) and not dimension then
    return tree.query("size", array)
  elseif not check_array(array, subject, environment) then
    return nil
  end
  local sizes, size = tree.sizes(array), tree.words(array, 1)
  if dimension then
    size = sizes[(tree.fold(word(dimension, environment)).number or -1) + 1]
  end
  if not size then
    local message = "the dimensions of '%s' are the constants 0 to %d"
    return environment:fail(dimension, message:format(environment:show(subject), #sizes - 1))
  end
  return size.form == "size" and size or tree.unchecked(size)
end

function RULES.call(node, environment)
  local name, count = node.name, #node.arguments
  local result
  if name == "size" and (count == 1 or count == 2) then
    result = size_of(node, environment)
  elseif (name == "top" or name == "empty") and count == 1 then
    local stack = typecheck.stack(node.arguments[1], environment)
    result = stack ~= tree.WRONG and tree.query(name, stack)
  else
    local own = environment.function_for and environment:function_for(node)
    return (own or RULES.operator)(node, environment)
  end
  if result then
    result.source = node
    return result
  end
end

---An extension's operator is written out, if it has `means`. Otherwise constant operands go to its
---`compute`, and any others make a call of its `add`. The constants are wrapped first: to signed words
---if it has `add`, since that code gets words, and else to their own types.
---@param definition OperatorDefinition
---@param node Value
---@param environment Environment
---@return Expression?
local function extension_operator(definition, node, environment)
  if definition.means then
    local expanded = environment:expand(node)
    return expanded and tree.value_of(word(expanded, environment), node)
  end
  local operands, numbers, is_constant = {}, {}, true
  for i, operand in ipairs(node.arguments or { node.left, node.right }) do
    operands[i] = word(operand, environment)
    local number = tree.fold(operands[i]).number
    if typecheck.has_failed(operands[i]) then
      return nil
    end
    numbers[i] = number and types.wrap(definition.add and types.word or operands[i].type, number)
    is_constant = is_constant and number ~= nil
  end
  if definition.compute and is_constant then
    local number = environment:compute(definition, numbers)
    return number and typecheck.number(number, node, environment)
  elseif definition.add and environment.callee then
    return {
      form = "call",
      type = types.word,
      callee = environment:callee(definition),
      arguments = operands,
      value = tree.variable(tree.hidden_local(environment:show(node))),
      source = node,
    }
  end
  local message = "'%s' has no value as the program runs; its definition needs %s for that"
  environment:fail(
    node,
    message:format(definition.symbol, environment.callee and "'means' or 'add'" or "'means'")
  )
end

---@param expression Expression
---@return boolean whether it is a word, but made of narrow integers and constants alone
local function is_widened(expression)
  if not expression.operator and not expression.test or expression.type.bits < 32 then
    return false
  end
  local has_narrow = false
  for _, operand in ipairs { expression.left, expression.right } do
    if operand.type.bits < 32 or is_widened(operand) then
      has_narrow = true
    elseif not tree.fold(operand).number then
      return false
    end
  end
  return has_narrow
end

function RULES.operator(node, environment)
  local operator, left, right = operators:of(node)
  local definition = (not operator or operator.yields) and environment:definition(node)
  if definition then
    return extension_operator(definition, node, environment)
  elseif not operator then
    return environment:find(node)
  end
  left = word(left, environment)
  if operator.keeps_type and environment.warn and is_widened(left) then
    local message = "this rotates 32 bits, since an operation widens its operands; \z
      to rotate fewer, convert, as in %s(u16(...), n)"
    environment:warn(node, message:format(operator.symbol))
  end
  return tree.operation(operator, left, right and word(right, environment), node)
end

return typecheck
