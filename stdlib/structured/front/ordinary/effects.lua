-- What resolved statements read and change, through their calls too.
--
-- The pass "analyse" knows such things of units, but those are made of what the rewriting gives. It also
-- follows only the globals that it needs, where this follows them all.

local alias = require "rever.stdlib.structured.forms.alias"
local aliases = require "rever.stdlib.structured.front.analyse.aliases"
local graph = require "rever.stdlib.structured.front.analyse.call_graph"
local statements = require "rever.stdlib.structured.forms.statements"
local tree = require "rever.stdlib.semantics.tree"

local include = graph.include

local effects = {}

---What a procedure does, with all that it calls. It stands in the call graph as a unit would.
---@class Effects
---@field procedure? StructuredProcedure
---@field calls { callee: StructuredProcedure, unit: Effects, arguments: Expression[], logs?: boolean }[]
---@field changes table<StructuredVariable, true> all but its locals
---@field reads table<StructuredVariable, true> the globals and registers that it names
---@field is_ordinary? boolean it may forget something

---@param expression Expression
---@param visit fun(reference: Expression) also gets the globals that its functions read
function effects.each_read(expression, visit)
  tree.references(expression, visit)
  tree.each_call(expression, function(call)
    for variable in pairs(call.callee.effects.reads) do
      visit(tree.variable(variable))
    end
  end)
end

---@param expression Expression
---@param target Expression
---@return boolean whether a change of the target may change its value
function effects.may_read(expression, target)
  local found = false
  effects.each_read(expression, function(reference)
    found = found or alias.references(reference, target)
  end)
  return found
end

---@param statement Statement
---@param visit fun(variable: StructuredVariable, reference?: Expression) with the word, if it is just one
local function each_own_change(statement, visit)
  local function visit_target(target)
    if tree.is_reference(target) then
      visit(target.variable, not tree.is_aggregate(target) and target or nil)
    end
  end
  statements.each_target(statement, visit_target)
  if statement.form == "borrow" and statement.is_exchange then
    visit_target(statement.value)
  elseif statement.form == "read" then
    visit(statement.input)
  elseif statement.form == "plain" and not statement.passive and statement.item.kind ~= "probe" then
    visit(alias.PLAIN)
  end
end

---@param call { callee: StructuredProcedure, arguments: Expression[] }
---@param visit fun(variable: StructuredVariable)
local function each_change_by(call, visit)
  local changes = call.callee.effects.changes
  for variable in pairs(changes) do
    if variable.kind ~= "parameter" then
      visit(variable)
    end
  end
  for i, argument in ipairs(call.arguments) do
    if changes[call.callee.parameters[i]] and tree.is_reference(argument) then
      visit(argument.variable)
    end
  end
end

---@param statement Statement
---@param visit fun(variable: StructuredVariable, reference?: Expression) gets none from its blocks
function effects.each_change(statement, visit)
  if statement.form == "call" then
    each_change_by(statement, visit)
  else
    each_own_change(statement, visit)
  end
end

---@param ... Statement[]?
---@return table<StructuredVariable, true> variables that these blocks may change
function effects.changed_in(...)
  local changed = {}
  local function note(variable)
    changed[variable] = true
  end
  for _, block in pairs { ... } do
    statements.each(block, function(statement)
      effects.each_change(statement, note)
    end)
  end
  return changed
end

---@param expression Expression
---@param changed table<StructuredVariable, true>
---@return boolean whether it keeps its value while those change
function effects.is_steady(expression, changed)
  local is_steady = true
  effects.each_read(expression, function(reference)
    is_steady = is_steady and not alias.is_among(changed, reference.variable)
  end)
  return is_steady
end

local FORGETS = { assign = true, ["while"] = true, branch = true, ["break"] = true }

---Note what a block does itself, and its calls.
---@param own Effects
---@param block Statement[]
---@param logs boolean what the block forgets goes to the procedure's log, and not to that of a `with`
local function survey(own, block, logs)
  local function note_change(variable)
    own.changes[variable] = variable.kind ~= "local" or nil
  end
  local function note_read(reference)
    local kind = reference.variable.kind
    own.reads[reference.variable] = kind == "global" or kind == "register" or nil
  end
  local function note_call(call, arguments, call_logs)
    local callee = call.callee
    table.insert(
      own.calls,
      { callee = callee, unit = callee.effects, arguments = arguments, logs = call_logs }
    )
  end
  for _, statement in ipairs(block) do
    each_own_change(statement, note_change)
    statements.each_reference(statement, note_read)
    statements.each_call(statement, function(call)
      note_call(call, {})
    end)
    if statement.form == "call" then
      note_call(statement, statement.arguments, logs and not statement.backward)
    end
    own.is_ordinary = own.is_ordinary or logs and (FORGETS[statement.form] or statement.is_open)
    if statement.game then
      survey(own, statement.game, logs)
    end
    statements.each_block(statement, function(inner, field)
      survey(own, inner, logs and field.type ~= "kept")
    end)
  end
end

---@param call table
---@param caller Effects
---@return boolean learnt
local function inherit(call, caller)
  local callee, learnt, changes = call.unit, false, {}
  each_change_by(call, function(variable)
    changes[#changes + 1] = variable.kind ~= "local" and variable or nil
  end)
  for _, variable in ipairs(changes) do
    learnt = include(caller.changes, variable) or learnt
  end
  for variable in pairs(callee.reads) do
    learnt = include(caller.reads, variable) or learnt
  end
  if call.logs and callee.is_ordinary and not caller.is_ordinary then
    caller.is_ordinary, learnt = true, true
  end
  return learnt
end

---Give each procedure its `effects`, and each parameter what it may be.
---@param program StructuredProgram
function effects.find(program)
  local all = { { calls = {}, changes = {}, reads = {} } }
  for i, procedure in ipairs(program.procedures) do
    procedure.effects = { procedure = procedure, calls = {}, changes = {}, reads = {} }
    all[i + 1] = procedure.effects
  end
  for _, own in ipairs(all) do
    survey(own, own.procedure and own.procedure.body or program.main, true)
  end
  graph.propagate(all, "up", inherit)
  aliases.find(all)
end

return effects
