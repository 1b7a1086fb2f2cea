-- Lowers `forget`, which moves a word to a log, or to the history tape, and leaves 0 in its place.

local Checks = require "rever.stdlib.structured.middle.checks"
local tree = require "rever.stdlib.semantics.tree"
local updates = require "rever.stdlib.structured.middle.updates"

local apply = tree.apply

local log = {}

---@param self Lowering
---@param statement Statement
local function move_to_log(self, statement)
  local place, target, own = statement.place, statement.target, statement.log
  local free = tree.address(own.free)
  local can_put, can_take = self:checks(place):defined(target), self:checks(place):defined(target)
  can_put:require(apply("<", free, own.ceiling or tree.CEILING), {
    "the log is full: it has ",
    apply("-", free, own.start),
    own.ceiling and " words; assemble it with more --memory" or " words; --memory gives more",
  })
  can_take:require(
    apply("&&", apply(">", free, own.start), apply("==", target, 0)),
    { Checks.MISLED }
  )
  self:either_way(statement, {
    { form = "swap", place = place, left = target, right = own.free },
    { form = "update", place = place, op = "+", target = own.top, value = tree.number(1) },
  }, can_put, can_take)
end

---@param self Lowering
---@param statement Statement
function log.forget(self, statement)
  local place = statement.place
  self:lay(self:unseen(place, function()
    if statement.log then
      move_to_log(self, statement)
    else
      updates.assign(self, { place = place, target = statement.target, value = tree.number(0) })
    end
  end))
end

return log
