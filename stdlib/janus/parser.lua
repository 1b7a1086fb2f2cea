-- Parses the statements and declarations of Janus, by recursive descent. It never goes back, so an
-- error is reported where it is. forms.lua declares the tree.

local Tokens = require "rever.stdlib.janus.tokens"
local expressions = require "rever.stdlib.janus.expressions"

local expression, variable, list = expressions.expression, expressions.variable, expressions.list

local UPDATES = { ["+="] = true, ["-="] = true, ["^="] = true, ["<=>"] = true }
local AN_UPDATE = "'+=', '-=', '^=' or '<=>'"
local NOT_IN_DIALECT = "%s are not supported in this dialect of Janus"

---By the word that starts it, which has been passed. Each fills in the node and gives its tag.
---@type table<string, fun(tokens: JanusTokens, node: JanusNode, word: string): string>
local STATEMENTS = {}

---@param tokens JanusTokens
---@return boolean
local function at_type(tokens)
  return tokens.text == "int" or tokens.text == "stack"
end

---@param tokens JanusTokens
---@return JanusNode
local function update(tokens)
  local node = { tag = "update", at = tokens.at, target = variable(tokens) }
  node.op = UPDATES[tokens.text] and tokens:advance() or tokens:expected(AN_UPDATE)
  node.value = node.op == "<=>" and variable(tokens) or expression(tokens)
  return node
end

---Give up at a name that starts no statement.
---@param tokens JanusTokens
local function refuse_name(tokens)
  local following = tokens:ahead()
  tokens:refuse_foreign()
  if following.text == "(" then
    tokens:fail("a procedure is run by 'call %s(...)'", tokens.text)
  elseif (tokens.text == "read" or tokens.text == "write") and following:is_name() then
    tokens:fail("there is no '%s' here; there are --set and show", tokens.text)
  end
  following:expected(AN_UPDATE)
end

---@param tokens JanusTokens
---@return JanusNode? statement nil at the end of a block
local function statement(tokens)
  local word, following = tokens.text, tokens:is_name() and tokens:ahead().text
  if UPDATES[following] or following == "[" then
    return update(tokens)
  elseif STATEMENTS[word] then
    local node = { at = tokens.at }
    node.tag = STATEMENTS[word](tokens, node, tokens:advance())
    return node
  elseif at_type(tokens) then
    tokens:fail(
      "'%s' declares variables only at the start of main; elsewhere there is 'local'",
      word
    )
  elseif following and word ~= "end" then
    refuse_name(tokens)
  end
end

---@param tokens JanusTokens
---@return JanusNode[]
local function block(tokens)
  return expressions.nested(tokens, function()
    local statements = {}
    for each in statement, tokens do
      statements[#statements + 1] = each
    end
    return statements
  end)
end

---@param tokens JanusTokens
---@param word string
---@return JanusNode
local function ending(tokens, word)
  local node = { tag = "ending", at = tokens.at }
  tokens:need(word, "a statement or '" .. word .. "'")
  node.value = word ~= "end" and expression(tokens) or nil
  return node
end

STATEMENTS["if"] = function(tokens, node)
  node.value = expression(tokens)
  tokens:need "then"
  node.body = block(tokens)
  node.orelse = tokens:accept "else" and block(tokens) or nil
  node.exit = ending(tokens, "fi")
  return "if"
end

function STATEMENTS.from(tokens, node)
  node.value = expression(tokens)
  node.body = tokens:accept "do" and block(tokens) or nil
  node.between = tokens:accept "loop" and block(tokens) or nil
  node.exit = ending(tokens, "until")
  return "from"
end

---@param tokens JanusTokens
---@return string
local function type_name(tokens)
  return at_type(tokens) and tokens:advance() or tokens:expected "'int' or 'stack'"
end

---What follows `local` or `delocal`.
---@param tokens JanusTokens
---@param at integer
---@return JanusNode
local function binding(tokens, at)
  local node = { tag = "binding", at = at, type = type_name(tokens) }
  node.name = tokens:name()
  if tokens.text == "[" then
    tokens:fail(NOT_IN_DIALECT, "local arrays")
  end
  tokens:need("=", "'=' and the value of the local")
  node.value = expression(tokens)
  if tokens.text == "," then
    tokens:fail(NOT_IN_DIALECT, "several locals in one line")
  end
  return node
end

STATEMENTS["local"] = function(tokens, node)
  node.entry = binding(tokens, node.at)
  node.body = block(tokens)
  local at = tokens.at
  tokens:need("delocal", "a statement or 'delocal'")
  node.exit = binding(tokens, at)
  return "local"
end

function STATEMENTS.iterate(tokens, node)
  tokens:need "int"
  node.name = tokens:name()
  tokens:need "="
  node.first = expression(tokens)
  node.step = tokens:accept "by" and expression(tokens) or nil
  tokens:need("to", "'by' or 'to'")
  node.last = expression(tokens)
  node.body = block(tokens)
  node.exit = ending(tokens, "end")
  return "iterate"
end

---@param tokens JanusTokens
---@param element fun(tokens: JanusTokens): JanusNode
---@return JanusNode[] elements in parentheses, which may be empty or left out
local function optional_list(tokens, element)
  if not tokens:accept "(" or tokens:accept ")" then
    return {}
  end
  return list(tokens, element, ")")
end

function STATEMENTS.call(tokens, node, verb)
  node.verb, node.name = verb, tokens:name()
  if node.name == "external" and tokens:is_name() and tokens:ahead().text == "(" then
    tokens:fail(NOT_IN_DIALECT, "external procedures")
  end
  node.arguments = optional_list(tokens, expression)
  return "call"
end
STATEMENTS.uncall = STATEMENTS.call

function STATEMENTS.push(tokens, node, verb)
  tokens:need "("
  node.verb, node.target = verb, expression(tokens)
  tokens:need ","
  node.value = expression(tokens)
  tokens:need ")"
  return "push"
end
STATEMENTS.pop = STATEMENTS.push

function STATEMENTS.skip()
  return "skip"
end

function STATEMENTS.assert(tokens, node)
  node.value = expression(tokens)
  return "assert"
end

function STATEMENTS.print(tokens, node, verb)
  tokens:need "("
  node.verb, node.text = verb, tokens:string()
  tokens:need ")"
  return "message"
end
STATEMENTS.error = STATEMENTS.print

function STATEMENTS.printf(tokens, node)
  tokens:need "("
  node.text, node.arguments = tokens:string(), {}
  while tokens:accept "," do
    table.insert(node.arguments, expression(tokens))
  end
  tokens:need(")", "',' or ')'")
  return "printf"
end

function STATEMENTS.show(tokens, node)
  tokens:need "("
  node.arguments = list(tokens, variable, ")")
  return "show"
end

---A name and its sizes.
---@param tokens JanusTokens
---@param at integer
---@param type string
---@return JanusNode
local function declarator(tokens, at, type)
  local node = { tag = "declaration", at = at, type = type, name = tokens:name(), sizes = {} }
  while tokens:accept "[" do
    table.insert(
      node.sizes,
      tokens.text == "]" and { tag = "open", at = tokens.at } or expression(tokens)
    )
    tokens:need "]"
  end
  return node
end

---@param tokens JanusTokens
---@return JanusNode
local function parameter(tokens)
  local at = tokens.at
  return declarator(tokens, at, type_name(tokens))
end

---@param tokens JanusTokens
---@return JanusNode
local function declaration(tokens)
  local node = parameter(tokens)
  node.value = tokens:accept "=" and expressions.initial(tokens) or nil
  return node
end

---@param tokens JanusTokens
---@return JanusNode
local function procedure(tokens)
  local node = { tag = "procedure", at = tokens.at }
  tokens:advance()
  node.name = tokens:name()
  if node.name == "main" then
    if tokens:accept "(" then
      tokens:need(")", "')': main has no parameters")
    end
    node.declarations = {}
    while at_type(tokens) do
      table.insert(node.declarations, declaration(tokens))
    end
  else
    node.parameters = optional_list(tokens, parameter)
  end
  node.body = block(tokens)
  if tokens.text ~= "procedure" and tokens.kind ~= "end" then
    tokens:expected "a statement or 'procedure'"
  end
  return node
end

---@param tokens JanusTokens
---@return JanusNode
local function program(tokens)
  local node = { tag = "program", at = 1, globals = {}, procedures = {} }
  tokens:advance()
  while at_type(tokens) or tokens:is_name() do
    tokens:refuse_foreign()
    table.insert(
      node.globals,
      at_type(tokens) and declaration(tokens) or declarator(tokens, tokens.at, "int")
    )
  end
  while tokens.text == "procedure" do
    table.insert(node.procedures, procedure(tokens))
  end
  if tokens.kind ~= "end" then
    tokens:expected "'procedure'"
  end
  return node
end

---@param source string
---@return JanusNode? program
---@return integer? position of the error
---@return string? message
return function(source)
  local ok, result = pcall(program, Tokens.new(source))
  if ok then
    return result
  elseif type(result) ~= "table" or not result.position then
    error(result, 0)
  end
  return nil, math.min(result.position, source:match "^.*%S()" or 1), result.message
end
