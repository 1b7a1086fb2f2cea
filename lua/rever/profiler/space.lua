-- Finds the most memory that a run has in use at once: on the machine's stack, and in the regions that grow
-- beside it, which are the heap, the arena and the log.
--
-- The core knows the lowest SP. For the regions, the first frame of compiled code has a formula for the
-- words in use, and each frame says how far below SP the code after it reaches. A trap at every frame springs
-- where a peak has been passed. Setting the traps is dear, so they keep their old peaks until they have
-- sprung PATIENCE times for each frame. A region that keeps growing would spring them all the time, so a copy
-- of the machine then runs ahead, and the peaks are raised to what it finds.

local frames = require "rever.machine.frames"
local isa = require "rever.program.isa"
local tables = require "rever.stdlib.tables"

---It stands in for the Stops of a run, and never stops it.
---@class Gauge
---@field runner Runner
---@field empty_sp integer where SP is while the stack is empty
---@field used table<string, Formula> by region
---@field peaks table<string, integer> of each region so far
---@field total integer the peak of their sum with the stack
---@field springs integer since the traps were set
---@field is_backward? boolean
---@field budget integer of steps
---@field first_step integer
local Gauge = {}
Gauge.__index = Gauge

local IP, SP = isa.REGISTERS.IP, isa.REGISTERS.SP

-- The traps are set anew after so many springs for each.
local PATIENCE = 2

-- The copy that runs ahead is looked at after so many steps at first, and at most.
local FIRST_STRIDE, LONGEST_STRIDE = 1 << 10, 1 << 16

---@param runner Runner
---@param budget? integer the steps that the run may take
---@return Gauge
function Gauge.new(runner, budget)
  local first = runner.program.frames[1]
  local is_resumed = first and runner.core:steps() ~= 0
  return setmetatable({
    runner = runner,
    empty_sp = is_resumed and runner.memory - 1 or runner.core:get(SP),
    used = first and first.used or {},
    peaks = { heap = 0, arena = 0, log = 0 },
    total = 0,
    springs = 0,
    budget = budget or math.maxinteger,
    first_step = runner.core:steps(),
  }, Gauge)
end

---@return boolean whether the run needs it; if not, the stack is all that there is
function Gauge:is_needed()
  return next(self.used) ~= nil
end

---Raise the peaks to what a machine has in use, if it is at a frame.
---@param runner Runner
---@return boolean has_risen
function Gauge:read(runner)
  local core = runner.core
  local frame = frames.index(runner.program)[core:get(IP)]
  if not frame then
    return false
  end
  local total, has_risen = self.empty_sp - core:get(SP) + (frame.reach or 0), false
  for region, formula in pairs(self.used) do
    local words = core:evaluate(formula)
    has_risen = has_risen or words > self.peaks[region]
    total, self.peaks[region] = total + words, math.max(self.peaks[region], words)
  end
  has_risen, self.total = has_risen or total > self.total, math.max(self.total, total)
  return has_risen
end

---Run a copy on, for as long as the peaks rise. The real run will come to the same states.
function Gauge:look_ahead()
  local copy, stride, index = self.runner:clone(), FIRST_STRIDE, frames.index(self.runner.program)
  copy.core:clear_stops()
  copy.observer, copy.output = false, function() end
  local function advance(steps)
    local left = self.budget - math.abs(copy.core:steps() - self.first_step)
    return steps <= left and copy:run(steps, self.is_backward) == "limit"
  end
  local misses = 0
  while misses < 4 and advance(stride) do
    while not index[copy.core:get(IP)] do
      if not advance(1) then
        return
      end
    end
    misses, stride = self:read(copy) and 0 or misses + 1, math.min(2 * stride, LONGEST_STRIDE)
  end
end

---@param is_backward boolean
function Gauge:arm(is_backward)
  local runner, sum, any_higher = self.runner, { 0, "SP", "-" }, {}
  self:read(runner)
  for _, region in ipairs(tables.sorted_keys(self.used)) do
    local formula = self.used[region]
    sum = tables.join(sum, formula, { "+" })
    any_higher = tables.join(any_higher, formula, { self.peaks[region], ">", "||" })
  end
  runner:disarm()
  runner.armed, self.springs, self.is_backward = "space", 0, is_backward
  for address, frame in pairs(frames.index(runner.program)) do
    local most = self.total - self.empty_sp - (frame.reach or 0)
    runner.core:stop(address, is_backward, tables.join(sum, { most, ">" }, any_higher))
  end
end

function Gauge:hit()
  self:read(self.runner)
  self.springs = self.springs + 1
  if self.springs > PATIENCE * #self.runner.program.frames then
    self:look_ahead()
    self:arm(self.is_backward)
  end
end

---@param lowest_sp integer of the run
---@return integer words the most in use at once
---@return table<string, integer> parts the most of each, with "stack"
function Gauge:result(lowest_sp)
  local parts, sum = tables.copy(self.peaks), 0
  parts.stack = self.empty_sp - lowest_sp
  for _, words in pairs(parts) do
    sum = sum + words
  end
  return math.min(math.max(self.total, parts.stack), sum), parts
end

return Gauge
