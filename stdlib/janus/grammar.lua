-- The grammar of Janus. It never goes back over a statement, so an error is reported where it is.

local lpeg = require "lpeg"
local tokens = require "rever.stdlib.janus.tokens"

local P, S, V, C, Cc, Cg, Cp, Ct, Cmt =
  lpeg.P, lpeg.S, lpeg.V, lpeg.C, lpeg.Cc, lpeg.Cg, lpeg.Cp, lpeg.Ct, lpeg.Cmt
local expect, refuse, sign, word = tokens.expect, tokens.refuse, tokens.sign, tokens.word

local grammar = {}

---Every node has a `tag` and `at`, its position in the text. The rules name its other fields.
---@alias JanusNode table

local DEEPEST = 200

---Built at once, since LPeg allows captures to nest only so deep.
local function settled(pattern, build)
  return Cmt(pattern, function(_, after, ...)
    return after, build(...)
  end)
end

local function same(...)
  return ...
end

local function node(tag, pattern)
  return settled(Ct(Cg(Cc(tag), "tag") * Cg(Cp(), "at") * pattern), same)
end

---LPeg holds only 32,767 settled captures at a time, so a list that may be long is kept apart.
---@param tag? string
---@param layout fun(item: fun(pattern: userdata): userdata): userdata
local function gathered(tag, layout)
  local function action(pattern, act)
    return Cmt(lpeg.Carg(1) * pattern, function(_, position, state, ...)
      return position, act(state, position, ...)
    end)
  end
  local open = action(true, function(state, position)
    state[#state + 1] = { tag = tag, at = position }
  end)
  local close = action(true, function(state)
    return table.remove(state)
  end)
  return open
    * layout(function(pattern)
      return action(pattern, function(state, _, item)
        table.insert(state[#state], item)
      end)
    end)
    * close
end

local function need(text, wanted)
  return expect(text:find "%a" and word(text) or sign(P(text)), wanted or "'" .. text .. "'")
end

local function list(element)
  return element * (sign "," * element) ^ 0
end

local function enclosed(open, element, close)
  return sign(open) * (sign(close) + list(element) * need(close, "',' or '" .. close .. "'"))
end

---A rule that is part of itself. It must match.
local function nested(rule)
  local function step(change)
    return Cmt(lpeg.Carg(1), function(_, position, state)
      state.depth, state.position = state.depth + change, position
      return state.depth <= DEEPEST and position
        or tokens.fail(position, "this is nested more than %d deep", DEEPEST)
    end)
  end
  return step(1) * V(rule) * step(-1)
end

local function level(operand, operator)
  local rest = Cp() * sign(C(operator)) * operand
  return settled(Ct(operand * rest ^ 0), function(parts)
    local tree = parts[1]
    for i = 2, #parts, 3 do
      tree = { tag = "binary", at = parts[i], op = parts[i + 1], left = tree, right = parts[i + 2] }
    end
    return tree
  end)
end

local expression, block = nested "expression", nested "block"
local name = Cg(expect(tokens.name, "a name"), "name")
local variable = node("variable", name * Cg(Ct((sign "[" * expression * need "]") ^ 0), "indices"))

local function keyword(field, words)
  return sign(Cg(C(tokens.any_word(words)), field))
end

local rules = { "program" }

rules.operand = expect(
  node("number", Cg(tokens.number, "number"))
    + node("literal", keyword("word", "true false nil"))
    + node("unary", sign(Cg(C(S "!-"), "op")) * Cg(nested "operand", "left"))
    + node("query", keyword("query", "empty top size") * sign "(" * Cg(variable, "left") * need ")")
    + "+" * node("number", Cg(tokens.number, "number"))
    + tokens.cast
    + sign "(" * expression * need ")"
    + #tokens.name * variable,
  "a value"
)
rules.product = level(V "operand", "*" * -S "*/=" + S "/%" * -P "=")
rules.sum = level(V "product", S "+-" * -P "=")
rules.shift = level(V "sum", P "<<" + ">>")
rules.comparison = level(V "shift", "<=" * -P ">" + ">=" + "!=" + S "<>=" * -P "=")
rules.bits = level(V "comparison", "&" * -P "&" + "|" * -P "|" + "^" * -P "=")
rules.expression = level(V "bits", P "&&" + "||")

local type_name = keyword("type", "int stack")
local sizes = Cg(Ct((sign "[" * (sign "]" * Cc(false) + expression * need "]")) ^ 0), "sizes")
rules.initial = #P "{"
    * gathered("list", function(item)
      return enclosed("{", item(nested "initial"), "}")
    end)
  + expression
local declaration =
  node("declaration", type_name * name * sizes * (sign "=" * Cg(V "initial", "value")) ^ -1)

local function binding(opener)
  return node(
    "binding",
    opener
      * expect(type_name, "'int' or 'stack'")
      * name
      * refuse("[", "local arrays are not supported in this dialect of Janus") ^ -1
      * need("=", "'=' and the value of the local")
      * Cg(expression, "value")
      * refuse(",", "several locals in one line are not supported in this dialect of Janus") ^ -1
  )
end

local function ending(text)
  return node("ending", need(text, "a statement or '" .. text .. "'") * Cg(expression, "value"))
end

local function part(text, field)
  return (word(text) * Cg(block, field)) ^ -1
end

local text = Cg(expect(tokens.string, "text in quotes"), "text")
local changing = P "<=>" + S "+-^" * "="
local is_update = tokens.name * (changing + "[")

rules.statement = #is_update
    * node(
      "update",
      Cg(variable, "target")
        * (
          sign(Cg(C "<=>", "op")) * Cg(variable, "value")
          + expect(sign(Cg(C(changing), "op")), "'+=', '-=', '^=' or '<=>'")
            * Cg(expression, "value")
        )
    )
  + node(
    "if",
    word "if"
      * Cg(expression, "value")
      * need "then"
      * Cg(block, "body")
      * part("else", "other")
      * Cg(ending "fi", "exit")
  )
  + node(
    "from",
    word "from"
      * Cg(expression, "value")
      * part("do", "body")
      * part("loop", "other")
      * Cg(ending "until", "exit")
  )
  + node(
    "local",
    #word "local"
      * Cg(binding(word "local"), "entry")
      * Cg(block, "body")
      * Cg(binding(need("delocal", "a statement or 'delocal'")), "exit")
  )
  + node(
    "iterate",
    word "iterate"
      * expect(word "int", "'int'")
      * name
      * need "="
      * Cg(expression, "first")
      * (word "by" * Cg(expression, "step")) ^ -1
      * need("to", "'by' or 'to'")
      * Cg(expression, "last")
      * Cg(block, "body")
      * Cg(node("ending", need("end", "a statement or 'end'")), "exit")
  )
  + node(
    "call",
    keyword("verb", "call uncall")
      * (word "external" * #tokens.name * #(tokens.name * "(") * refuse(
        P(true),
        "external procedures are not supported in this dialect of Janus"
      )) ^ -1
      * name
      * Cg(Ct(enclosed("(", expression, ")") ^ -1), "arguments")
  )
  + node(
    "push",
    keyword("verb", "push pop")
      * need "("
      * Cg(expression, "target")
      * need ","
      * Cg(expression, "value")
      * need ")"
  )
  + node("skip", word "skip")
  + node("assert", word "assert" * Cg(expression, "value"))
  + node("message", keyword("verb", "print error") * need "(" * text * need ")")
  + node(
    "printf",
    word "printf"
      * need "("
      * text
      * Cg(Ct((sign "," * expression) ^ 0), "arguments")
      * need(")", "',' or ')'")
  )
  + node(
    "show",
    word "show" * need "(" * Cg(Ct(list(variable)), "arguments") * need(")", "',' or ')'")
  )
  + refuse(
    tokens.any_word "int stack",
    "'%s' declares variables only at the start of main; elsewhere there is 'local'"
  )
  + tokens.foreign
  + -word "end" * #(tokens.name * "(") * refuse(tokens.name, "a procedure is run by 'call %s(...)'")
  + refuse(
    tokens.any_word "read write" * #(tokens.space * tokens.name),
    "there is no '%s' here; there are --set and show"
  )
  + -word "end" * tokens.name * expect(P(false), "'+=', '-=', '^=' or '<=>'")

rules.block = gathered(nil, function(item)
  return item(V "statement") ^ 0
end)

local parameter = node("declaration", expect(type_name, "'int' or 'stack'") * name * sizes)
local procedure = node(
  "procedure",
  word "procedure"
    * (#word "main" * name * (sign "(" * need(")", "')': main has no parameters")) ^ -1 * Cg(
      Ct(declaration ^ 0),
      "declarations"
    ) + name * Cg(Ct(enclosed("(", parameter, ")") ^ -1), "parameters"))
    * Cg(block, "body")
    * expect(#word "procedure" + P(-1), "a statement or 'procedure'")
)

local global = tokens.foreign
  + declaration
  + #tokens.name * node("declaration", Cg(Cc "int", "type") * name * sizes)
rules.program = tokens.space
  * Ct(Cg(Ct(global ^ 0), "globals") * procedure ^ 0)
  * expect(P(-1), "'procedure'")

local program = P(rules)

-- Each level of nesting takes some twenty entries.
lpeg.setmaxstack(DEEPEST * 50)

---@param source string
---@return JanusNode? program its procedures, and `globals`
---@return integer? position of the error
---@return string? message
function grammar.parse(source)
  local state = { depth = 0, position = 1 }
  local ok, result = pcall(program.match, program, source, 1, state)
  if not ok and tostring(result):find "too many results" then
    return nil, state.position, "this list has more than 32,000 items"
  elseif not ok and (type(result) ~= "table" or not result.position) then
    error(result, 0)
  elseif not ok then
    return nil, math.min(result.position, (source:match "^.*%S()" or 1)), result.message
  end
  return result
end

return grammar
