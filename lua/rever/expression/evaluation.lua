-- Works out a value at assembly time. Nothing wraps here: a result is exact, or an error.

local arithmetic = {}

---What names and `$` mean where a value stands.
---@class Scope
---@field lookup fun(self: Scope, node: Value): integer?, string? nil, nil if already reported
---@field is_defined fun(self: Scope, name: string): boolean
---@field operators table<string, fun(a: integer, b?: integer): integer?, string?> users' own

local LARGEST = 1 << 62
local OVERFLOW = "this is far beyond 32 bits"

local function truth(condition)
  return condition and 1 or 0
end

local function multiply(a, b)
  if math.abs(a + 0.0) * math.abs(b + 0.0) >= LARGEST then
    return nil, OVERFLOW
  end
  return a * b
end

local function dividing(operation)
  return function(a, b)
    if b == 0 then
      return nil, "division by zero"
    end
    return operation(a, b)
  end
end

local function shifting(operation)
  return function(a, count)
    if count < 0 or count > 61 then
      return nil, ("cannot shift by %d"):format(count)
    end
    return operation(a, 1 << count)
  end
end

local function divide(a, b)
  return a // b
end

local BINARY = {
  ["+"] = function(a, b)
    return a + b
  end,
  ["-"] = function(a, b)
    return a - b
  end,
  ["*"] = multiply,
  ["/"] = dividing(divide),
  ["%"] = dividing(function(a, b)
    return a % b
  end),
  ["&"] = function(a, b)
    return a & b
  end,
  ["|"] = function(a, b)
    return a | b
  end,
  ["^"] = function(a, b)
    return a ~ b
  end,
  ["<<"] = shifting(multiply),
  [">>"] = shifting(divide),
  ["=="] = function(a, b)
    return truth(a == b)
  end,
  ["!="] = function(a, b)
    return truth(a ~= b)
  end,
  ["<"] = function(a, b)
    return truth(a < b)
  end,
  ["<="] = function(a, b)
    return truth(a <= b)
  end,
  [">"] = function(a, b)
    return truth(a > b)
  end,
  [">="] = function(a, b)
    return truth(a >= b)
  end,
  ["&&"] = function(_, b)
    return truth(b ~= 0)
  end,
  ["||"] = function(_, b)
    return truth(b ~= 0)
  end,
}

local UNARY = {
  ["-"] = function(a)
    return -a
  end,
  -- The complement of a word written unsigned, such as 0x80000000, is again a word.
  ["~"] = function(a)
    return a >> 31 == 1 and a ~ 0xFFFFFFFF or ~a
  end,
  ["!"] = function(a)
    return truth(a == 0)
  end,
}

local function call(node, scope)
  local argument = node.arguments[1]
  if node.name ~= "defined" then
    return nil, ("unknown function '%s'"):format(node.name), node
  elseif #node.arguments ~= 1 or argument.op ~= "name" then
    return nil, "'defined' takes one name", node
  end
  return truth(scope:is_defined(argument.name))
end

---@param node Value
---@param scope Scope
---@return integer? result
---@return string? message nil along with the result if the cause has been reported
---@return Value? culprit
local function evaluate(node, scope)
  local op = node.op
  if op == "number" then
    return node.number
  elseif op == "name" or op == "$" then
    local result, message = scope:lookup(node)
    return result, message, node
  elseif op == "call" then
    return call(node, scope)
  elseif op == "register" or op == "[]" or op == "index" then
    return nil, ("%s is not known until the program runs"):format(node), node
  end
  local a, message, culprit = evaluate(node.left, scope)
  if not a then
    return nil, message, culprit
  elseif op == "&&" and a == 0 or op == "||" and a ~= 0 then
    return truth(a ~= 0)
  end
  local right, b = node.right, nil
  if right then
    b, message, culprit = evaluate(right, scope)
    if not b then
      return nil, message, culprit
    end
  end
  local result, failure = ((b and BINARY or UNARY)[op] or scope.operators[op])(a, b)
  if result and (result >= LARGEST or result <= -LARGEST) then
    return nil, OVERFLOW, node
  end
  return result, failure, node
end

arithmetic.evaluate = evaluate

---@param number integer
---@return integer? word signed; nil if the number fits 32 bits neither signed nor unsigned
---@return string? message
function arithmetic.word(number)
  if number < -0x80000000 or number > 0xFFFFFFFF then
    return nil, ("%d does not fit in 32 bits"):format(number)
  end
  return number > 0x7FFFFFFF and number - 0x100000000 or number
end

return arithmetic
