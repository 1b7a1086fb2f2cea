-- Expressions that a user types: their names mean the variables of some frame.

local Operators = require "rever.stdlib.operators.table"
local Parser = require "rever.expression.parser"
local evaluation = require "rever.expression.evaluation"
local formulas = require "rever.expression.formulas"
local frames = require "rever.machine.frames"
local heap = require "rever.program.heap"
local isa = require "rever.program.isa"
local spelling = require "rever.base.spelling"
local value = require "rever.expression.value"
local variables = require "rever.machine.variables"

---@class DebugScope
---@field program Program
---@field frame? Frame
---@field sp? integer as it was in the frame, if that is a caller's
---@field redirect? fun(formula: Formula): Formula for a caller's: follows globals that the callee has moved
local Scope = {}
Scope.__index = Scope

---Raised for a user's mistake. The fronts show the message and go on.
---@param message string a format
function Scope.refuse(message, ...)
  error({ refusal = message:format(...) })
end

---@param program Program
---@param frame? Frame
---@return DebugScope
function Scope.new(program, frame)
  return setmetatable({ program = program, frame = frame }, Scope)
end

local joined = formulas.join

---What follows a stack's heap and word in a formula.
local STACK_QUERIES = {
  top = { "+", "[]" },
  size = { "+", heap.SIZE, "+", "[]" },
  empty = { "+", heap.SIZE, "+", "[]", 0, "==" },
}

---@param part TextPart of the frame
---@return TextPart
function Scope:rebased(part)
  local result = {}
  for field, formula in pairs(part) do
    result[field] = {}
    for i, term in ipairs(formula) do
      result[field][i] = term == "SP" and self.sp or term
    end
  end
  result.value = result.value and self.redirect and self.redirect(result.value) or result.value
  return result
end

---@param name string
---@return TextPart? part
---@return string? role
function Scope:find(name)
  local entries = frames.variables(self.frame)
  local variable = self.program.symbols[name] and variables.find(self.program, name)
  local own_heap = variable and variable.heap and { variable.heap }
  for i = #entries, 1, -1 do
    if
      entries[i].name == name or entries[i].role == "register" and entries[i].name == name:upper()
    then
      local part = self:rebased(entries[i].value)
      part.heap = entries[i].role == "global" and own_heap or part.heap
      return part, entries[i].role
    end
  end

  if variable and variable.size then
    return { address = { variable.address }, size = { variable.size }, shape = variable.shape },
      "global"
  elseif variable then
    return self:rebased {
      value = { variable.address, not variable.is_label and "[]" or nil },
      heap = own_heap,
    },
      "global"
  end
  return isa.REGISTERS[name:upper()] and { value = { name:upper() } } or nil, "register"
end

---@return table<string, true>
function Scope:names()
  local names = {}
  for _, list in ipairs { self.program.symbols, isa.REGISTERS } do
    for name in pairs(list) do
      names[name] = true
    end
  end
  for _, entry in ipairs(frames.variables(self.frame)) do
    names[entry.name] = true
  end
  return names
end

---@param tree Value
---@return boolean names_variable
---@return boolean names_local
function Scope:names_in(tree)
  local variable, own = false, false
  value.walk(tree, function(node)
    local role = node.op == "name" and select(2, self:find(node.name))
    variable, own =
      variable or role and role ~= "register", own or role == "local" or role == "parameter"
  end)
  return variable, own
end

---@param node Value
---@return TextPart
function Scope:part(node)
  local op = node.op
  if op == "name" then
    return self:find(node.name)
      or Scope.refuse("there is no '%s' here%s", node.name, spelling.hint(node.name, self:names()))
  elseif op == "number" or op == "$" then
    local word, message = evaluation.word(node.number or 0)
    return { value = { op == "$" and "IP" or word or Scope.refuse("%s", message) } }
  elseif op == "call" then
    local subject = STACK_QUERIES[node.name]
        and #node.arguments == 1
        and self:part(node.arguments[1])
      or Scope.refuse "the functions are size(ARRAY), size(STACK), top(STACK) and empty(STACK)"
    return {
      value = subject.heap and joined(subject.heap, subject.value, STACK_QUERIES[node.name])
        or node.name == "size" and subject.size
        or Scope.refuse(
          "'%s' is not %s",
          value.show(node.arguments[1]),
          node.name == "size" and "an array" or "a stack"
        ),
    }
  elseif op == "index" then
    local address = self:part(node.left).address
      or Scope.refuse("'%s' is not an array", value.show(node.left))
    return { value = joined(address, self:formula(node.right), { "+", "[]" }) }
  end
  local terms = {}
  formulas.add(terms, node, Operators.standard, function(_, operand)
    local formula = self:formula(operand)
    table.move(formula, 1, #formula, #terms + 1, terms)
  end)
  return { value = terms }
end

---@param node Value
---@return Formula
function Scope:formula(node)
  local part = self:part(node)
  if part.heap then
    Scope.refuse(
      "'%s' is a stack; ask for its size, top or empty, as in size(%s)",
      node.name,
      node.name
    )
  end
  return part.value or Scope.refuse("'%s' is an array; name one element", node.name)
end

---@param text string
---@return Value
function Scope.parse(text)
  local tree, message = Parser.new():parse_all(text)
  if tree and #text > 2000 then
    Scope.refuse "this expression is too long"
  end
  return tree or Scope.refuse("%s", message)
end

return Scope
