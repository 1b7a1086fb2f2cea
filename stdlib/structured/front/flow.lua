-- Follows, along each path, how many words plain code has on the machine's stack.
--
-- Locals lie on that stack too, so the compiler must know its depth at every statement. A *region* is
-- the body of a procedure, a `local` or a `for`, or the main program. Its *steps* are its plain
-- statements in the order written, with one more step wherever a block opens or closes or other
-- statements stand. The depth starts at 0, and is carried along fall-throughs and jumps.

local PUSH, POP = 23, 24

---A plain statement, or else a table with none of its fields.
---@alias FlowStep Statement|{ place: Place, opened?: integer }

---@class Flow
---@field scope StructuredScope
---@field steps FlowStep[]
---@field halves table<string, Flow> the region of each half of a pair in the unit, by its label
---@field has_pushes? boolean
local Flow = {}
Flow.__index = Flow

---@param scope StructuredScope
---@param outer? Flow the region around it, in the same unit
---@return Flow
function Flow.new(scope, outer)
  return setmetatable({ scope = scope, steps = {}, halves = outer and outer.halves or {} }, Flow)
end

---@param item? table
---@return integer words
local function pushed_by(item)
  local opcode = item and item.kind == "instruction" and item.opcode
  return opcode == PUSH and 1 or opcode == POP and -1 or 0
end

---@param statement Statement
function Flow:add(statement)
  local steps, item = self.steps, statement.form == "plain" and statement.item
  if not item then
    if steps[1] and steps[#steps].item then
      steps[#steps + 1] = { place = statement.place }
    end
    return
  end
  steps[#steps + 1] = statement
  self.has_pushes = self.has_pushes or pushed_by(item) ~= 0
  if item.kind == "half" then
    local other = self.halves[item.other.name]
    self.halves[item.name] = self
    if other and other ~= self then
      self.scope:fail(
        statement.place,
        nil,
        "this jump crosses the start or end of a 'local' or a 'for', whose word is on the stack"
      )
    end
  end
end

---A block that declares nothing is part of the region, but must leave the depth as it found it.
---@param place Place
---@param resolve fun() adds its statements
function Flow:block(place, resolve)
  local steps = self.steps
  local opened = #steps + 1
  steps[opened] = { place = place }
  resolve()
  if #steps == opened then
    steps[opened] = nil
  else
    steps[#steps + 1] = { place = place, opened = opened }
  end
end

---@return table<integer, integer> depths after each step, from 0
function Flow:depths()
  local steps, leaving, is_cut = self.steps, {}, {}
  for _, jump in ipairs(require("rever.stdlib.structured.front.jumps").find(self.scope, steps)) do
    leaving[jump.departure] = jump.landing
    is_cut[jump.departure] = is_cut[jump.departure] or jump.always_departs
    is_cut[jump.landing] = is_cut[jump.landing] or jump.only_lands
  end
  local depths, queue = {}, {}
  local function reach(index, depth)
    if depth < 0 then
      self.scope:fail(
        steps[index].place,
        nil,
        "this 'Pop RA' has no 'Push RA' before it in the same local, loop or procedure"
      )
      depth = 0
    end
    if not depths[index] then
      depths[index], queue[#queue + 1] = depth, index
    elseif depths[index] ~= depth then
      local message = "paths meet here with %d and with %d words pushed; they must push as many"
      self.scope:fail(
        steps[index].place,
        nil,
        message,
        math.min(depth, depths[index]),
        math.max(depth, depths[index])
      )
    end
  end
  for start = 0, #steps do
    -- What no path that can be followed reaches is taken in the order written.
    if not depths[start] then
      reach(start, start > 0 and depths[start - 1] + pushed_by(steps[start].item) or 0)
    end
    while queue[1] do
      local before = table.remove(queue)
      local index = before + 1
      if leaving[index] then
        reach(leaving[index], depths[before])
      end
      if steps[index] and not is_cut[index] then
        reach(index, depths[before] + pushed_by(steps[index].item))
      end
    end
  end
  return depths
end

---Give each plain statement its `pushes`: the depth after it, less that after the step before it.
---@param place? Place of the region, if it must end at the depth 0
function Flow:finish(place)
  if not self.has_pushes then
    return
  end
  local depths, steps = self:depths(), self.steps
  local UNBALANCED = "this block must pop as many words as it pushes"
  for index, step in ipairs(steps) do
    if step.item then
      step.pushes = depths[index] - depths[index - 1]
    elseif step.opened and depths[step.opened] ~= depths[index] then
      self.scope:fail(step.place, nil, UNBALANCED)
    end
  end
  if place and depths[#steps] ~= 0 then
    self.scope:fail(place, nil, UNBALANCED)
  end
end

return Flow
