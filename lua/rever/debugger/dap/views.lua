-- The requests that look at a stopped machine, or change its data.

local Scope = require "rever.debugger.scope"
local core = require "rever.core"
local inspect = require "rever.debugger.inspect"
local places = require "rever.places"
local programs = require "rever.program"
local report = require "rever.cli.report"

---@type table<string, fun(adapter: Adapter, arguments: table): table?>
local requests = {}

local MOST_ITEMS = 10000

---@param location? Location
---@return table? source
function requests.source_of(location)
  local path = location and core.real_path(location.file)
  return location and { name = location.file:match "[^/]*$", path = path }
end

---Held to a range in which sums cannot wrap.
local function integer(given, default)
  local whole = math.type(given) and math.tointeger(given)
  return whole and math.max(-(1 << 40), math.min(whole, 1 << 40)) or default
end

local function activation_of(adapter, id)
  return inspect.stack(adapter.debugger)[integer(id, 1)]
    or Scope.refuse "there is no such stack frame"
end

function requests.stackTrace(adapter, arguments)
  local debugger = adapter.debugger
  local stack, frames, first =
    inspect.stack(debugger), {}, math.max(integer(arguments.startFrame, 0), 0)
  local count = integer(arguments.levels, 0)
  count = count > 0 and math.min(count, MOST_ITEMS) or MOST_ITEMS
  for level = first + 1, math.min(#stack, first + count) do
    local at =
      places.locate(debugger.program.map, level == 1 and debugger:place() or stack[level].place)
    frames[#frames + 1] = {
      id = level,
      name = stack[level].name,
      source = requests.source_of(at),
      line = at and at.line and at.line - adapter.line_shift or 0,
      column = at and at.column and at.column - adapter.column_shift or 0,
      instructionPointerReference = tostring(
        level == 1 and debugger.runner:registers().IP or stack[level].address
      ),
    }
  end
  return { stackFrames = frames, totalFrames = #stack }
end

---Something whose parts a client may ask for, until the machine moves.
---@class Container
---@field list fun(): { name: string, content: integer|integer[] }[]
---@field target? fun(name: string): string the expression for a part
---@field activation Activation

local function register(adapter, container)
  adapter.containers[#adapter.containers + 1] = container
  return #adapter.containers
end

local function words(first, last, label, read)
  local list = {}
  for index = first, math.min(last, first + MOST_ITEMS - 1) do
    list[#list + 1] = { name = label:format(index), content = read(index) }
  end
  return list
end

function requests.scopes(adapter, arguments)
  local debugger, activation = adapter.debugger, activation_of(adapter, arguments.frameId)
  local runner, scopes = debugger.runner, {}
  local function add(name, hint, list, is_fixed)
    local container =
      { list = list, activation = activation, target = not is_fixed and tostring or nil }
    scopes[#scopes + 1] = {
      name = name,
      presentationHint = hint,
      variablesReference = register(adapter, container),
      expensive = false,
    }
  end
  add("Locals", "locals", function()
    local list, locals =
      inspect.variables(debugger, activation, "parameter"),
      inspect.variables(debugger, activation, "local")
    return table.move(locals, 1, #locals, #list + 1, list)
  end)
  add("Globals", nil, function()
    return inspect.globals(debugger)
  end)
  add("Registers", "registers", function()
    local list = {}
    for number, name in ipairs(core.REGISTERS) do
      list[number] = { name = name, content = runner.core:get(number) }
    end
    return list
  end)
  adapter.containers[#adapter.containers].is_physical = true
  add("Stack", nil, function()
    return words(
      math.max(runner:registers().SP + 1, 0),
      runner.memory - 1,
      "[%d]",
      function(address)
        return runner.core:peek(address)
      end
    )
  end)
  add("History", nil, function()
    local first = math.max(runner.core:tape_length() - MOST_ITEMS, 0)
    local tape = runner.core:tape(first)
    local list = words(first, first + #tape - 1, "%d", function(index)
      return tape[index - first + 1]
    end)
    table.insert(list, 1, { name = "step", content = runner.core:steps() })
    return list
  end, true)
  return { scopes = scopes }
end

---@return string text
---@return integer reference
local function present(adapter, expression, content, activation)
  return report.content(content),
    type(content) ~= "table" and 0 or register(adapter, {
      activation = activation,
      target = function(name)
        return expression .. name
      end,
      list = function()
        local elements = inspect.evaluate(adapter.debugger, expression, activation)
        return words(0, #elements - 1, "[%d]", function(index)
          return elements[index + 1]
        end)
      end,
    })
end

local function container_of(adapter, arguments)
  return adapter.containers[arguments.variablesReference]
    or Scope.refuse "these variables are from an earlier stop"
end

function requests.variables(adapter, arguments)
  local container, variables = container_of(adapter, arguments), {}
  for i, entry in ipairs(container.list()) do
    local expression = container.target and container.target(entry.name)
    local text, reference = present(adapter, expression, entry.content, container.activation)
    variables[i] =
      { name = entry.name, value = text, variablesReference = reference, evaluateName = expression }
  end
  return { variables = variables }
end

function requests.evaluate(adapter, arguments)
  local activation, text = activation_of(adapter, arguments.frameId), tostring(arguments.expression)
  local result, reference =
    present(adapter, text, inspect.evaluate(adapter.debugger, text, activation), activation)
  return { result = result, variablesReference = reference }
end

function requests.setVariable(adapter, arguments)
  local container, name = container_of(adapter, arguments), tostring(arguments.name)
  local target = container.target and container.target(name) or Scope.refuse "this cannot be set"
  local activation = container.is_physical and { scope = Scope.new(adapter.debugger.program) }
    or container.activation
  return {
    value = tostring(
      inspect.assign(adapter.debugger, target, tostring(arguments.value), activation)
    ),
  }
end

function requests.dataBreakpointInfo(adapter, arguments)
  local container, name = adapter.containers[arguments.variablesReference], tostring(arguments.name)
  local expression = not container and name or container.target and container.target(name)
  local activation = container and container.activation or activation_of(adapter, arguments.frameId)
  local ok, content = pcall(inspect.evaluate, adapter.debugger, expression or "", activation)
  if not ok or type(content) ~= "number" then
    return { dataId = require("dkjson").null, description = "only one word can be watched" }
  end
  adapter.watchable[expression] = activation
  return { dataId = expression, description = expression, accessTypes = { "write" } }
end

function requests.disassemble(adapter, arguments)
  local debugger, instructions = adapter.debugger, {}
  local base = integer(tonumber(arguments.memoryReference or ""))
    or Scope.refuse "the memory reference is no address"
  local first = base + integer(arguments.offset, 0) + integer(arguments.instructionOffset, 0)
  for i = 1, math.min(integer(arguments.instructionCount, 0), MOST_ITEMS) do
    local address = first + i - 1
    local inside = address >= 0 and address < debugger.runner.memory
    local at = inside
        and places.locate(debugger.program.map, programs.place(debugger.program, address))
      or nil
    instructions[i] = {
      address = tostring(address),
      presentationHint = not inside and "invalid" or nil,
      instruction = inside and debugger.map:disassemble(debugger.runner, address) or "",
      instructionBytes = inside and ("%08x"):format(
        debugger.runner.core:peek(address) & 0xFFFFFFFF
      ) or nil,
      symbol = debugger.map.labels[address] and debugger.map.labels[address][1],
      location = requests.source_of(at),
      line = at and at.line and at.line - adapter.line_shift,
    }
  end
  return { instructions = instructions }
end

return requests
