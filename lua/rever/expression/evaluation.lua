-- Works out a value at assembly time, as for `.equ` and `--set`.
--
-- Nothing wraps here: a result is exact, or an error. But each result has the type that it would have
-- in a statement, so `rotl` of a `u8` rotates 8 bits, and a `u32` is compared without a sign.

local Operators = require "rever.stdlib.operators.table"
local types = require "rever.stdlib.types"

local evaluation = {}

---What names and `$` mean where a value stands.
---@class Scope
---@field lookup fun(self: Scope, node: Value): integer?, string?, IntegerType? nil, nil if already reported
---@field is_defined fun(self: Scope, name: string): boolean
---@field type_of fun(self: Scope, node: Value, operands?: IntegerType[]): IntegerType evaluates nothing
---@field disagree? fun(self: Scope, operator: Operator, node: Value, message: string) warns that an
---extension's function and its `means` differ; only a scope with such operators needs it
---@field operators Operators

---The result, or nil; a message, unless the cause has been reported; the part that is to blame for
---it; and the result's type, if that is not the plain word.
---@alias Evaluate fun(node: Value, scope: Scope, is_wide?: boolean): integer?, string?, Value?, IntegerType?

local BITS = 62
local LARGEST = 1 << BITS
local OVERFLOW = "this is far beyond 32 bits"
local WORD, U32 = types.word, types.u32

---@param number integer
---@return boolean whether it is a word, signed or unsigned
local function is_word(number)
  return number >= -0x80000000 and number <= 0xFFFFFFFF
end

---@param number integer
---@return integer number the same, unless it is a negative word
local function unsigned(number)
  return is_word(number) and number & 0xFFFFFFFF or number
end

---@param operator Operator
---@param a integer
---@param b? integer
---@return integer? result
---@return string? message
local function compute(operator, a, b)
  local fault = operator.fault and operator.fault_for(b or a, BITS)
  if fault then
    return nil, fault
  elseif operator.grows and math.abs(operator.compute(a + 0.0, b)) >= LARGEST then
    return nil, OVERFLOW
  end
  local result = operator.compute(a, b)
  if result and (result >= LARGEST or result <= -LARGEST) then
    return nil, OVERFLOW
  end
  return result
end

---The variants for `u32` work on words. The plain operator on unsigned operands is the same, and exact.
---@param operator Operator
---@param a integer
---@param b? integer
---@param a_type IntegerType
---@param b_type? IntegerType
---@return integer? result
---@return string? message
---@return IntegerType
local function compute_typed(operator, a, b, a_type, b_type)
  local variant, result_type, type = Operators.typed(operator, a_type, b_type)
  if type == U32 and (variant ~= operator or operator.test) then
    variant, a, b = operator, unsigned(a), operator.follows_left and b or b and unsigned(b)
  end
  local result, message = compute(variant, a, b)
  return result, message, result_type
end

---@type Evaluate
local evaluate

---@param operator Operator that has a template
---@param numbers integer[] its operands
---@param operand_types IntegerType[]
---@param scope Scope
---@return integer? result
---@return string? message
local function by_template(operator, numbers, operand_types, scope)
  local placeholder = require("rever.expression.definitions").placeholder
  local inner = { operators = scope.operators }
  function inner.lookup(_, node)
    local index = placeholder(node)
    if index then
      return numbers[index], nil, operand_types[index]
    end
    return scope:lookup(node)
  end
  function inner.is_defined(_, name)
    return scope:is_defined(name)
  end
  function inner.type_of(_, node)
    return scope:type_of(node, operand_types)
  end
  local result, message = evaluate(operator.template, inner)
  return result, message
end

---An extension's operator gets its value from `compute`, or without that, from its template. The type
---always comes from the template. If it has both, and they differ, that is warned of.
---@param operator Operator
---@param node Value
---@param scope Scope
local function of_extension(operator, node, scope)
  local numbers, operand_types = {}, {}
  for i, operand in ipairs(node.arguments or { node.left, node.right }) do
    local number, message, culprit, type = evaluate(operand, scope)
    if not number then
      return nil, message, culprit
    end
    numbers[i], operand_types[i] = number, type or WORD
  end
  local type = operator.template and scope:type_of(operator.template, operand_types)
  if not operator.compute and not operator.template then
    return nil, ("'%s' has no value until the program runs"):format(operator.symbol), node
  elseif not operator.compute then
    local result, message = by_template(operator, numbers, operand_types, scope)
    return result, message, node, type
  end
  local result = operator.compute(table.unpack(numbers))
  if result and (result >= LARGEST or result <= -LARGEST) then
    return nil, OVERFLOW, node
  end
  local reads_names = operator.template and operator.definition.names[1]
  local meant = type and not reads_names and by_template(operator, numbers, operand_types, scope)
  if result and meant and unsigned(meant) ~= unsigned(result) then
    local message =
      "the two definitions of '%s' differ: for %s its function gives %d, and 'means' gives %d"
    scope:disagree(
      operator,
      node,
      message:format(operator.symbol, table.concat(numbers, " and "), result, meant)
    )
  end
  return result or nil, nil, node, type
end

---@type Evaluate
local function defined(node, scope)
  local argument = node.arguments[1]
  if #node.arguments ~= 1 or argument.op ~= "name" then
    return nil, "'defined' takes one name", node
  end
  return scope:is_defined(argument.name) and 1 or 0
end

---@type Evaluate
local function choice(node, scope, is_wide)
  local test, message, culprit = evaluate(node.arguments[1], scope)
  if not test then
    return nil, message, culprit
  end
  local taken, other = node.arguments[2], node.arguments[3]
  if test == 0 then
    taken, other = other, taken
  end
  local result, type
  result, message, culprit, type = evaluate(taken, scope, is_wide)
  return result, message, culprit, result and types.of_choice(type or WORD, scope:type_of(other))
end

---The complement of a word written unsigned, such as 0x80000000, is again a word. But a mask for a
---wider number has ones above the word too, as the complement of any other number has. `is_wide` says
---that the value is combined bit by bit with more than a word.
function evaluate(node, scope, is_wide)
  local op = node.op
  if op == "number" then
    return node.number
  elseif op == "name" or op == "$" then
    local result, message, type = scope:lookup(node)
    return result, message, node, type
  elseif op == "call" and node.name == "defined" then
    return defined(node, scope)
  elseif op == "?:" then
    return choice(node, scope, is_wide)
  end
  local operator, left, right = scope.operators:of(node)
  if not operator and op == "call" then
    return nil, scope.operators:why_unknown(node), node
  elseif not operator then
    return nil, ("%s is not known until the program runs"):format(node), node
  elseif operator.is_users then
    return of_extension(operator, node, scope)
  end
  is_wide = is_wide and operator.bitwise
  local a, message, culprit, a_type = evaluate(left, scope, is_wide)
  local b, b_type
  if not a then
    return nil, message, culprit
  elseif operator.decided_by == (a ~= 0) then
    b = 0
  elseif right then
    b, message, culprit, b_type =
      evaluate(right, scope, is_wide or operator.bitwise and not is_word(a))
    if not b then
      return nil, message, culprit
    elseif operator.bitwise and not is_wide and not is_word(b) then
      a = evaluate(left, scope, true)
    end
  end
  local result, failure, type
  if a_type or b_type or operator.converts then
    result, failure, type = compute_typed(operator, a, b, a_type or WORD, b_type)
  else
    result, failure = compute(operator, a, b)
  end
  if result and operator.bitwise and not b and not is_wide and a >> 31 == 1 then
    result = result & 0xFFFFFFFF
  end
  return result, failure, node, type
end

evaluation.evaluate = evaluate

---@param node Value
---@param operators Operators
---@param type_of_name fun(node: Value): IntegerType?
---@return IntegerType type that the type check gives it; a word if it has a mistake
function evaluation.type(node, operators, type_of_name)
  local tree = require "rever.stdlib.semantics.tree"
  local environment = require("rever.expression.environment").new {
    operators = operators,
    name = function(name)
      return tree.number(0, type_of_name(name))
    end,
    fail = function() end,
    compute = function() end,
  }
  return require("rever.stdlib.semantics.typecheck").word(node, environment).type
end

---@param number integer
---@return integer? word signed; nil if the number fits 32 bits neither signed nor unsigned
---@return string? message
function evaluation.word(number)
  if not is_word(number) then
    return nil, ("%d does not fit in 32 bits"):format(number)
  end
  return number > 0x7FFFFFFF and number - 0x100000000 or number
end

return evaluation
