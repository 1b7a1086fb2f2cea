-- Functions, as the resolver sees them. A function is a procedure that adds its value to a hidden first
-- parameter. A call of it stands in an expression, until expand/hoist.lua moves it before the statement.

local Operators = require "rever.stdlib.operators.table"
local procedures = require "rever.stdlib.structured.front.resolve.procedures"
local tables = require "rever.stdlib.tables"
local tree = require "rever.stdlib.semantics.tree"
local types = require "rever.stdlib.types"

local functions = {}

---@param program StructuredProgram
---@param item Statement
---@return StructuredProcedure?
function functions.declare(program, item)
  local scope, name = program.scope, item.name.name
  if
    Operators.is_reserved(name)
    or scope.asm:definition(
      scope.asm:call(
        item.name,
        table.unpack(tables.map(item.parameters, function()
          return 0
        end))
      )
    )
  then
    return scope:fail(item.place, item.name, "there is a function '%s' already", name)
  end
  local procedure = procedures.declare(program, item)
  if procedure then
    local result = tree.hidden_local "result"
    result.kind = "parameter"
    procedure.signature, procedure.log = procedure.parameters, 1
    procedure.parameters = tables.join({ result }, procedure.signature)
    program.has_ordinary, program.has_functions = true, true
  end
  return procedure
end

---@param scope StructuredScope
---@param node Value a call
---@param callee StructuredProcedure a function
---@param place Place
---@return Expression?
function functions.call(scope, node, callee, place)
  if
    not procedures.check_count(scope, callee.title, #callee.signature, #node.arguments, place, node)
  then
    return nil
  end
  local arguments = {}
  for i, parameter in ipairs(callee.signature) do
    if tree.is_integer(tree.variable(parameter)) then
      arguments[i] = tree.convert(parameter.type, scope:expression(node.arguments[i], place))
    else
      arguments[i] = procedures.argument(scope, node.arguments[i], parameter, place)
    end
  end
  return {
    form = "call",
    type = types.word,
    callee = callee,
    arguments = arguments,
    value = tree.variable(tree.hidden_local(scope.asm:show(node))),
    is_kept = scope.context.is_in_function,
    source = node,
  }
end

return functions
