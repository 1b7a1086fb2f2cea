-- The commands of the terminal debugger: those of the other files here, and then `lua`, `help` and `quit`.

local Scope = require "rever.debugger.scope"
local console = require "rever.console"
local machine = require "rever.machine"
local registry = require "rever.debugger.commands.registry"
local progress = require "rever.console.progress"

require "rever.debugger.commands.motion"
require "rever.debugger.commands.stops"
require "rever.debugger.commands.state"

local HOOK_INTERVAL = 200

registry.define("lua CODE", {}, "Run Lua, with the machine as m.", function(terminal, rest)
  terminal.globals = terminal.globals
    or setmetatable(
      { m = machine.wrap(terminal.debugger.runner), rever = require "rever" },
      { __index = _G }
    )
  local script, message = load("return " .. rest, "=lua", "t", terminal.globals)
  if not script then
    script, message = load(rest, "=lua", "t", terminal.globals)
  end
  script = coroutine.create(script or Scope.refuse("%s", message))
  local results = progress.watch(terminal.debugger.runner, function(poll)
    debug.sethook(script, function()
      return poll() and error("interrupted", 0)
    end, "", HOOK_INTERVAL)
    return table.pack(coroutine.resume(script))
  end, true)
  terminal.debugger:notice_moves()
  for i = 2, results.n do
    results[i] = tostring(results[i])
  end
  if not results[1] then
    Scope.refuse("%s", results[2])
  elseif results.n > 1 then
    console.line("%s", table.concat(results, "\t", 2, results.n))
  end
end)

registry.define("help [COMMAND]", { "h" }, "List the commands.", function(terminal, rest)
  for _, command in ipairs(rest ~= "" and { terminal.find(rest) } or registry) do
    console.line(
      "%-26s %-9s %s",
      command.usage,
      table.concat(command.aliases, " "),
      command.summary
    )
  end
end)

registry.define("quit", { "q" }, "Leave.", function(terminal)
  terminal.done = true
end)

return registry
