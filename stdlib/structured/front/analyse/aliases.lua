-- Follows the calls down, to learn which globals and which other parameters each parameter may be.

local alias = require "rever.stdlib.structured.forms.alias"
local graph = require "rever.stdlib.structured.front.analyse.call_graph"
local tree = require "rever.stdlib.semantics.tree"

local include = graph.include

local aliases = {}

---@param call Statement
---@param index integer of an argument that is passed by reference
---@return boolean learnt
local function trace_argument(call, index)
  local learnt, argument, parameters = false, call.arguments[index], call.callee.parameters
  local variable, parameter = argument.variable, parameters[index]
  if variable.kind == "global" then
    learnt = include(parameter.globals, variable)
  end
  for global in pairs(variable.globals or {}) do
    learnt = include(parameter.globals, global) or learnt
  end
  for i, other in ipairs(call.arguments) do
    if i ~= index and tree.is_reference(other) and alias.references(argument, other) then
      learnt = include(parameter.aliases, parameters[i]) or learnt
    end
  end
  return learnt
end

---Give each parameter its `globals` and `aliases`.
---@param units (Unit|Effects)[]
function aliases.find(units)
  for _, unit in ipairs(units) do
    for _, parameter in ipairs(unit.procedure and unit.procedure.parameters or {}) do
      parameter.globals, parameter.aliases = {}, {}
    end
  end
  graph.propagate(units, "down", function(call)
    local learnt = false
    for i, argument in ipairs(call.arguments) do
      learnt = tree.is_reference(argument) and trace_argument(call, i) or learnt
    end
    return learnt
  end)
end

return aliases
