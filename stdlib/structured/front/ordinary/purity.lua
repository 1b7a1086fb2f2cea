-- Holds a function to its promise: it changes nothing outside itself.

local alias = require "rever.stdlib.structured.forms.alias"
local effects = require "rever.stdlib.structured.front.ordinary.effects"
local procedures = require "rever.stdlib.structured.front.resolve.procedures"
local statements = require "rever.stdlib.structured.forms.statements"
local tables = require "rever.stdlib.tables"
local tree = require "rever.stdlib.semantics.tree"

local purity = {}

---An integer is passed by value. Where the function changes that, its name becomes a local's, and a new
---parameter takes the argument.
---@param procedure StructuredProcedure a function
function purity.copy_changed_parameters(procedure)
  for i, variable in ipairs(procedure.signature) do
    if procedure.effects.changes[variable] and tree.is_integer(tree.variable(variable)) then
      local parameter = tables.copy(variable)
      parameter.reference, procedure.parameters[i + 1] = nil, parameter
      variable.kind, variable.globals, variable.aliases = "local", nil, nil
    end
  end
end

---@param procedure StructuredProcedure a function
---@param body Statement[]
---@return Statement[] body inside the locals that stand for the parameters that it changes
function purity.with_copies(procedure, body)
  for i = #procedure.signature, 1, -1 do
    local variable, parameter = procedure.signature[i], procedure.parameters[i + 1]
    if variable ~= parameter then
      local entry = { place = procedure.place, value = tree.variable(parameter), hidden = true }
      body = statements.in_open_local(variable, entry, body, procedures.last_place(procedure))
    end
  end
  return body
end

---@param variable StructuredVariable that is no local
---@return string
local function describe(variable)
  if variable == alias.PLAIN then
    return "has plain code, which may change anything"
  elseif variable.cursor then
    return "changes the input"
  elseif variable.kind == "parameter" then
    return ("changes the caller's '%s'; a 'local' can take a copy"):format(variable.title)
  end
  return ("changes the %s '%s'"):format(variable.kind, variable.title)
end

---@param scope StructuredScope
---@param procedure StructuredProcedure a function
function purity.check(scope, procedure)
  statements.each(procedure.body, function(statement)
    local offences = {}
    effects.each_change(statement, function(variable)
      if variable.kind ~= "local" then
        offences[describe(variable)] = true
      end
    end)
    local offence = tables.sorted_keys(offences)[1]
    if offence then
      local message = "a function changes nothing outside itself, and this %s%s"
      scope:fail(statement.place, nil, message, statement.form == "call" and "call " or "", offence)
    end
  end)
end

---Some globals get their first values as the run starts. A function that works one out must not read a
---later one.
---@param program StructuredProgram
function purity.check_start(program)
  local is_pending = {}
  for i = #program.start, 1, -1 do
    local statement = program.start[i]
    local variable = (statement.target or statement).variable
    if variable then
      is_pending[variable] = true
    end
    statements.each_call(statement, function(call)
      for _, global in ipairs(program.globals) do
        if is_pending[global] and call.callee.effects.reads[global] then
          local message = "'%s' reads '%s', which has not been worked out yet; declare that first"
          program.scope:fail(statement.place, call.source, message, call.callee.title, global.title)
        end
      end
    end)
  end
end

return purity
