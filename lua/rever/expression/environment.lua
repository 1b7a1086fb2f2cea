-- An environment for the type check (stdlib/semantics/typecheck.lua), over a table of operators. The
-- assembler and the debugger add to it only what their names mean, and what to do about a mistake.

local spelling = require "rever.base.spelling"
local value = require "rever.expression.value"

---@class OperatorEnvironment : Environment
---@field operators Operators
---@field name fun(node: Value): Expression? types a name, a register, `$` or any other operand
local Environment = {}
Environment.__index = Environment

---@param fields table `operators`, `name`, `fail`, and any options of the type check
---@return OperatorEnvironment
function Environment.new(fields)
  return setmetatable(fields, Environment)
end

function Environment:find(node)
  if node.op == "call" and node.name ~= "defined" then
    return self:fail(node, self.operators:why_unknown(node))
  end
  return self.name(node)
end

function Environment:show(node)
  return value.show(node)
end

function Environment:hint(name, known)
  local set = {}
  for _, each in ipairs(known) do
    set[each] = true
  end
  return spelling.hint(name, set)
end

function Environment:definition(node)
  local operator = self.operators:of(node)
  return operator and operator.definition
end

function Environment:expand(node)
  return require("rever.expression.definitions").expand(self.operators, node)
    or self:fail(node, value.TOO_LARGE)
end

function Environment:compute(definition, operands)
  return definition.compute(table.unpack(operands))
end

return Environment
