-- `step`, `next` and `finish`: by statements in compiled code, and by lines in hand-written code.

local Scope = require "rever.debugger.scope"
local call_sites = require "rever.machine.call_sites"
local isa = require "rever.program.isa"
local programs = require "rever.program"

local stepping = {}

local IP, DIP, SP = isa.REGISTERS.IP, isa.REGISTERS.DIP, isa.REGISTERS.SP
local ALWAYS, NEVER = { 1 }, { 0 }

---@param link? integer the least that the frame's own must be; by default any will do
---@return Goal
local function statement_goal(link)
  return {
    key = "statement " .. tostring(link),
    statement = function(frame)
      return link and frame.entry and { "SP", frame.depth, "+", link, ">=" } or ALWAYS
    end,
  }
end

---The goal of a move in hand-written code, which has no statements: it ends as soon as the calls do.
local END_OF_CALLS = { key = "end of calls" }

---Two goals that also stop at every border of a call site, with the reason "border".
---@param goal Goal
---@param borders table<integer, Border>
---@return Goal outside has all the goal's statements
---@return Goal inside has only those at a border, where a call may be over or not yet begun
local function with_borders(goal, borders)
  local at = {}
  for address in pairs(borders) do
    at[address] = ALWAYS
  end
  local function at_border(frame)
    return goal.statement and borders[frame.address] and goal.statement(frame) or NEVER
  end
  local outside =
    { key = "outside " .. goal.key, statement = goal.statement, at = at, reason = "border" }
  local inside = { key = "inside " .. goal.key, statement = at_border, at = at, reason = "border" }
  return outside, inside
end

---Move to a goal that lies outside some calls of bare procedures, and outside any that begin on the way.
---SP does not show those calls, so the machine stops at each border of a call site, and they are counted.
---@param debugger Debugger
---@param goal Goal
---@param backward boolean
---@param calls integer under way, that must end first
---@return Event
local function move_past_calls(debugger, goal, backward, calls)
  local core, borders = debugger.runner.core, call_sites.borders(debugger.program, backward)
  local outside, inside = with_borders(goal, borders)
  local function change_at_ip()
    local border = borders[core:get(IP)]
    return border and border.change or 0
  end
  local start = core:steps()
  local event
  repeat
    -- Going forward, the step at IP is the first of this move. Going backward, it will be the last.
    local steps_before, first_change = core:steps(), backward and 0 or change_at_ip()
    if calls + first_change > 0 then
      event = debugger:move(inside, backward)
    elseif goal == END_OF_CALLS then
      event = debugger:stepi(1, backward)
    else
      event = debugger:move(outside, backward)
    end
    if core:steps() ~= steps_before then -- it may only have gone to another statement at this address
      calls = calls + (backward and change_at_ip() or first_change)
    end
    local is_interrupted = event.reason ~= "step" and event.reason ~= "border"
    local has_arrived = calls <= 0 and (event.reason == "step" or goal == END_OF_CALLS)
  until is_interrupted or has_arrived
  if event.reason == "border" then
    event.reason = "step"
  end
  event.taken = core:steps() - start
  return event
end

---@param debugger Debugger
---@return integer count of the call sites in whose middle the machine stands
local function open_sites(debugger)
  local count = 0
  for _, site in ipairs(debugger.program.call_sites or {}) do
    if call_sites.is_within(site, debugger.runner.core:get(IP)) then
      count = count + 1
    end
  end
  return count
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
  if over and open_sites(debugger) > 0 then
    return move_past_calls(debugger, END_OF_CALLS, backward, open_sites(debugger))
  end
  local borders = over and call_sites.borders(debugger.program, backward) or {}
  local event
  repeat
    local from = core:get(IP)
    event = debugger:stepi(1, backward)
    local border = borders[backward and core:get(IP) or from]
    if event.reason == "step" and border and border.change > 0 then
      event = move_past_calls(debugger, END_OF_CALLS, backward, 1)
    elseif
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
  elseif not over then
    return debugger:move(statement_goal(), backward)
  end
  local goal = statement_goal(debugger:activation().link or debugger.runner.memory)
  return move_past_calls(debugger, goal, backward, open_sites(debugger))
end

---@param debugger Debugger
---@param backward boolean
---@return Event
function stepping.finish(debugger, backward)
  local activation, is_compiled = debugger:activation(), debugger.map.compiled
  if activation.is_bare then
    local goal = is_compiled and statement_goal() or END_OF_CALLS
    return move_past_calls(debugger, goal, backward, 1 + open_sites(debugger))
  end
  local link = activation.link or Scope.refuse "this is the main program, which has no caller"
  if not is_compiled then
    return leave_routine(debugger, link, backward)
  end
  return move_past_calls(debugger, statement_goal(link + 1), backward, open_sites(debugger))
end

return stepping
