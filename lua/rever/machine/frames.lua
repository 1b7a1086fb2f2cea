-- Frames: the points of compiled code at which every variable has its value, and the call chain
-- can be read. From anywhere else the machine steps to the nearest one and back, which is exact.

local isa = require "rever.program.isa"
local places = require "rever.source.places"
local programs = require "rever.program"
local tables = require "rever.stdlib.tables"

local frames = {}

---@class FrameVariable
---@field name string
---@field role "parameter"|"local"|"global"|"register" a global only where it is away from home
---@field value TextPart
---@field outer? FrameVariable the local before it, in a chain

---@class Frame
---@field address integer
---@field place Place
---@field role? "statement"|"call" a statement starts here, or this is the jump of a call
---@field procedure? string none in the main program
---@field uncalled? boolean
---@field entry? integer the address of its Subr, unless it is bare
---@field depth integer SP + depth is the address of what Subr pushed
---@field merged? Place[] of the statements up to the next frame that have none of their own
---@field reach? integer the words below SP that are used from here to the next frame
---@field used? table<string, Formula> in the first frame: the words in use in the heap, arena and log
---@field heap_end? integer in the first frame: the address at which the heap must stop, if not at SP
---@field variables FrameVariable[] shared between frames; read them with `frames.variables`
---@field locals? FrameVariable the innermost of a chain, whose outer part other frames share

local IP, SP = isa.REGISTERS.IP, isa.REGISTERS.SP

-- No statement takes so many steps without passing a frame.
local FARTHEST = 1 << 20

---Statements that take no step leave several frames at one address. The last is the one that holds.
---@type fun(program: Program): table<integer, Frame> by address
frames.index = tables.cached(function(program)
  local index = {}
  for _, frame in ipairs(program.frames) do
    index[frame.address] = frame
  end
  return index
end)

---@param part TextPart that is no string
---@param register string
---@param replacement Formula
---@return TextPart copy whose formulas have the replacement for that register
function frames.substitute(part, register, replacement)
  local function change(formula)
    local terms = {}
    for _, term in ipairs(formula) do
      tables.append(terms, term == register and replacement or { term })
    end
    return terms
  end
  local result = { shape = part.shape, type = part.type }
  for _, field in ipairs { "value", "heap", "address", "size" } do
    result[field] = part[field] and change(part[field])
  end
  result.sizes = part.sizes and tables.map(part.sizes, change)
  return result
end

---@type fun(frame: Frame): FrameVariable[] the parameters, then the locals, then the rest
local variables_of = tables.cached(function(frame)
  local list, innermost, position = tables.join(frame.variables), frame.locals, 1
  while list[position] and list[position].role == "parameter" do
    position = position + 1
  end
  while innermost do
    table.insert(list, position, innermost)
    innermost = innermost.outer
  end
  for i, entry in ipairs(list) do
    local value = frames.substitute(entry.value, "LINK", { "SP", frame.depth, "+" })
    list[i] = { name = entry.name, role = entry.role, value = value }
  end
  return list
end)

---A frame's variables, with formulas that the core can evaluate. As stored they find the stack by
---LINK, the address of what Subr pushed, so that a variable's entry stays the same as SP moves.
---@param frame? Frame
---@return FrameVariable[]
function frames.variables(frame)
  return frame and variables_of(frame) or {}
end

---@param program Program
---@return Frame? frame the first, unless it is that of a statement or a call
function frames.preamble(program)
  local first = program.frames[1]
  return first and not first.role and first or nil
end

---The words of shared routines, such as division, have the place of `.use structured`, which is also
---that of the preamble.
---@param program Program
---@param place? Place of a word
---@return boolean whether the statement under way is a better place for it
function frames.is_shared(program, place)
  local preamble = frames.preamble(program)
  return preamble ~= nil and place == preamble.place
end

---The place that a tool should name for a step. In a shared routine it is that of the statement which uses
---the routine, and the machine finds it by stepping back there and forward again.
---@param runner Runner just before or after the step
---@param address? integer of its instruction; by default, IP
---@return Place?
function frames.place(runner, address)
  local core, program, taken = runner.core, runner.program, 0
  local own = programs.place(program, address or core:get(IP))
  local place = own
  while frames.is_shared(program, place) and taken < FARTHEST and not runner:terminus(true) do
    if core:run(1, true, true) ~= "limit" then
      break
    end
    place, taken = programs.place(program, core:get(IP)), taken + 1
  end
  core:run(taken, false, true)
  return place or own
end

---@param runner Runner
---@return string text such as "loop.rvr:3: x *= y", for the step that comes next
function frames.describe(runner)
  return programs.describe(runner.program, runner.core:get(IP), frames.place(runner))
end

---Step back to the nearest frame, call `action` there, and step forward again to the same state.
---@generic T
---@param runner Runner
---@param action fun(frame?: Frame): T
---@return T
function frames.settled(runner, action)
  local core, index, taken = runner.core, frames.index(runner.program), 0

  while
    next(index)
    and not index[core:get(IP)]
    and taken < FARTHEST
    and core:run(1, true, true) == "limit"
  do
    taken = taken + 1
  end
  local frame = index[core:get(IP)]
  if not frame then
    taken = taken - select(2, core:run(taken, false, true))
  end
  local ok, result = pcall(action, frame)
  core:run(taken, false, true)
  if not ok then
    error(result, 0)
  end
  return result
end

---@param frame Frame
---@return string title of its procedure, such as "uncall f"
function frames.title(frame)
  return (frame.uncalled and "uncall " or "") .. (frame.procedure or "main")
end

---An iterator over the frame and those of the calls that led to it, each with SP as it was there.
---An endless recursion has as many as memory has words, so they are not put in a list.
---@param runner Runner at the frame
---@param frame? Frame
---@return fun(): Frame?, integer?
function frames.stack(runner, frame)
  local core, index = runner.core, frames.index(runner.program)
  local sp, lowest_link, find_call, has_begun = core:get(SP), 0, nil, false
  local function caller()
    local link = sp + frame.depth
    if frame.entry and link >= lowest_link and link < runner.memory then
      lowest_link = link + 1
      return index[frame.entry - core:peek(link)], link
    elseif frame.procedure and not frame.entry then
      find_call = find_call or require("rever.machine.call_sites").callers(runner)
      local copy = find_call(frames.title(frame))
      if copy then
        return table.unpack(frames.settled(copy, function(own)
          return { own, copy.core:get(SP) }
        end))
      end
    end
  end
  return function()
    if frame and has_begun then
      frame, sp = caller()
    end
    has_begun = true
    return frame, sp
  end
end

---@alias Call { name: string, place: Place, file: string, line: integer }

---Visit the calls that are under way, innermost first. Those from one place share one table.
---@param runner Runner
---@param visit fun(call: Call)
function frames.each_call(runner, visit)
  local calls, callee = {}, nil
  frames.settled(runner, function(innermost)
    for frame in frames.stack(runner, innermost) do
      if callee and not calls[frame] then
        local at = places.locate(runner.program.map, frame.place) or {}
        local name = ("the %s of '%s'"):format(
          callee.uncalled and "uncall" or "call",
          callee.procedure
        )
        calls[frame] = { name = name, place = frame.place, file = at.file, line = at.line }
      end
      if callee then
        visit(calls[frame])
      end
      callee = frame
    end
  end)
end

return frames
