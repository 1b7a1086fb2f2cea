-- Lowers statements to operations on cells.

local Checks = require "rever.stdlib.structured.middle.checks"
local Expressions = require "rever.stdlib.structured.middle.expressions"
local Operations = require "rever.stdlib.structured.middle.operations"
local loops = require "rever.stdlib.structured.middle.loops"
local stacks = require "rever.stdlib.structured.middle.stacks"
local storage = require "rever.stdlib.structured.middle.storage"
local tree = require "rever.stdlib.structured.tree"
local updates = require "rever.stdlib.structured.middle.updates"

local apply = tree.apply

---@class Lowering
---@field out Operations
---@field cache table<string, Routine>
---@field optimise boolean
---@field visible? Visible

---The locals and parameters in scope, innermost first.
---@alias Visible { variable: StructuredVariable, outer?: Visible }

local Lowering = {}
Lowering.__index = Lowering

---@type table<string, fun(self: Lowering, statement: table)>
local FORMS = setmetatable({ push = stacks.push }, { __index = updates })

---@param expression Expression
---@return Expression
function Lowering:fold(expression)
  return self.optimise and tree.fold(expression) or expression
end

---@param ... Expression all that are read or changed at once
---@return Expressions
function Lowering:expressions(...)
  return Expressions.new(self.cache, self.optimise, ...)
end

---Mark a point at which every variable has its value.
---@param place Place
---@param role? "statement"|"call"
function Lowering:frame(place, role)
  self.out.place = place
  self.out:put { op = "frame", visible = self.visible, role = role }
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

---@param statements table[]
---@param variable? StructuredVariable that the block declares
function Lowering:block(statements, variable)
  local visible = self.visible
  self.visible = variable and not variable.hidden and { variable = variable, outer = visible }
    or visible
  for _, statement in ipairs(statements) do
    self.out.place = statement.place
    FORMS[statement.form](self, statement)
  end
  self.visible = visible
end

---@param ending table
---@return Operations work
---@return Truth
function Lowering:test(ending)
  local work, condition = Operations.new(ending.place), self:fold(ending.value)
  return work, self:expressions(condition):truth(work, condition)
end

local function defined(ending)
  return ending.hidden and Checks.new(ending.place)
    or Checks.new(ending.place):defined(ending.value)
end

local function expect(ending, holds, reason)
  return Checks.new(ending.place):expect(ending, holds, reason)
end

local function role_of(ending)
  return not ending.hidden and "statement" or nil
end

--     depart_if test  ------+     Each branch starts by uncomputing the test, and ends by
--       first branch        |     computing the assertion.
--     depart  ------------+ |
--     land  <-------------|-+
--       second branch     |
--     land_if assertion <-+
FORMS["if"] = function(self, statement)
  local out, entry, exit = self.out, statement.entry, statement.exit
  local test_work, test = self:test(entry)
  local assertion_work, assertion = self:test(exit)
  local function branch(holds)
    local reason = holds and "though the first branch ran" or "though the first branch did not run"
    out:undo(test_work)
    self:after(expect(entry, holds, reason))
    self:block(holds and statement.body or statement.other)
    self:before(expect(exit, holds, reason), role_of(exit))
    out:append(assertion_work)
  end
  -- The machine jumps on a positive cell, so that decides which branch comes second.
  local first, to_second, to_join = test.inverted, {}, {}
  self:before(defined(entry), role_of(entry))
  out:append(test_work)
  out:half("depart", to_second, test.cell, true)
  branch(first)
  out:half("depart", to_join, assertion.cell)
  out:half("land", to_second, test.cell)
  branch(not first)
  out:land_if(to_join, { cell = assertion.cell, inverted = assertion.inverted == first })
  out:undo(assertion_work)
  self:after(defined(exit))
end

--     land_if not entry  <---+
--       body                 |
--     depart_if exit  -----+ |
--       other              | |
--     depart  -------------|-+
--     land  <--------------+
function FORMS.from(self, statement)
  local out, entry, exit = self.out, statement.entry, statement.exit
  local entry_work, at_entry = self:test(entry)
  local exit_work, at_exit = self:test(exit)
  local again, done = {}, {}
  self:before(expect(entry, true, "on entering the loop"), role_of(entry))
  out:append(entry_work)
  out:land_if(again, { cell = at_entry.cell, inverted = not at_entry.inverted })
  out:undo(entry_work)
  self:after(defined(entry))
  self:block(statement.body)
  self:before(defined(exit), role_of(exit))
  out:append(exit_work)
  out:depart_if(done, at_exit)
  out:undo(exit_work)
  self:after(expect(exit, false, "in the middle of the loop"))
  self:block(statement.other)
  self:before(expect(entry, false, "in the middle of the loop"), role_of(entry))
  out:append(entry_work)
  out:half("depart", again, at_entry.cell)
  out:half("land", done, at_exit.cell)
  out:undo(exit_work)
  self:after(expect(exit, true, "on entering the loop"))
end

---Each round leaves one word on the tape, which says whether control came from above.
FORMS["while"] = function(self, statement)
  local out, again, done = self.out, {}, {}
  local ending = { place = statement.place, value = statement.value, keyword = "while" }
  local work, holds = self:test(ending)
  self:frame(statement.place)
  local returned = out:alloc()
  out:half("land", again, returned, true)
  out:put { op = "clear", cell = returned }
  out:free(returned)
  self:before(defined(ending), "statement")
  out:append(work)
  out:depart_if(done, { cell = holds.cell, inverted = not holds.inverted })
  out:undo(work)
  self:after(expect(ending, true, "though the body ran"))
  self:block(statement.body)
  self:frame(statement.place)
  out:add(out:alloc(returned), 1)
  out:half("depart", again, returned)
  out:half("land", done, holds.cell)
  out:undo(work)
  self:after(expect(ending, false, "at the end of the loop"))
end

FORMS["for"] = function(self, statement)
  self:frame(statement.place, "statement")
  self:block(loops(statement))
end

---The counter is its own test: at the top it holds the distance from the first value, which is
---positive after the first round, and at the exit 1 less the distance to the last.
function FORMS.count(self, loop)
  local counter, up = storage.cell(loop.variable), loop.step > 0
  local head, tail = Operations.new(loop.place), Operations.new(loop.ending or loop.place)
  local expressions, again, done = self:expressions(), {}, {}
  local first, last = expressions:operand(head, loop.first), expressions:operand(head, loop.last)
  local function orient(out)
    return not up and out:neg(counter)
  end
  head:half("land", again, head:alloc(counter), true)
  orient(head)
  head:add(counter, first)

  tail:add(counter, last, -1)
  orient(tail)
  tail:add(counter, 1)
  tail:half("depart", done, counter, true)
  tail:add(counter, last, up and 1 or -1)
  tail:add(counter, first, up and -1 or 1)
  tail:add(counter, math.abs(loop.step) - 1)
  tail:half("depart", again, counter)
  tail:half("land", done, counter)
  tail:add(counter, -1)
  tail:free(counter)

  local checks = Checks.new(loop.place)
  checks:require(
    apply(">=", up and apply("-", loop.last, loop.first) or apply("-", loop.first, loop.last), 0),
    { "a loop has at most 2147483648 rounds, and this runs from ", loop.first, " to ", loop.last }
  )
  self:before(checks)
  self.out[loop.backward and "undo" or "append"](self.out, loop.backward and tail or head)
  self:block(
    { { form = "rounds", place = loop.place, body = loop.body, ending = tail.place } },
    loop.variable
  )
  self.out[loop.backward and "undo" or "append"](self.out, loop.backward and head or tail)
  self:after(checks)
end

---The body of a counting loop, with the counter in scope up to its end.
function FORMS.rounds(self, statement)
  self:block(statement.body)
  self:frame(statement.ending, "statement")
end

---@param ending table
---@param variable StructuredVariable
---@return Checks
local function has_value(ending, variable)
  local checks, own, shown = defined(ending), tree.variable(variable), tree.show(ending.value)
  local holds = apply("==", own, ending.value)
  if ending.bound then
    checks:require(
      holds,
      { ("the loop's body changed its bound %s from "):format(shown), own, " to ", ending.value }
    )
  elseif ending.counter then
    checks:require(
      holds,
      { ("the loop's body changed its counter %s from "):format(shown), ending.value, " to ", own }
    )
  elseif not ending.hidden then
    local claim = (variable.heap and "stack %s = nil" or "%s = %s"):format(tree.show(own), shown)
    checks:require(
      holds,
      { ("'%s %s' is false"):format(ending.keyword, claim) },
      { own, ending.value }
    )
  end
  return checks
end

FORMS["local"] = function(self, statement)
  local out, variable, entry, exit = self.out, statement.variable, statement.entry, statement.exit
  local first, last = self:fold(entry.value), self:fold(exit.value)
  self:before(defined(entry), not variable.hidden and role_of(entry) or nil)
  self:expressions(first):add(out, out:alloc(storage.cell(variable)), first, 1)
  out:put { op = "hold", cell = storage.cell(variable) }
  self:block({ { form = "lifetime", place = entry.place, of = statement } }, variable)
  self:expressions(last):add(out, storage.cell(variable), last, -1)
  out:free(storage.cell(variable))
  self:after(defined(exit))
end

---The part of a `local` in which its variable is in scope.
function FORMS.lifetime(self, part)
  local statement = part.of
  self:after(has_value(statement.entry, statement.variable))
  self:block(statement.body)
  self:before(
    has_value(statement.exit, statement.variable),
    not statement.variable.hidden and role_of(statement.exit) or nil
  )
end

function FORMS.call(self, call)
  local passing, cells = Operations.new(call.place), {}
  local valid, unmoved = Checks.new(call.place), Checks.new(call.place)
  for i, parameter in ipairs(call.unit.procedure.parameters) do
    local argument = call.arguments[i]
    valid:defined(argument)
    if not parameter.binding then
      local pointer, folded = passing:alloc(), self:fold(argument)
      cells[#cells + 1] = pointer
      self:expressions(folded.index):add_address(passing, pointer, folded)
      cells[#cells + 1] = parameter.array
          and not parameter.size
          and passing:copy(storage.size(argument.variable))
        or nil
      if folded.index and not folded.index.number then
        unmoved:require(
          apply("==", { op = "cell", cell = pointer }, apply("address", argument)),
          { ("the call changed the index of its argument %s"):format(tree.show(argument)) },
          { argument.index }
        )
      end
    end
  end
  self:before(valid, "statement")
  self.out:append(passing)
  self.out:undo(unmoved)
  self.out:put { op = "call", unit = call.unit, arguments = cells, visible = self.visible }
  self:before(unmoved)
  self.out:undo(passing)
  self:after(valid)
end

---@param parts (string|Expression)[]
---@param checks Checks
local function check_parts(parts, checks)
  for _, part in ipairs(parts) do
    checks:defined(type(part) == "table" and part or nil)
  end
  return checks
end

function FORMS.print(self, statement)
  local checks = check_parts(statement.parts, Checks.new(statement.place))
  self:before(checks, "statement")
  self.out:put { op = "probe", text = statement.parts }
  self.out:undo(checks)
end

function FORMS.assert(self, statement)
  local checks, condition = Checks.new(statement.place):defined(statement.value), statement.value
  local text = table.move(statement.parts, 1, #statement.parts, 1, {})
  checks:require(
    apply("!=", condition, 0),
    text[1] and text or { ("'assert %s' is false"):format(tree.show(condition)) },
    not text[1] and { condition } or nil
  )
  self:before(checks, "statement")
  self.out:undo(checks)
end

function FORMS.plain(self, statement)
  self.out:put { op = "plain", statement = statement, visible = self.visible }
end

---@param program StructuredProgram
---@param unit Unit
---@param optimise boolean
---@return Operations
return function(program, unit, optimise)
  program.routines = program.routines or {}
  local self = setmetatable(
    { out = Operations.new(unit.place), cache = program.routines, optimise = optimise },
    Lowering
  )
  for _, parameter in ipairs(unit.procedure and unit.procedure.parameters or {}) do
    self.visible = { variable = parameter, outer = self.visible }
  end
  unit.visible = self.visible
  self:block(unit.body)
  self:frame(unit.ending)
  return self.out
end
