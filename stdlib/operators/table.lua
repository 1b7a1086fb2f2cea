-- A table of operators. It starts with those of init.lua and functions.lua, and an assembly may add
-- to its own.

local tables = require "rever.stdlib.tables"
local types = require "rever.stdlib.types"

---Applies an operator or a function, by its symbol, to numbers or to whatever the caller's operands
---are. It also knows "?:", and "once", which marks an operand that is used several times.
---@alias Apply fun(symbol: string, a: any, b?: any, c?: any): any

---When an operator has no result. That depends on its last operand alone.
---@class OperatorFault
---@field unless fun(apply: Apply, operand: any, bits: integer): any when it has one
---@field text fun(operand: any, bits: integer): any[] the parts of a message
---@field summary string

---@class Operator
---@field symbol string
---@field level? integer how tightly it binds, if it is binary
---@field not_before? string a character that makes the symbol part of a statement instead
---@field compute fun(a: integer, b?: integer): integer? exact
---@field fault? OperatorFault
---@field fault_for fun(operand: integer, bits: integer): string? message
---@field decided_by? boolean a left operand of this truth decides, and the right one is not evaluated
---@field grows? boolean its result may pass 64 bits
---@field bitwise? boolean
---@field means? fun(apply: Apply, a: any, b?: any): any the same in other operators, on words
---@field yields? boolean an extension may define its symbol anew
---@field arity? integer of a function
---@field converts? IntegerType to this
---@field follows_left? boolean its right operand is a count, whose type does not matter
---@field keeps_type? boolean the same, and a narrow left operand stays narrow
---@field variants? table<IntegerType, string> the operator that does its work in some type
---@field linear? { [integer]: integer, constant?: integer } the sign of each operand in a sum
---@field test? Comparison
---@field logic? fun(work: Operations, a: Truth, b?: Truth): Truth
---@field add? Addition
---@field add_constant? Addition for a cell and a constant
---@field inverse? string the operator whose update undoes `t OP= e`
---@field update? fun(out: Operations, t: Cell, operand: Operand) if it is not linear
---@field is_users? boolean an extension added it; see lua/rever/expression/definitions.lua
---@field template? Value what such an operator means
---@field definition? OperatorDefinition

---What `asm:definition` tells of an extension's operator.
---@class OperatorDefinition
---@field symbol string
---@field count integer of its operands
---@field compute? fun(...: integer): integer? nil once an error in it has been reported
---@field means? any it has a template
---@field names? string[] that the template reads, besides the operands
---@field add? any it has code that adds its value to a word
---@field label? Value of the procedure with that code
---@field inverse? string
---@field update? function
---@field place Place

---@class Operators
---@field binary table<string, Operator>
---@field unary table<string, Operator>
---@field called table<string, Operator> the functions that extensions have added
local Operators = {}
Operators.__index = Operators

---The level of an operator that names none. Only prefixes bind tighter.
Operators.TIGHTEST = 11

-- A value's `op` is an operator's symbol or one of these.
local FORMS = { number = true, name = true, register = true, call = true, index = true }

-- What is written as a function, and is none in this table.
local TAKEN_CALLS = { defined = true, size = true, top = true, empty = true, text = true }

---@param symbol string
---@param is_binary boolean
---@return Operator? operator or function
function Operators:find(symbol, is_binary)
  return (is_binary and self.binary or self.unary)[symbol] or Operators.functions()[symbol]
end

---As the machine would; what has no value is 0.
---@type Apply
local function on_words(symbol, a, b, c)
  if symbol == "once" then
    return a
  elseif symbol == "?:" then
    return a ~= 0 and b or c
  end
  local operator = Operators.standard:find(symbol, b ~= nil)
  return operator.fault_for(b or a, 32) and 0 or types.wrap(types.word, operator.compute(a, b))
end

---@param symbol string
---@param compute? fun(a: integer, b?: integer): integer? by default, what it `means`
---@param options table
---@return Operator
local function new_operator(symbol, compute, options)
  local operator, fault = tables.copy(options), options.fault
  operator.symbol = symbol
  operator.compute = compute
    or options.means
      and function(a, b)
        return options.means(on_words, types.wrap(types.word, a), b and types.wrap(types.word, b))
      end
  function operator.fault_for(operand, bits)
    if fault and fault.unless(on_words, operand, bits) == 0 then
      return table.concat(fault.text(operand, bits))
    end
  end
  return operator
end

local functions

---Few programs have any, so they are made when first asked for.
---@return table<string, Operator> by name
function Operators.functions()
  if not functions then
    functions = {}
    require "rever.stdlib.operators.functions"(function(name, compute, options)
      functions[name] = new_operator(name, compute, options)
      functions[name].arity = options.arity or 2
    end, Operators.standard.binary)
  end
  return functions
end

---@param name string
---@return boolean whether no function of a user's may have it
function Operators.is_reserved(name)
  local own = Operators.functions()[name]
  return TAKEN_CALLS[name] or own ~= nil and not own.yields
end

---@param symbol string
---@param compute fun(a: integer, b?: integer): integer?
---@param options table
---@return string? message if it cannot be added
function Operators:operator(symbol, compute, options)
  if options.arity then
    local is_taken = self.called[symbol] or Operators.is_reserved(symbol)
    self.called[symbol] = self.called[symbol]
      or not is_taken and new_operator(symbol, compute, options)
      or nil
    return is_taken and ("there is a function '%s' already"):format(symbol) or nil
  end
  local known, like = options.prefix and self.unary or self.binary, self.binary[options.like]
  local is_taken = known[symbol] and not known[symbol].yields
  if is_taken or FORMS[symbol] or symbol == "+" and options.prefix then
    return ("there is an operator '%s' already"):format(symbol)
  elseif options.like and not like then
    return ("there is no binary operator '%s'"):format(options.like)
  end
  known[symbol] = new_operator(symbol, compute, options)
  if not options.prefix then
    known[symbol].level = like and like.level or options.level or Operators.TIGHTEST
  end
end

---@param node Value
---@return Operator? operator nil if the node is none, and no function with the right arguments
---@return Value? left
---@return Value? right
function Operators:of(node)
  if node.op == "call" then
    local operator, arguments =
      self.called[node.name] or Operators.functions()[node.name], node.arguments
    return operator and operator.arity == #arguments and operator or nil, arguments[1], arguments[2]
  end
  local right = rawget(node, "right")
  return (right and self.binary or self.unary)[node.op], rawget(node, "left"), right
end

---@param node Value a call that `of` does not know
---@return string message
function Operators:why_unknown(node)
  local known = self.called[node.name] or Operators.functions()[node.name]
  if not known then
    return ("unknown function '%s'"):format(node.name)
  end
  local count = ({ "one argument", "two arguments" })[known.arity] or known.arity .. " arguments"
  return ("'%s' takes %s"):format(node.name, count)
end

---@param operator Operator
---@param left IntegerType
---@param right? IntegerType
---@return Operator operator that does its work on operands of those types
---@return IntegerType type of the result
---@return IntegerType type in which the work is done
function Operators.typed(operator, left, right)
  local type = operator.converts
    or operator.keeps_type and left ~= types.bool and left
    or types.common(left, not (operator.follows_left or operator.keeps_type) and right or nil)
  local variant = operator.variants and operator.variants[type]
  return variant and Operators.standard:find(variant, true) or operator,
    (operator.test or operator.logic) and types.word or type,
    type
end

---@return Operators copy that can be added to. The entries are shared.
function Operators:copy()
  return setmetatable(
    { binary = tables.copy(self.binary), unary = tables.copy(self.unary), called = {} },
    Operators
  )
end

---The built-in operators. Nothing may add to this table.
Operators.standard = setmetatable({ binary = {}, unary = {}, called = {} }, Operators)
require "rever.stdlib.operators" {
  operator = function(_, symbol, compute, options)
    local message = Operators.standard:operator(symbol, compute, options)
    assert(not message, message)
    assert(
      options.linear or options.test or options.logic or options.add or options.means,
      symbol .. " cannot be compiled"
    )
  end,
}

return Operators
