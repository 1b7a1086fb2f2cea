-- The commands that move the machine.

local Scope = require "rever.debugger.scope"
local arguments = require "rever.debugger.commands.arguments"
local display = require "rever.debugger.display"
local registry = require "rever.debugger.commands.registry"
local stepping = require "rever.debugger.stepping"

local function motion(usage, aliases, summary, move)
  for _, backward in ipairs { false, true } do
    local short = {}
    for i, alias in ipairs(aliases) do
      short[i] = (backward and "r" or "") .. alias
    end
    registry.define(
      (backward and "reverse-" or "") .. usage,
      short,
      backward and "The same, backward." or summary,
      function(terminal, rest)
        terminal:move(backward, function(debugger)
          return move(debugger, backward, terminal, rest)
        end)
      end,
      true
    )
  end
end

local function by_statement(over)
  return function(debugger, backward, terminal, rest)
    local event
    for _ = 1, arguments.count(terminal, rest, 1, 1) do
      event = stepping.step(debugger, over, backward)
      if event.reason ~= "step" then
        break
      end
    end
    return event
  end
end

local function bare(rest)
  return rest == "" or Scope.refuse("this command takes no argument, and got '%s'", rest)
end

motion("step [N]", { "s" }, "Run to the next statement, into calls.", by_statement(false))
motion("next [N]", { "n" }, "Run to the next statement, over calls.", by_statement(true))
motion("finish", { "fin" }, "Run out of this procedure.", function(debugger, backward, _, rest)
  return bare(rest) and stepping.finish(debugger, backward)
end)
motion(
  "continue [N]",
  { "c" },
  "Run to a fault, the end, or the Nth stop at a breakpoint or watch.",
  function(debugger, backward, terminal, rest)
    return debugger:continue(backward, arguments.count(terminal, rest, 1, 1))
  end
)
motion("stepi [N]", { "si" }, "Take N machine steps.", function(debugger, backward, terminal, rest)
  return debugger:stepi(arguments.count(terminal, rest, 1, 0), backward)
end)
motion(
  "nano",
  {},
  "Take one step, showing each elementary operation.",
  function(debugger, backward, _, rest)
    if bare(rest) and not debugger.runner:terminus(backward) then
      display.nano(debugger, backward)
    end
    return debugger:stepi(1, backward)
  end
)

registry.define(
  "goto STEP",
  {},
  "Go to that step count, past breakpoints.",
  function(terminal, rest)
    local step = arguments.count(terminal, rest, nil, -(1 << 62))
    terminal:move(step < terminal.debugger.runner.core:steps(), function(debugger)
      return debugger:go_to(step)
    end)
  end
)
