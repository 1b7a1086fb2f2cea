-- Where the debugger is within one address.
--
-- Statements that take no step, such as `print` and `assert`, leave several frames and probes at
-- one address. A position is at one of those frames, and knows how many of the probes lie behind it.
-- A probe acts as the position passes it, either way.

local isa = require "rever.program.isa"
local probes = require "rever.machine.run.probes"

---@class Position
---@field runner Runner
---@field map DebugMap
---@field index? integer among the frames at IP
---@field passed integer probes at IP, counted from the first
---@field steps integer the step count to which these two belong
---@field address integer the same for IP
local Position = {}
Position.__index = Position

local IP = isa.REGISTERS.IP

---@param runner Runner
---@param map DebugMap
---@return Position
function Position.new(runner, map)
  local self = setmetatable({ runner = runner, map = map }, Position)
  local at_end = runner:terminus(false)
  self:reset(at_end ~= nil)
  self.index = self:frames()[1] and (at_end and #self:frames() or 1)
  return self
end

---@return Frame[] frames at IP
function Position:frames()
  return self.map:frames_at(self.runner.core)
end

---@return Frame? frame nil in the middle of a statement
function Position:frame()
  return self:frames()[self.index]
end

---@return Probe[] probes at IP
function Position:probes()
  return self.runner.probes[self.runner.core:get(IP)] or {}
end

---Stand before all that is at IP; or coming backward, after it.
---@param backward? boolean
function Position:reset(backward)
  self.index, self.passed = nil, backward and #self:probes() or 0
  self.steps, self.address = self.runner.core:steps(), self.runner.core:get(IP)
end

---@return boolean whether the machine has moved since this position was taken
function Position:is_stale()
  return self.steps ~= self.runner.core:steps() or self.address ~= self.runner.core:get(IP)
end

---Go to the first statement at IP, or else its last frame, and let no probe act.
function Position:select_statement()
  local list = self:frames()
  self.index = list[1] and #list
  for index = #list, 1, -1 do
    if list[index].role == "statement" then
      self.index = index
    end
  end
end

---Let the probes act that lie between here and a frame. At a fault it stays at that probe's frame.
---@param index? integer of the frame; by default, go past them all
---@param backward boolean
---@return Fault?
function Position:pass_probes(index, backward)
  local list = self:probes()
  while true do
    local probe = list[backward and self.passed or self.passed + 1]
    local is_before_frame = probe and index and probe.after < index
    if not probe or index and is_before_frame == backward then
      return nil
    end
    local fault = probes.act(self.runner, probe, backward, backward)
    if fault then
      self.index = self:frames()[1] and math.max(probe.after, 1)
      return fault
    end
    self.passed = self.passed + (backward and -1 or 1)
  end
end

return Position
