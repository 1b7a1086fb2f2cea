-- `step`, `next` and `finish`: by statements in compiled code, and by lines in hand-written code.

local Scope = require "rever.debugger.scope"
local isa = require "rever.program.isa"
local programs = require "rever.program"

local stepping = {}

local IP, DIP, SP = isa.REGISTERS.IP, isa.REGISTERS.DIP, isa.REGISTERS.SP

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
---@param debugger Debugger
---@param link integer
---@param backward boolean
---@return Event
local function leave_routine(debugger, link, backward)
  local goal = { key = "leave " .. link, at = {} }
  for _, routine in ipairs(debugger.map.routines) do
    goal.at[backward and routine.entry or routine.ret or routine.entry] =
      { "SP", backward and link or link - 1, "==" }
  end
  local core = debugger.runner.core
  local there = goal.at[core:get(IP)] and core:evaluate(goal.at[core:get(IP)]) ~= 0
  local event = there and { reason = "step" } or debugger:move(goal, backward)
  return event.reason == "step" and debugger:stepi(1, backward) or event
end

---In hand-written code, step until the line is another. Going backward, go on to its first step.
---@param debugger Debugger
---@param over boolean calls and the lines of macros are stepped over
---@param backward boolean
---@return Event
local function step_line(debugger, over, backward)
  local core = debugger.runner.core
  local function line(address)
    local lines = debugger.map:lines_of(programs.place(debugger.program, address))
    return lines[over and #lines or 1]
  end
  local function opcode(address)
    return debugger.program.words[address + 1]
  end
  local wanted = not backward and line(core:get(IP))
  local event
  repeat
    event = debugger:stepi(1, backward)
    if
      over
      and event.reason == "step"
      and opcode(core:get(IP)) == isa.OPCODES[backward and "Ret" or "Subr"]
    then
      event = leave_routine(debugger, core:get(SP) + (backward and 1 or 0), backward)
    end
    wanted = wanted or line(core:get(IP))
    local beyond = core:get(IP) - (backward and core:get(DIP) or 0)
    if over and backward and opcode(beyond) == isa.OPCODES.Ret then
      beyond = core:get(IP) - 2 -- the jump of the call that this landing belongs to
    end
  until event.reason ~= "step" or not wanted or line(beyond) ~= wanted
  return event
end

---@param debugger Debugger
---@param over boolean
---@param backward boolean
---@return Event
function stepping.step(debugger, over, backward)
  if not debugger.map.compiled then
    return step_line(debugger, over, backward)
  end
  return debugger:move(
    statement_goal(over and (debugger:activation().link or debugger.runner.memory) or nil),
    backward
  )
end

---@param debugger Debugger
---@param backward boolean
---@return Event
function stepping.finish(debugger, backward)
  local link = debugger:activation().link
    or Scope.refuse "this is the main program, which has no caller"
  return debugger.map.compiled and debugger:move(statement_goal(link + 1), backward)
    or leave_routine(debugger, link, backward)
end

return stepping
