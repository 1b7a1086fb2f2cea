-- Lowers statements to operations on cells. Each form has a function, here or in a module beside this.

local Checks = require "rever.stdlib.structured.middle.checks"
local Expressions = require "rever.stdlib.structured.middle.expressions"
local Operations = require "rever.stdlib.structured.forms.operations"
local control = require "rever.stdlib.structured.middle.control"
local storage = require "rever.stdlib.structured.forms.storage"
local tables = require "rever.stdlib.tables"
local tree = require "rever.stdlib.semantics.tree"
local updates = require "rever.stdlib.structured.middle.updates"

local apply = tree.apply

---A statement that is being lowered, with what held at its start.
---@class Surrounding
---@field statement Statement
---@field visible? Visible
---@field lent Statement[]
---@field outer? Surrounding
---@field ways? table<Statement, Way> of a zone, by exit

---@class Lowering
---@field out Operations
---@field show fun(expression: Expression): string
---@field lent Statement[] the blocks of `.borrow` around this point
---@field visible? Visible
---@field around? Surrounding the innermost, if the program has exits
---@field has_exits? boolean
---@field is_brief? boolean
local Lowering = {}
Lowering.__index = Lowering

---@type table<string, fun(self: Lowering, statement: Statement)>
local FORMS = {}
for _, module in ipairs { control, updates } do
  for form, lower in pairs(module) do
    FORMS[form] = lower
  end
end

-- Few programs have these forms, so their modules are loaded when one is met.
local MODULE_OF = {
  push = "stacks",
  read = "input",
  array = "arrays",
  forget = "log",
  lay = "arrays",
  ready = "arrays",
  zone = "exits",
  exit = "exits",
}
setmetatable(FORMS, {
  __index = function(_, form)
    return require("rever.stdlib.structured.middle." .. MODULE_OF[form])[form]
  end,
})

---@param expression Expression
---@return Expression
function Lowering:fold(expression)
  return self.out.optimise and tree.fold(expression) or expression
end

---@param ending Ending
---@return Operations work that computes its test, for a jump
---@return Truth
function Lowering:test(ending)
  local work = self.out:scratch(ending.place)
  return work, Expressions.test(work, self:fold(ending.value))
end

---@param place Place
---@return Checks
function Lowering:checks(place)
  return Checks.new(place, self.show, self.lent, self.is_brief)
end

---@param operations Operations
---@param is_backward? boolean
function Lowering:lay(operations, is_backward)
  if is_backward then
    self.out:undo(operations)
  else
    self.out:append(operations)
  end
end

---Mark a point at which every variable has its value. A mark with no role that stands directly
---before it would say nothing more.
---@param place Place
---@param role? "statement"
function Lowering:frame(place, role)
  local out = self.out
  local last = out[#out]
  local is_needless = out.optimise and last and last.op == "frame" and not last.role
  out.place = place
  out[is_needless and #out or #out + 1] =
    { op = "frame", place = place, visible = self.visible, role = role }
end

---@param subject Statement|Ending|Contents
---@return "statement"? role of its frame
function Lowering.role_of(subject)
  return not (subject.hidden or subject.is_unseen) and "statement" or nil
end

---Checks that a forward run makes here, before what follows.
---@param checks Checks
---@param role? "statement"
function Lowering:before(checks, role)
  self:frame(checks.place, role)
  self.out:append(checks)
end

---Checks that a backward run makes here, before it undoes what precedes.
---@param checks Checks
function Lowering:after(checks)
  self:frame(checks.place)
  self.out:undo(checks)
end

---@param statements? Statement[]
function Lowering:block(statements)
  local outer = self.around
  for i = 1, statements and #statements or 0 do
    local statement = statements[i]
    self.out.place = statement.place
    if self.has_exits then
      self.around =
        { statement = statement, visible = self.visible, lent = self.lent, outer = outer }
    end
    if statement.form == "exchange" or statement.target and tree.is_aggregate(statement.target) then
      require("rever.stdlib.structured.middle.wholes").lower(self, statement)
    else
      FORMS[statement.form](self, statement)
    end
  end
  self.around = outer
end

---@param place Place
---@param produce fun() lowers something that the user did not write
---@return Operations operations at none of which the debugger stops
function Lowering:unseen(place, produce)
  local out = self.out
  local operations = out:scratch(place)
  self.out = operations
  produce()
  self.out = out
  for _, operation in ipairs(operations) do
    if operation.op == "frame" then
      operation.role = nil
    end
  end
  return operations
end

---Lower a statement that does the work of some others, or if it is `backward`, undoes that work. They
---get no frames or probes, so the debugger sees them as one step.
---@param statement Statement
---@param body Statement[] the work
---@param can_do Checks
---@param can_undo Checks
function Lowering:either_way(statement, body, can_do, can_undo)
  self:before(statement.backward and can_undo or can_do, "statement")
  local operations = self.out:scratch(statement.place)
  local lowered = self:unseen(statement.place, function()
    self:block(body)
  end)
  for _, operation in ipairs(lowered) do
    if operation.op ~= "frame" and operation.op ~= "probe" then
      operations[#operations + 1] = operation
    end
  end
  self:lay(operations, statement.backward)
  self:after(statement.backward and can_do or can_undo)
end

---@param variable StructuredVariable
---@return Visible? outer to be put back at the end of its scope
function Lowering:declare(variable)
  local outer = self.visible
  if not variable.hidden then
    self.visible = { variable = variable, outer = outer, count = outer and outer.count + 1 or 1 }
  end
  return outer
end

---@param ending Ending
---@return Checks checks that its expression has a value
function Lowering:defined(ending)
  local checks = self:checks(ending.place)
  return ending.hidden and checks or checks:defined(ending.value)
end

---Why a local of the compiler's does not have its last value, by what it `copies`.
---@type table<string, fun(own: Expression, value: Expression, shown: string): (string|Expression)[]>
local MISMATCHES = {}

function MISMATCHES.bound(own, value, shown)
  return { ("the loop's body changed its bound %s from "):format(shown), own, " to ", value }
end

function MISMATCHES.counter(own, value, shown)
  return { ("the loop's body changed its counter %s from "):format(shown), value, " to ", own }
end

function MISMATCHES.argument(own, value, shown)
  local text = "the call must leave its argument %s as it was, but '%s' is "
  return { text:format(shown, own.variable.title), own, ", and the argument ", value }
end

function MISMATCHES.top(own, value, shown)
  return { "the top of the stack was ", own, (", but %s is "):format(shown), value }
end

function MISMATCHES.update(own, value, shown)
  return {
    "this update cannot be undone: its target was ",
    own,
    (", but %s is now "):format(shown),
    value,
  }
end

function MISMATCHES.result(own)
  return {
    ("%s could not be uncomputed: has the statement changed what it reads?"):format(
      own.variable.title
    ),
  }
end

function MISMATCHES.forgotten()
  return { Checks.MISLED }
end

function MISMATCHES.borrowed(own, value, shown)
  return { ("the block changed the index %s from "):format(shown), own, " to ", value }
end

function MISMATCHES.register(own, value, shown)
  return {
    ("the block must end with %s in the register, which is "):format(shown),
    value,
    ", not ",
    own,
  }
end

---@param ending Ending
---@param variable StructuredVariable
---@return Checks
function Lowering:has_value(ending, variable)
  local checks, own, value = self:defined(ending), tree.variable(variable), ending.value
  if ending.hidden then
    return checks
  end
  local holds, shown = apply("==", own, value), self.show(value)
  if ending.copies then
    return checks:require(holds, MISMATCHES[ending.copies](own, value, shown))
  end
  local claim = (variable.heap and "stack %s = nil" or "%s = %s"):format(variable.title, shown)
  return checks:require(
    holds,
    { ("'%s %s' is false"):format(ending.keyword, claim) },
    { own, value }
  )
end

---@param variable StructuredVariable
---@param entry Ending
---@param role? "statement"
function Lowering:open_local(variable, entry, role)
  local out, cell, first = self.out, storage.cell(variable), self:fold(entry.value)
  self:before(self:defined(entry), role)
  Expressions.new(first):add(out, out:alloc(cell), first, 1)
  out:put { op = "hold", cell = cell }
  self:declare(variable)
  self:after(self:has_value(entry, variable))
end

---@param variable StructuredVariable
---@param exit Ending
---@param outer? Visible before it was opened
---@param role? "statement"
function Lowering:close_local(variable, exit, outer, role)
  local out, cell, last = self.out, storage.cell(variable), self:fold(exit.value)
  self:before(self:has_value(exit, variable), role)
  self.visible = outer
  Expressions.new(last):add(out, cell, last, -1)
  out:free(cell)
  self:after(self:defined(exit))
end

FORMS["local"] = function(self, statement)
  local variable, outer = statement.variable, self.visible
  local entry, exit = statement.entry, statement.exit
  self:open_local(variable, entry, not variable.hidden and self.role_of(entry) or nil)
  self:block(statement.body)
  self:close_local(variable, exit, outer, not variable.hidden and self.role_of(exit) or nil)
end

function FORMS.call(self, call)
  local passing, cells = self.out:scratch(), {}
  local valid, unmoved = self:checks(call.place), self:checks(call.place)
  for i, parameter in ipairs(call.callee.parameters) do
    local argument = call.arguments[i]
    local sizes = parameter.sizes and tree.sizes(argument) or {}
    valid:defined(argument, true)
    for level, size in ipairs(sizes) do
      local wanted = parameter.sizes[level]
      if type(wanted) == "number" and tree.fold(size).number ~= wanted then
        local text = "the parameter '%s' of '%s' has size %d, and '%s' has "
        text = text:format(parameter.title, call.callee.title, wanted, self.show(argument))
        valid:require(apply("==", size, wanted), { text, size })
      end
    end
    if not parameter.binding then
      local pointer, folded = passing:alloc(), self:fold(argument)
      cells[#cells + 1] = pointer
      Expressions.new(folded.index):add_address(passing, pointer, folded)
      for level, size in ipairs(sizes) do
        if not tree.constant_size(parameter.sizes[level]) then
          cells[#cells + 1] = passing:copy(size.number or storage.size(size.variable, size.level))
        end
      end
      if folded.index and not folded.index.number then
        local text = ("the call changed the index of its argument %s"):format(self.show(argument))
        unmoved:require(
          apply("==", tree.cell(pointer), tree.address(argument)),
          { text },
          { argument.index }
        )
      end
    end
  end
  self:before(valid, self.role_of(call))
  self.out:append(passing)
  self.out:undo(unmoved)
  self.out:put { op = "call", unit = call.unit, arguments = cells, visible = self.visible }
  self:before(unmoved)
  self.out:undo(passing)
  self:after(valid)
end

---`print` puts a blank between its parts, unless one of them has it there, and ends the line.
---@param written (string|Expression)[]
---@return (string|Expression)[]
local function spaced(written)
  local parts, needs_space = {}, false
  for _, part in ipairs(written) do
    local text = type(part) == "string" and part or "0"
    if needs_space and text:find "^%S" then
      parts[#parts + 1] = " "
    end
    parts[#parts + 1] = part
    if text ~= "" then
      needs_space = not text:find "%s$"
    end
  end
  parts[#parts + 1] = "\n"
  return parts
end

function FORMS.print(self, statement)
  local checks = self:checks(statement.place)
  for _, part in ipairs(statement.parts) do
    if type(part) ~= "string" then
      checks:defined(part)
    end
  end
  self:before(checks, "statement")
  self.out:put {
    op = "probe",
    text = statement.is_spaced and spaced(statement.parts) or statement.parts,
  }
  self.out:undo(checks)
end

function FORMS.assert(self, statement)
  local condition = statement.value
  local checks = self:checks(statement.place):defined(condition)
  if statement.parts[1] then
    checks.is_brief = false -- a mistake in the user's own text must be found now
    checks:require(condition, statement.parts)
  else
    checks:require(
      condition,
      { ("'assert %s' is false"):format(self.show(condition)) },
      { condition }
    )
  end
  self:before(checks, self.role_of(statement))
  self.out:undo(checks)
end

function FORMS.single(self, statement)
  self:frame(statement.place, "statement")
  self:lay(self:unseen(statement.place, function()
    self:block(statement.body)
  end))
end

function FORMS.with(self, statement)
  self:block(statement.compute)
  self:block(statement.body)
  self:block(statement.uncompute)
end

function FORMS.raw(self, statement)
  self:block(statement.body)
end

function FORMS.calling(self, statement)
  self.out:put { op = "calling", unit = statement.unit, role = "depart", visible = self.visible }
  self:block(statement.body)
  self.out.place = statement.place
  self.out:put { op = "calling", unit = statement.unit, role = "land", visible = self.visible }
end

function FORMS.lent(self, statement)
  local outer = self.lent
  self.lent = tables.join(outer, { statement })
  self:block(statement.body)
  self.lent = outer
end

function FORMS.plain(self, statement)
  self.out:put { op = "plain", statement = statement, visible = self.visible }
end

---@param program StructuredProgram
---@param unit Unit
---@param optimise boolean
---@param is_brief? boolean leave out the texts of checks
---@return Operations
return function(program, unit, optimise, is_brief)
  local self = setmetatable({
    out = Operations.new(unit.place, optimise, program.native, program.constants),
    show = is_brief and Checks.no_text or program.show,
    is_brief = is_brief,
    lent = {},
  }, Lowering)
  self.has_exits = program.known.has_exits
  self:block(unit.body)
  self:frame(unit.last_place)
  return self.out
end
