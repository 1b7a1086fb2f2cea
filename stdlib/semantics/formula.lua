-- The one route from a typed expression to a *formula*: postfix code that the core works out as a
-- program runs (core/formula.h). Probes, frames, the debugger and `.operation` are all formulas.

local tables = require "rever.stdlib.tables"
local tree = require "rever.stdlib.semantics.tree"
local types = require "rever.stdlib.types"

local apply = tree.apply

local formula = {}

---Numbers, the names of registers, "[]" and operators.
---@alias Formula (integer|string)[]

---Gives an expression for one that depends on where things lie: a variable, an element, a size or
---a call. It ends in expressions of the form `terms`.
---@alias Locate fun(expression: Expression): Expression

---The core's operators, which all take two operands. Any other says what it `means` in these.
---@type table<string, true>
formula.OPERATORS =
  tables.words "+ - * / % & | ^ << >> >>> == != < <= > >= && || pow fixmul rotl rotr"
formula.OPERATORS["unsigned /"], formula.OPERATORS["unsigned %"] = true, true

-- A choice repeats its test, so a formula can be far longer than its expression.
local MOST_TERMS = 1 << 20

formula.MOST_TERMS = MOST_TERMS
formula.TOO_LONG = "this expression is too long to be worked out as the program runs"

---@param terms Formula gets those of the expression
---@param expression Expression
---@param locate? Locate
local function add(terms, expression, locate)
  local form = expression.form
  if form == "terms" and not expression.terms[2] then
    terms[#terms + 1] = expression.terms[1]
  elseif form == "terms" then
    table.move(expression.terms, 1, #expression.terms, #terms + 1, terms)
  elseif form == "number" or form == "undefined" or form == "wrong" then
    terms[#terms + 1] = expression.number or 0
  elseif
    form == "operator"
    and expression.right
    and formula.OPERATORS[expression.operator.symbol]
  then
    add(terms, expression.left, locate)
    add(terms, expression.right, locate)
    terms[#terms + 1] = expression.operator.symbol
  elseif #terms > MOST_TERMS then
    return
  elseif form == "operator" then
    add(terms, expression.operator.means(apply, expression.left, expression.right), locate)
  elseif form == "convert" or form == "query" then
    add(terms, expression.value, locate)
  elseif form == "load" then
    add(terms, expression.address, locate)
    terms[#terms + 1] = "[]"
  elseif form == "choice" then
    -- Every formula has a value, so both sides may be worked out.
    local if_true = apply("*", apply("!=", expression.test, 0), expression.left)
    local if_false = apply("*", apply("==", expression.test, 0), expression.right)
    add(terms, apply("+", if_true, if_false), locate)
  else
    add(terms, locate(expression), locate)
  end
end

---@param expression Expression
---@param locate? Locate needed if it has variables
---@return Formula? formula nil if it is too long
function formula.of(expression, locate)
  local terms = {}
  add(terms, expression, locate)
  return #terms <= MOST_TERMS and terms or nil
end

---How to read an expression that may be an array, a record, a stack or a text. That is a part of a
---probe's text; docs/extensions.md has its fields.
---@generic T
---@param expression Expression
---@param of_word fun(word: Expression): T
---@return table<string, T|any>
function formula.part(expression, of_word)
  if expression.form == "text" then
    local part = formula.part(expression.array, of_word)
    part.is_text = true
    return part
  elseif tree.is_stack(expression) then
    local heap = tree.address(tree.variable(expression.variable.heap))
    return { value = of_word(expression), heap = of_word(heap) }
  end
  local part = { type = types.stored_name(expression.type) }
  if not tree.is_aggregate(expression) then
    part.value = of_word(expression)
    return part
  end
  part.address, part.size =
    of_word(tree.address(expression)), of_word(tree.fold(tree.words(expression)))
  local sizes, constants = tree.sizes(expression), {}
  if sizes[2] or sizes[1] and expression.type.fields then
    for _, size in ipairs(sizes) do
      constants[#constants + 1] = tree.fold(size).number
    end
    if #constants == #sizes then
      part.shape = constants
    else
      part.sizes = tables.map(sizes, of_word)
    end
  end
  return part
end

return formula
