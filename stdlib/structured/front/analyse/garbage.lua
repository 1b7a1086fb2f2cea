-- Warns of a `with` that cannot clean up, because its second part changes what its first part reads.
--
-- Changes that undo each other are common, and cannot be told from others here. So a variable counts
-- only if one statement changes it once, or if all that do add positive constants, or all take them off.

local changes = require "rever.stdlib.structured.front.analyse.changes"
local statements = require "rever.stdlib.structured.forms.statements"
local tables = require "rever.stdlib.tables"
local tree = require "rever.stdlib.semantics.tree"

local garbage = {}

---@param with Statement
---@return Expression[] references that its first part reads to compute something
function garbage.reads(with)
  local references = {}
  local function note(reference)
    references[#references + 1] = reference
  end
  statements.each(with.compute, function(statement)
    if statement.form ~= "print" and statement.form ~= "assert" then
      statements.each_reference(statement, note)
    end
  end)
  return references
end

---@param block Statement[]
---@param changers? table to add to
---@param is_repeated? boolean the block is in a loop, so each of its statements counts twice
---@return table<StructuredVariable, Statement[]> statements that change each variable
local function changers_in(block, changers, is_repeated)
  changers = changers or {}
  for _, statement in ipairs(block) do
    changes.each(statement, function(variable)
      changers[variable] = changers[variable] or {}
      for _ = 1, is_repeated and 2 or 1 do
        table.insert(changers[variable], statement)
      end
    end)
    statements.each_block(statement, function(inner)
      changers_in(inner, changers, is_repeated or statements.IS_LOOP[statement.form])
    end)
  end
  return changers
end

---@type fun(block: Statement[]): table<StructuredVariable, Statement[]>
local changers_of = tables.cached(changers_in)

---@param statement Statement
---@return integer? sign of the constant that it adds
local function drift(statement)
  local is_sum = statement.form == "update" and (statement.op == "+" or statement.op == "-")
  local number = is_sum and tree.fold(statement.value).number
  if number and number ~= 0 then
    return (number > 0) == (statement.op == "+") and 1 or -1
  end
end

---@param changers? Statement[] all that change a variable in some block
---@param reference Expression the variable, or one of its elements
---@param entered table<Unit, true> the calls that led there
---@return boolean whether they leave it changed
local function has_net_change(changers, reference, entered)
  local first = changers and changers[1]
  if not first then
    return false
  end
  for i = 2, #changers do
    if not drift(first) or drift(changers[i]) ~= drift(first) then
      return false
    end
  end
  if first.form ~= "call" then
    local is_hit = false
    statements.each_target(first, function(target)
      is_hit = is_hit or tree.same(target, reference)
    end)
    return is_hit
  end
  local callee = first.unit
  for i, argument in ipairs(first.arguments) do
    if tree.same(argument, reference) then
      reference = tree.variable(callee.procedure.parameters[i])
    end
  end
  if entered[callee] then
    return false
  end
  entered[callee] = true
  return has_net_change(changers_of(callee.body)[reference.variable], reference, entered)
end

---@param program StructuredProgram
---@param with Statement
function garbage.check(program, with)
  local reads = garbage.reads(with)
  if not reads[1] then
    return
  end
  local by_first, by_second = changers_in(with.compute), changers_in(with.body)
  for _, reference in ipairs(reads) do
    local changers = by_second[reference.variable]
    if not by_first[reference.variable] and has_net_change(changers, reference, {}) then
      local message =
        "this changes '%s', which the first part of the 'with' reads, so that may leave garbage"
      program.scope.asm:warn(message:format(program.show(reference)), changers[1].place)
    end
  end
end

return garbage
