-- The debugger's core: it moves a machine either way, and says why it stopped. It has no front.
--
-- Nothing is recorded. Every motion is a run of the machine with traps for where it should end.
-- Statements that take no step share an address; `index` says which of them is current, so that
-- stepping visits each.

local Map = require "rever.debugger.map"
local Scope = require "rever.debugger.scope"
local frames = require "rever.machine.frames"
local inspect = require "rever.debugger.inspect"
local isa = require "rever.isa"
local points = require "rever.debugger.points"
local programs = require "rever.program"

---@class Event
---@field reason "step"|"breakpoint"|"watch"|"halted"|"start"|"fault"|"interrupted"
---@field point? Point
---@field old? integer
---@field new? integer
---@field place? Place of what made the change
---@field fault? Fault
---@field taken? integer steps

---@class Debugger
---@field runner Runner
---@field program Program
---@field map DebugMap
---@field points Point[]
---@field index? integer among the frames at IP
---@field poll? Poll
local Debugger = {}
Debugger.__index = Debugger

local IP, DIP, SP = isa.REGISTERS.IP, isa.REGISTERS.DIP, isa.REGISTERS.SP

---@param runner Runner
---@return Debugger
function Debugger.new(runner)
  local self = setmetatable({
    runner = runner,
    program = runner.program,
    map = Map.new(runner.program),
    points = {},
    next_id = 1,
    version = 0,
  }, Debugger)
  self.index = self:frames_here()[1] and (runner:terminus(false) and #self:frames_here() or 1)
  return self
end

---@return Frame[]
function Debugger:frames_here()
  local ip = self.runner.core:get(IP)
  local list = self.map.frames[ip]
  return list and self.runner.core:evaluate(self.map:applies(ip)) ~= 0 and list or {}
end

---Call `action` where the variables can be read.
---@generic T
---@param action fun(frame?: Frame): T
---@return T
function Debugger:settled(action)
  local frame = self:frames_here()[self.index]
  if frame then
    return action(frame)
  end
  return frames.settled(self.runner, action)
end

---@return Activation
function Debugger:activation()
  return inspect.stack(self)[1]
end

---@return Place?
function Debugger:place()
  local frame = self:frames_here()[self.index]
  local place = frame and frame.place or programs.place(self.program, self.runner.core:get(IP))
  return not frame and frames.is_shared(self.program, place) and self:activation().place or place
end

---@param point Point
---@return Point
function Debugger:add(point)
  point.id, self.next_id, self.version = self.next_id, self.next_id + 1, self.version + 1
  self.points[#self.points + 1] = point
  return point
end

---@param unwanted fun(point: Point): boolean?
---@return integer count
function Debugger:remove(unwanted)
  local before = #self.points
  for i = #self.points, 1, -1 do
    if unwanted(self.points[i]) then
      table.remove(self.points, i)
    end
  end
  self.version = self.version + 1
  return before - #self.points
end

---@param point Point
---@param frame? Frame
---@return integer? value nil where the watch does not apply
function Debugger:read(point, frame)
  local core = self.runner.core
  local formula = point.formula
    or frame and point.read and core:evaluate(point.when(frame)) ~= 0 and point.read(frame)
  return formula and core:evaluate(formula) or nil
end

---Where a motion ends.
---@class Goal
---@field key string the same for goals with the same traps
---@field statement? fun(frame: Frame): Formula holds at the statements that end it
---@field at? table<integer, Formula> other states that do

---Give the core a trap for each state that may need a look. `stops` is what the runner asks.
---@param goal? Goal
---@param backward boolean
function Debugger:arm(goal, backward)
  local core, key = self.runner.core, { self.version, tostring(backward), goal and goal.key }
  for _, point in ipairs(self.points) do
    key[#key + 1] = tostring(point.value)
  end
  key = table.concat(key, " ")
  if self.runner.armed == key then
    return
  end
  self.runner:disarm()
  self.runner.armed = key
  local function differs(formula, point)
    return point.value
        and table.move(
          { point.value, "!=" },
          1,
          2,
          #formula + 1,
          table.move(formula, 1, #formula, 1, {})
        )
      or { 1 }
  end
  for _, point in ipairs(self.points) do
    for address, formula in
      pairs(point.at or { [-1] = point.formula and differs(point.formula, point) })
    do
      core:stop(address, backward, formula)
    end
    for _, frame in ipairs(point.read and self.program.frames or {}) do
      if point.read(frame) then
        core:stop(
          frame.address,
          backward,
          points.all(differs(point.read(frame), point), point.when(frame))
        )
      end
    end
  end
  for _, frame in ipairs(goal and goal.statement and self.program.frames or {}) do
    if frame.role == "statement" then
      core:stop(frame.address, backward, goal.statement(frame))
    end
  end
  for address, formula in pairs(goal and goal.at or {}) do
    core:stop(address, backward, formula)
  end
end

---@param point Point
---@param frame? Frame
---@param place? Place
---@return Event?
function Debugger:changed(point, frame, place)
  local old, new = point.value, self:read(point, frame)
  point.value = new or old
  return old
      and new
      and old ~= new
      and { reason = "watch", point = point, old = old, new = new, place = place }
    or nil
end

---Pass the frames at this address, from the current one on, until one is a place to stop.
---@param goal? Goal
---@param backward boolean
---@param writer? Place of the instruction that has just run
---@return Event?
function Debugger:pass_frames(goal, backward, writer)
  local core, list, way = self.runner.core, self:frames_here(), backward and -1 or 1
  local event
  for index = self.index and self.index + way or backward and #list or 1, backward and 1 or #list, way do
    local frame = list[index]
    self.index = index
    for _, point in ipairs(self.points) do
      local condition = point.conditions and point.conditions[frame]
      event = event
        or point.read and self:changed(
          point,
          frame,
          backward and frame.place or list[index - 1] and list[index - 1].place or writer
        )
        or condition
          and core:evaluate(condition) ~= 0
          and { reason = "breakpoint", point = point }
    end
    local is_statement = frame.role == "statement"
    event = event
      or is_statement
        and goal
        and goal.statement
        and core:evaluate(goal.statement(frame)) ~= 0
        and { reason = "step" }
    if event and is_statement then
      break
    end
  end
  return event or nil
end

---Why to stop in the state that a step has just led to, if at all.
---@param goal? Goal
---@param backward boolean
---@return Event?
function Debugger:arrive(goal, backward)
  local core = self.runner.core
  local ip = core:get(IP)
  local writer = programs.place(self.program, backward and ip or ip - core:get(DIP))
  self.index = nil
  local event = self:pass_frames(goal, backward, writer)
  for _, point in ipairs(self.points) do
    local condition = point.at and not point.site.frames and point.at[ip]
    event = point.formula and self:changed(point, nil, writer)
      or event
      or condition and core:evaluate(condition) ~= 0 and { reason = "breakpoint", point = point }
  end
  local reached = goal and goal.at and goal.at[ip]
  return event or reached and core:evaluate(reached) ~= 0 and { reason = "step" } or nil
end

---Run until a goal, a breakpoint, a watch, an end, or the budget.
---@param goal? Goal
---@param backward boolean
---@param budget? integer
---@return Event
function Debugger:move(goal, backward, budget)
  local runner, output, start = self.runner, self.runner.output, self.runner.core:steps()
  if self.index and not self:frames_here()[self.index] then
    self:select_frame() -- IP or DIP has been set
  end
  for _, point in ipairs(self.points) do
    point.value = not point.at
        and self:settled(function(frame)
          return self:read(point.read and point or {}, frame)
        end)
      or self:read(point)
      or nil
  end
  local event = not budget and self:pass_frames(goal, backward)
  if not event then
    local stops = {}
    function stops.arm()
      self:arm(goal, backward)
    end
    function stops.hit()
      local found = self:arrive(goal, backward)
      return found or stops.arm()
    end
    runner.output = backward and function() end or output
    local status, detail = runner:run(budget, backward, function()
      local interrupted = self.poll and self.poll()
      stops.arm() -- the poll may have changed the points
      return interrupted
    end, stops)
    runner.output = output
    event = status == "stopped" and detail
      or { reason = status == "limit" and "step" or status, fault = detail }
    if status ~= "stopped" then
      self:select_frame(event.fault)
    end
  end
  if event.point then
    event.point.hits = event.point.hits + 1
  end
  event.taken = runner.core:steps() - start
  return event
end

---After a move that did not look at frames: the one at which it faulted, or the first statement.
---@param fault? Fault
function Debugger:select_frame(fault)
  local list = self:frames_here()
  self.index = list[1] and #list
  for index = #list, 1, -1 do
    local is_wanted = fault and list[index].place == fault.place
      or not fault and list[index].role == "statement"
    self.index = is_wanted and index or self.index
  end
end

---@param count integer
---@param backward boolean
---@return Event
function Debugger:stepi(count, backward)
  return self:move(nil, backward, count)
end

---@param backward boolean
---@return Event
function Debugger:continue(backward)
  return self:move(nil, backward)
end

---Go to a step count, silently and past breakpoints.
---@param step integer
---@return Event
function Debugger:go_to(step)
  local runner, kept, output = self.runner, self.points, self.runner.output
  local distance = step - runner.core:steps()
  self.points, self.version, runner.output = {}, self.version + 1, function() end
  local event = self:move(nil, distance < 0, math.abs(distance))
  self.points, self.version, runner.output = kept, self.version + 1, output
  return event
end

---@param link? integer the least that the frame's own must be; by default any will do
---@return Goal
local function statement_goal(link)
  return {
    key = "statement " .. tostring(link),
    statement = function(frame)
      return link and frame.entry and { "SP", frame.depth, "+", link, ">=" } or { 1 }
    end,
  }
end

---Run a hand-written procedure to its far end, and out.
---@param link integer
---@param backward boolean
---@return Event
function Debugger:leave_routine(link, backward)
  local goal = { key = "leave " .. link, at = {} }
  for _, routine in ipairs(self.map.routines) do
    goal.at[backward and routine.entry or routine.ret or routine.entry] =
      { "SP", backward and link or link - 1, "==" }
  end
  local core = self.runner.core
  local there = goal.at[core:get(IP)] and core:evaluate(goal.at[core:get(IP)]) ~= 0
  local event = there and { reason = "step" } or self:move(goal, backward)
  return event.reason == "step" and self:stepi(1, backward) or event
end

---In hand-written code, step until the line is another. Going backward, go on to its first step.
---@param over boolean calls and the lines of macros are stepped over
---@param backward boolean
---@return Event
function Debugger:step_line(over, backward)
  local core = self.runner.core
  local function line(address)
    local lines = self.map:lines_of(programs.place(self.program, address))
    return lines[over and #lines or 1]
  end
  local function opcode(address)
    return self.program.words[address + 1]
  end
  local wanted = not backward and line(core:get(IP))
  local event
  repeat
    event = self:stepi(1, backward)
    if
      over
      and event.reason == "step"
      and opcode(core:get(IP)) == isa.OPCODES[backward and "Ret" or "Subr"]
    then
      event = self:leave_routine(core:get(SP) + (backward and 1 or 0), backward)
    end
    wanted = wanted or line(core:get(IP))
    local beyond = core:get(IP) - (backward and core:get(DIP) or 0)
    if over and backward and opcode(beyond) == isa.OPCODES.Ret then
      beyond = core:get(IP) - 2 -- the jump of the call that this landing belongs to
    end
  until event.reason ~= "step" or not wanted or line(beyond) ~= wanted
  return event
end

---@param over boolean
---@param backward boolean
---@return Event
function Debugger:step(over, backward)
  if not self.map.compiled then
    return self:step_line(over, backward)
  end
  return self:move(
    statement_goal(over and (self:activation().link or self.runner.memory) or nil),
    backward
  )
end

---@param backward boolean
---@return Event
function Debugger:finish(backward)
  local link = self:activation().link
    or Scope.refuse "this is the main program, which has no caller"
  return self.map.compiled and self:move(statement_goal(link + 1), backward)
    or self:leave_routine(link, backward)
end

return Debugger
