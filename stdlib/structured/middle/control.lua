-- Lowers conditionals and loops to pairs of jumps.

local Expressions = require "rever.stdlib.structured.middle.expressions"
local loops = require "rever.stdlib.structured.middle.loops"
local storage = require "rever.stdlib.structured.forms.storage"
local tree = require "rever.stdlib.semantics.tree"
local types = require "rever.stdlib.types"

local apply = tree.apply

---@type table<string, fun(self: Lowering, statement: Statement)>
local control = {}

---@param self Lowering
---@param ending Ending
---@param holds boolean
---@param reason string
---@return Checks
local function expect(self, ending, holds, reason)
  return self:checks(ending.place):expect(ending, holds, reason)
end

local RAN, DID_NOT_RUN = "though the first branch ran", "though the first branch did not run"

---With no second branch and the same test at both ends, the path around the body would only uncompute
---the test and compute it again. So it is a jump alone.
---@param self Lowering
---@param statement Statement
local function skip_unless(self, statement)
  local out, entry, exit, skip = self.out, statement.entry, statement.exit, {}
  local work, test = self:test(entry)
  local fails, work_at_exit =
    { cell = test.cell, inverted = not test.inverted }, work:placed_at(exit.place)
  self:before(self:defined(entry), self.role_of(entry))
  out:append(work)
  out:depart_if(skip, fails)
  out:undo(work)
  self:after(expect(self, entry, true, RAN))
  self:block(statement.body)
  self:before(expect(self, exit, true, RAN), self.role_of(exit))
  out:append(work_at_exit)
  out:land_if(skip, fails)
  out:undo(work_at_exit)
  self:after(self:defined(exit))
end

--     depart_if test  ------+     Each branch starts by uncomputing the test, and ends by
--       first branch        |     computing the assertion.
--     depart  ------------+ |
--     land  <-------------|-+
--       second branch     |
--     land_if assertion <-+
control["if"] = function(self, statement)
  local out, entry, exit = self.out, statement.entry, statement.exit
  if
    out.optimise
    and not (statement.orelse and statement.orelse[1])
    and tree.same(entry.value, exit.value)
  then
    return skip_unless(self, statement)
  end
  local test_work, test = self:test(entry)
  local assertion_work, assertion = self:test(exit)
  local function branch(holds)
    local reason = holds and RAN or DID_NOT_RUN
    out:undo(test_work)
    self:after(expect(self, entry, holds, reason))
    self:block(statement[holds and "body" or "orelse"])
    self:before(expect(self, exit, holds, reason), self.role_of(exit))
    out:append(assertion_work)
  end
  -- The machine jumps on a positive cell, so that decides which branch comes second.
  local first, to_second, to_join = test.inverted, {}, {}
  self:before(self:defined(entry), self.role_of(entry))
  out:append(test_work)
  out:half("depart", to_second, test.cell, true)
  branch(first)
  out:half("depart", to_join, assertion.cell)
  out:half("land", to_second, test.cell)
  branch(not first)
  out:land_if(to_join, { cell = assertion.cell, inverted = assertion.inverted == first })
  out:undo(assertion_work)
  self:after(self:defined(exit))
end

--     land_if not entry  <---+
--       body                 |
--     depart_if exit  -----+ |
--       between            | |
--     depart  -------------|-+
--     land  <--------------+
function control.from(self, statement)
  local out, entry, exit = self.out, statement.entry, statement.exit
  local entry_work, at_entry = self:test(entry)
  local exit_work, at_exit = self:test(exit)
  local again, done = {}, {}
  self:before(expect(self, entry, true, "on entering the loop"), self.role_of(entry))
  out:append(entry_work)
  out:land_if(again, { cell = at_entry.cell, inverted = not at_entry.inverted })
  out:undo(entry_work)
  self:after(self:defined(entry))
  self:block(statement.body)
  self:before(self:defined(exit), self.role_of(exit))
  out:append(exit_work)
  out:depart_if(done, at_exit)
  out:undo(exit_work)
  self:after(expect(self, exit, false, "in the middle of the loop"))
  self:block(statement.between)
  self:before(expect(self, entry, false, "in the middle of the loop"), self.role_of(entry))
  out:append(entry_work)
  out:half("depart", again, at_entry.cell)
  out:half("land", done, at_exit.cell)
  out:undo(exit_work)
  self:after(expect(self, exit, true, "on entering the loop"))
end

---Each round leaves one word on the tape, which says whether control came from above.
control["while"] = function(self, statement)
  local out, again, done = self.out, {}, {}
  local ending = { place = statement.place, value = statement.value, keyword = "while" }
  local work, holds = self:test(ending)
  self:frame(statement.place)
  local returned = out:alloc()
  out:half("land", again, returned, true)
  out:put { op = "clear", cell = returned }
  out:free(returned)
  self:before(self:defined(ending), "statement")
  out:append(work)
  out:depart_if(done, { cell = holds.cell, inverted = not holds.inverted })
  out:undo(work)
  self:after(expect(self, ending, true, "though the body ran"))
  self:block(statement.body)
  self:frame(statement.place)
  out:add(out:alloc(returned), 1)
  out:half("depart", again, returned)
  out:half("land", done, holds.cell)
  out:undo(work)
  self:after(expect(self, ending, false, "at the end of the loop"))
end

control["for"] = function(self, statement)
  local checks = self:checks(statement.place)
  for _, bound in ipairs { statement.first, statement.last, statement.step } do
    if bound.type == types.u32 then
      local text = { "a loop counts in signed words, and ", bound, " is too large for one" }
      checks:require(apply(">=", bound, 0), text)
    end
  end
  self:before(checks, self.role_of(statement))
  self:block(loops(statement))
  if checks[1] then
    self:after(checks)
  end
end

---The counter is its own test: at the top it holds the distance from the first value, which is
---positive after the first round, and at the exit 1 less the distance to the last.
function control.count(self, loop)
  local counter, up = storage.cell(loop.variable), loop.step > 0
  local head, tail = self.out:scratch(loop.place), self.out:scratch(loop.last_place or loop.place)
  local expressions, again, done = Expressions.new(), {}, {}
  local first, last = expressions:operand(head, loop.first), expressions:operand(head, loop.last)
  local function orient(out)
    if not up then
      out:neg(counter)
    end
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

  local distance = up and apply("-", loop.last, loop.first) or apply("-", loop.first, loop.last)
  local text =
    { "a loop has at most 2147483648 rounds, and this runs from ", loop.first, " to ", loop.last }
  local checks = self:checks(loop.place):require(apply(">=", distance, 0), text)
  self:before(checks)
  self:lay(loop.backward and tail or head, loop.backward)
  local outer = self:declare(loop.variable)
  self:block(loop.body)
  self:frame(tail.place, self.role_of(loop))
  self.visible = outer
  self:lay(loop.backward and head or tail, loop.backward)
  self:after(checks)
end

return control
