-- Frames: the points of compiled code at which every variable has its value, and the call chain
-- can be read. From anywhere else the machine steps to the nearest one and back, which is exact.

local isa = require "rever.isa"

local frames = {}

---@class FrameVariable
---@field name string
---@field role "parameter"|"local"|"global"|"register" a global only where it is away from home
---@field value TextPart

---@class Frame
---@field address integer
---@field place Place
---@field role? "statement"|"call" a statement starts here, or this is the jump of a call
---@field procedure? string none in the main program
---@field uncalled? boolean
---@field entry? integer the address of its Subr
---@field depth integer SP + depth is the address of what Subr pushed
---@field variables FrameVariable[]

local IP, SP = isa.REGISTERS.IP, isa.REGISTERS.SP

-- No statement takes so many steps without passing a frame.
local FARTHEST = 1 << 20

local indexes = setmetatable({}, { __mode = "k" })

---Statements that take no step leave several frames at one address. The last is the one that holds.
---@param program Program
---@return table<integer, Frame> by address
function frames.index(program)
  if not indexes[program] then
    local index = {}
    for _, frame in ipairs(program.frames) do
      index[frame.address] = frame
    end
    indexes[program] = index
  end
  return indexes[program]
end

---The routines that statements share have the place of the compiler, as its first frame does.
---@param program Program
---@param place? Place of a word
---@return boolean whether the statement under way is a better place for it
function frames.is_shared(program, place)
  return program.frames[1] ~= nil and place == program.frames[1].place
end

---Call `action` with the machine at the frame before it, whichever way it came.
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

---The frame, and those of the calls that led to it, each with SP as it was there.
---@param runner Runner at the frame
---@param frame Frame
---@return { frame: Frame, sp: integer }[]
function frames.stack(runner, frame)
  local index, stack, sp = frames.index(runner.program), {}, runner.core:get(SP)
  while frame do
    stack[#stack + 1] = { frame = frame, sp = sp }
    local link = sp + frame.depth
    local valid = frame.entry and link >= 0 and link < runner.memory and (#stack == 1 or link > sp)
    frame, sp = valid and index[frame.entry - runner.core:peek(link)], link
  end
  return stack
end

---@param runner Runner
---@return { name: string, place: Place }[] calls that are under way, innermost first
function frames.chain(runner)
  return frames.settled(runner, function(frame)
    local stack, chain = frame and frames.stack(runner, frame) or {}, {}
    for i = 2, #stack do
      local callee = stack[i - 1].frame
      chain[i - 1] = {
        name = ("the %s of '%s'"):format(callee.uncalled and "uncall" or "call", callee.procedure),
        place = stack[i].frame.place,
      }
    end
    return chain
  end)
end

return frames
