-- Values: expression trees, from text or from Lua's operators, that are worked out later.

local check = require "rever.base.arguments"
local limits = require "rever.base.limits"

local value = {}

---A value never changes, so trees share their parts.
---@class Value
---@field op string "number", "name", "register", "$", "call", "index", "[]", or an operator
---@field number? integer
---@field name? string
---@field left? Value the only operand, or the first
---@field right? Value
---@field arguments? Value[] of a call
---@field size? integer nodes in the tree, where Lua built it
---@field column? integer

local methods = {}
local meta = { __name = "value", __metatable = "value" }
value.meta = meta

---@param candidate any
---@return boolean
function value.is(candidate)
  return getmetatable(candidate) == "value"
end

---@param number integer
---@param column? integer
---@return Value
function value.number(number, column)
  return setmetatable({ op = "number", number = number, column = column }, meta)
end

---@param name string
---@param column? integer
---@return Value
function value.name(name, column)
  return setmetatable({ op = "name", name = name, column = column }, meta)
end

---@param name string
---@return Value
function value.register(name)
  return setmetatable({ op = "register", name = name }, meta)
end

---@param operand Value|integer
---@param name? string the argument, for a message
---@return Value
function value.from(operand, name)
  if value.is(operand) then
    return operand --[[@as Value]]
  elseif type(operand) ~= "number" or not math.tointeger(operand) then
    local hint = type(operand) == "boolean" and " (compare values with a:eq(b), not ==)" or ""
    check.refuse(name or "an operand", "an integer or a value" .. hint, operand)
  end
  return value.number(math.tointeger(operand))
end

value.TOO_LARGE = ("this expression has more than %d parts"):format(limits.expression_size)

---Only Lua can share a subtree and so double a size at each step; it keeps count as it builds.
local function size_of(tree)
  local size = rawget(tree, "size")
  if not size and not rawget(tree, "left") and tree.op ~= "call" then
    return 1
  elseif not size then
    size = 1
    for _, part in
      ipairs(rawget(tree, "arguments") or { rawget(tree, "left"), rawget(tree, "right") })
    do
      size = size + size_of(part)
    end
  end
  return size
end

---@param op string
---@param left Value|integer
---@param right? Value|integer
---@return Value
function value.apply(op, left, right)
  left, right = value.from(left), right ~= nil and value.from(right) or nil
  local size = 1 + size_of(left) + (right and size_of(right) or 0)
  if size > limits.expression_size then
    check.fail(value.TOO_LARGE)
  end
  return setmetatable({ op = op, left = left, right = right, size = size }, meta)
end

---A copy in which `replace` has had its say on each node, from the root down.
---@param tree Value
---@param replace fun(node: Value): Value? nil to go on into the node's parts
---@return Value
function value.map(tree, replace)
  local replacement = replace(tree)
  if replacement or not (rawget(tree, "left") or rawget(tree, "arguments")) then
    return replacement or tree
  end
  local copy = setmetatable({}, meta)
  for key, field in next, tree do
    rawset(copy, key, value.is(field) and value.map(field, replace) or field)
  end
  if tree.arguments then
    copy.arguments = {}
    for i, argument in ipairs(tree.arguments) do
      copy.arguments[i] = value.map(argument, replace)
    end
  end
  return copy
end

---@param tree Value
---@param visit fun(node: Value)
function value.walk(tree, visit)
  visit(tree)
  for _, part in ipairs(tree.arguments or { tree.left, tree.right }) do
    value.walk(part, visit)
  end
end

---Text that parses back to the same tree, and stays one operand wherever it is pasted.
---@param tree Value
---@return string
local function text(tree)
  local op = tree.op
  if op == "number" then
    return tree.number < 0 and ("(%d)"):format(tree.number) or tostring(tree.number)
  elseif op == "call" then
    local arguments = {}
    for i, argument in ipairs(tree.arguments) do
      arguments[i] = text(argument)
    end
    return ("%s(%s)"):format(tree.name, table.concat(arguments, ", "))
  elseif not tree.left then
    return tree.name or op
  elseif op == "index" then
    return ("%s[%s]"):format(text(tree.left), text(tree.right))
  elseif op == "[]" then
    return ("[%s]"):format(text(tree.left))
  elseif tree.right then
    return ("(%s %s %s)"):format(text(tree.left), op, text(tree.right))
  end
  return ("(%s%s%s)"):format(op, op:find "%w$" and " " or "", text(tree.left))
end

meta.__tostring = text

---@param tree Value
---@return string text for a message: no outer parentheses, and names as they were written
function value.show(tree)
  local shown = text(tree):gsub("@@%d+", "")
  return shown:find "^%b()$" and shown:sub(2, -2) or shown
end

---For a tree parsed from text that is in no file. It must not be shared yet.
---@param tree Value
---@return Value
function value.without_columns(tree)
  value.walk(tree, function(node)
    rawset(node, "column", nil)
  end)
  return tree
end

function meta.__concat(a, b)
  return tostring(a) .. tostring(b)
end

function meta.__index(tree, key)
  if type(key) == "string" then
    return methods[key]
  end
  return value.apply("index", tree, key)
end

local function binary(op)
  return function(a, b)
    return value.apply(op, a, value.from(b))
  end
end

local function unary(op)
  return function(a)
    return value.apply(op, a)
  end
end

for event, op in pairs {
  add = "+",
  sub = "-",
  mul = "*",
  idiv = "/",
  div = "/",
  mod = "%",
  band = "&",
  bor = "|",
  bxor = "^",
  shl = "<<",
  shr = ">>",
} do
  meta["__" .. event] = binary(op)
end
meta.__unm, meta.__bnot = unary "-", unary "~"

-- Lua's comparisons must give booleans, so these are methods.
for method, op in pairs {
  eq = "==",
  ne = "!=",
  lt = "<",
  le = "<=",
  gt = ">",
  ge = ">=",
  and_ = "&&",
  or_ = "||",
} do
  methods[method] = binary(op)
end
methods.not_, methods.load = unary "!", unary "[]"

function meta.__lt()
  check.fail "a value is not known yet, so Lua cannot compare it; use a:lt(b), or asm:evaluate(a)"
end
meta.__le = meta.__lt

function meta.__len()
  check.fail "a value has no length in Lua; for an array of structured code there is s:size(a)"
end

function meta.__pow()
  check.fail "values have no power; exclusive or is ~ in Lua"
end

return value
