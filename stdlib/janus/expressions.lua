-- Parses the expressions of Janus.

local Tokens = require "rever.stdlib.janus.tokens"

local expressions = {}

local DEEPEST = 200

local LEVELS = Tokens.LEVELS
local LITERALS = { ["true"] = true, ["false"] = true, ["nil"] = true }
local QUERIES = { empty = true, top = true, size = true }

---Parse something that may be part of itself.
---@generic T
---@param tokens JanusTokens
---@param parse fun(tokens: JanusTokens): T
---@return T
function expressions.nested(tokens, parse)
  tokens.depth = (tokens.depth or 0) + 1
  if tokens.depth > DEEPEST then
    tokens:fail("this is nested more than %d deep", DEEPEST)
  end
  local result = parse(tokens)
  tokens.depth = tokens.depth - 1
  return result
end

---@param tokens JanusTokens
---@return JanusNode
function expressions.variable(tokens)
  local node = { tag = "variable", at = tokens.at, name = tokens:name(), indices = {} }
  while tokens:accept "[" do
    table.insert(node.indices, expressions.expression(tokens))
    tokens:need "]"
  end
  return node
end

---@param tokens JanusTokens at a `(`
local function refuse_cast(tokens)
  local name = tokens:ahead()
  local closer = (name.text == "int" or Tokens.SIZED_TYPES[name.text]) and name:ahead()
  if closer and closer.text == ")" then
    tokens:unsupported("casts are", tokens.source:sub(tokens.at, closer.at))
  end
end

---@param tokens JanusTokens
---@return JanusNode
local function operand(tokens)
  if tokens.text == "+" and tokens:ahead().kind == "number" then
    tokens:advance()
  end
  local at, text = tokens.at, tokens.text
  if tokens.kind == "number" then
    return { tag = "number", at = at, number = tokens:number() }
  elseif LITERALS[text] then
    return { tag = "literal", at = at, word = tokens:advance() }
  elseif text == "!" or text == "-" then
    tokens:advance()
    return { tag = "unary", at = at, op = text, left = expressions.nested(tokens, operand) }
  elseif QUERIES[text] and tokens:ahead().text == "(" then
    tokens:advance()
    tokens:advance()
    local node = { tag = "query", at = at, query = text, left = expressions.variable(tokens) }
    tokens:need ")"
    return node
  elseif text == "(" then
    refuse_cast(tokens)
    tokens:advance()
    local inner = expressions.expression(tokens)
    tokens:need ")"
    return inner
  end
  return tokens:is_name() and expressions.variable(tokens) or tokens:expected "a value"
end

---Operands joined by the operators of the `lowest` level and above.
---@param tokens JanusTokens
---@param lowest? integer
---@return JanusNode
local function joined(tokens, lowest)
  local left = operand(tokens)
  while (LEVELS[tokens.text] or 0) >= (lowest or 1) do
    local at = tokens.at
    local op = tokens:advance()
    left = { tag = "binary", at = at, op = op, left = left, right = joined(tokens, LEVELS[op] + 1) }
  end
  return left
end

---@param tokens JanusTokens
---@return JanusNode
function expressions.expression(tokens)
  return expressions.nested(tokens, joined)
end

---One element or more, with commas between, and the bracket that closes them.
---@param tokens JanusTokens
---@param element fun(tokens: JanusTokens): JanusNode
---@param closer string
---@return JanusNode[]
function expressions.list(tokens, element, closer)
  local list = {}
  repeat
    list[#list + 1] = element(tokens)
  until not tokens:accept ","
  tokens:need(closer, "',' or '" .. closer .. "'")
  return list
end

---A variable's first value: an expression, or a list in braces.
---@param tokens JanusTokens
---@return JanusNode
function expressions.initial(tokens)
  local at = tokens.at
  if not tokens:accept "{" then
    return expressions.expression(tokens)
  end
  local function item()
    return expressions.nested(tokens, expressions.initial)
  end
  return {
    tag = "list",
    at = at,
    items = tokens:accept "}" and {} or expressions.list(tokens, item, "}"),
  }
end

return expressions
