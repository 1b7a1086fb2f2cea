-- A table of operators. It starts with C's, from init.lua, and an assembly may add to its own.

---When an operator has no result. That depends on its last operand alone.
---@class OperatorFault
---@field unless fun(apply: function, operand: any, bits: integer): any when it has one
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
---@field as? fun(a: Value, b?: Value): Value the same in operators that probes have
---@field linear? { [integer]: integer, constant?: integer } the sign of each operand in a sum
---@field test? Comparison
---@field logic? fun(work: Operations, a: Truth, b?: Truth): Truth
---@field add? Addition
---@field inverse? string the operator whose update undoes `t OP= e`
---@field update? fun(out: Operations, t: Cell, operand: Operand) if it is not linear

---@class Operators
---@field binary table<string, Operator>
---@field unary table<string, Operator>
local Operators = {}
Operators.__index = Operators

---The level of an operator that names none. Only prefixes bind tighter.
Operators.TIGHTEST = 11

-- A value's `op` is an operator's symbol or one of these.
local FORMS = { number = true, name = true, register = true, call = true, index = true }

---@param symbol string
---@param compute fun(a: integer, b?: integer): integer?
---@param options table
---@return string? message if it cannot be added
function Operators:operator(symbol, compute, options)
  local known, like = options.prefix and self.unary or self.binary, self.binary[options.like]
  if known[symbol] or FORMS[symbol] or symbol == "+" and options.prefix then
    return ("there is an operator '%s' already"):format(symbol)
  elseif options.like and not like then
    return ("there is no binary operator '%s'"):format(options.like)
  end
  local operator = { symbol = symbol, compute = compute }
  for option, setting in pairs(options) do
    operator[option] = setting
  end
  if not options.prefix then
    operator.level = like and like.level or options.level or Operators.TIGHTEST
  end
  local fault = operator.fault
  local function apply(other, a, b)
    return (b and self.binary or self.unary)[other].compute(a, b)
  end
  function operator.fault_for(operand, bits)
    if fault and fault.unless(apply, operand, bits) == 0 then
      return table.concat(fault.text(operand, bits))
    end
  end
  known[symbol] = operator
end

---@param node Value
---@return Operator? operator nil if the node is none
function Operators:of(node)
  return (rawget(node, "right") and self.binary or self.unary)[node.op]
end

---@return Operators copy that can be added to. The entries are shared.
function Operators:copy()
  local copy = setmetatable({ binary = {}, unary = {} }, Operators)
  for _, arity in ipairs { "binary", "unary" } do
    for symbol, operator in pairs(self[arity]) do
      copy[arity][symbol] = operator
    end
  end
  return copy
end

---C's operators. Nothing may add to this table.
Operators.standard = setmetatable({ binary = {}, unary = {} }, Operators)
require "rever.stdlib.operators" {
  operator = function(_, symbol, compute, options)
    local message = Operators.standard:operator(symbol, compute, options)
    assert(not message, message)
    assert(
      options.linear or options.test or options.logic or options.add,
      symbol .. " cannot be compiled"
    )
  end,
}

return Operators
