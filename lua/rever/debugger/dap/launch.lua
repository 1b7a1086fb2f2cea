-- Sets up a machine from the arguments of a `launch` request.

local Runner = require "rever.machine.runner"
local Scope = require "rever.debugger.scope"
local core = require "rever.core"
local diagnostics = require "rever.diagnostics"
local limits = require "rever.limits"
local load_file = require "rever.load"
local settings = require "rever.cli.settings"
local shape = require "rever.shape"
local state = require "rever.machine.state"

local text, flag = shape.type "string", shape.optional(shape.type "boolean")
local scalar = shape.either(text, shape.word)

local ARGUMENTS = shape.record {
  program = text,
  memory = shape.optional(shape.integer(1, core.MAX_MEMORY)),
  include = shape.optional(shape.list(text)),
  defines = shape.optional(shape.map(text, scalar)),
  set = shape.optional(shape.map(text, shape.either(shape.list(shape.word), scalar))),
  trust = flag,
  backward = flag,
}

---@param arguments table
---@param output fun(text: string)
---@return Runner
return function(arguments, output)
  local path, wanted = ARGUMENTS(arguments)
  if path or arguments.program == "-" then
    Scope.refuse("launch: '%s' must be %s", path and path:sub(2) or "program", wanted or "a file")
  end
  local program, errors = load_file(arguments.program, {
    defines = arguments.defines,
    include = arguments.include,
    trust = arguments.trust,
    memory = arguments.memory or limits.default_memory,
  })
  local runner = Runner.start(program or Scope.refuse("%s", diagnostics.render(errors)), {
    memory = arguments.memory,
    output = output,
    backward = arguments.backward,
  })
  for _, name in ipairs(state.keys(arguments.set or {})) do
    local content = arguments.set[name]
    local message = settings.apply(
      runner,
      name .. "=" .. (type(content) == "table" and table.concat(content, ",") or content)
    )
    if message then
      Scope.refuse("launch: set %s: %s", name, message)
    end
  end
  return runner
end
