-- The requests that show where a stopped machine is: its calls, its source and its words.

local Scope = require "rever.debugger.scope"
local given = require "rever.debugger.dap.arguments"
local inspect = require "rever.debugger.inspect"
local places = require "rever.source.places"
local programs = require "rever.program"

---@type table<string, fun(adapter: Adapter, arguments: table): table?>
local requests = {}

-- The client sees from `totalFrames` that there are more, and asks for them.
local MOST_FRAMES = 10000

function requests.stackTrace(adapter, arguments)
  local debugger, depth, frames = adapter.debugger, inspect.depth(adapter.debugger), {}
  local first, last = given.page(arguments.startFrame, arguments.levels, depth)
  last = math.min(last, first + MOST_FRAMES - 1)
  local stack = inspect.stack(debugger, first + 1, last + 1)
  for level = first + 1, last + 1 do
    local place, address = stack[level].place, stack[level].address
    if level == 1 then
      place, address = debugger:place(), debugger.runner:registers().IP
    end
    local at = adapter.sources:describe(places.locate(debugger.program.map, place))
    frames[#frames + 1] = {
      id = level,
      name = stack[level].name,
      source = at.source,
      line = at.line or 0,
      column = at.column or 0,
      instructionPointerReference = tostring(address),
    }
  end
  return { stackFrames = frames, totalFrames = depth }
end

function requests.source(adapter, arguments)
  return { content = adapter.sources:content(arguments) }
end

function requests.disassemble(adapter, arguments)
  local debugger, instructions = adapter.debugger, {}
  local base = given.integer(tonumber(arguments.memoryReference or ""))
    or Scope.refuse "the memory reference is no address"
  local first = base
    + given.integer(arguments.offset, 0)
    + given.integer(arguments.instructionOffset, 0)
  local count = given.integer(arguments.instructionCount, 0)
  if count > given.MOST_ITEMS then
    Scope.refuse("at most %d words can be disassembled at a time", given.MOST_ITEMS)
  end
  for address = first, first + count - 1 do
    local instruction =
      { address = tostring(address), instruction = "", presentationHint = "invalid" }
    if address >= 0 and address < debugger.runner.memory then
      local place = programs.place(debugger.program, address)
      local at = adapter.sources:describe(places.locate(debugger.program.map, place))
      instruction = {
        address = tostring(address),
        instruction = debugger.map:disassemble(debugger.runner, address),
        instructionBytes = ("%08x"):format(debugger.runner.core:peek(address) & 0xFFFFFFFF),
        symbol = debugger.map.labels[address] and debugger.map.labels[address][1],
        location = at.source,
        line = at.line,
      }
    end
    instructions[#instructions + 1] = instruction
  end
  return { instructions = instructions }
end

return requests
