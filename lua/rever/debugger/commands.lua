-- The commands of the terminal debugger.

local Scope = require "rever.debugger.scope"
local console = require "rever.cli.console"
local display = require "rever.debugger.display"
local inspect = require "rever.debugger.inspect"
local machine = require "rever.machine"
local places = require "rever.places"
local points = require "rever.debugger.points"
local report = require "rever.cli.report"
local session = require "rever.cli.session"
local spelling = require "rever.text.spelling"

---@class DebugCommand
---@field name string
---@field usage string
---@field summary string
---@field aliases string[]
---@field repeats? boolean an empty line runs it again
---@field run fun(terminal: Terminal, rest: string)

---@type DebugCommand[]
local commands = {}

local refuse = Scope.refuse
local MOST_WORDS, LIST_LINES, MOST_ACTIVATIONS, HOOK_INTERVAL = 4096, 10, 40, 200

local function define(usage, aliases, summary, run, repeats)
  commands[#commands + 1] = {
    name = usage:match "^%S+",
    usage = usage,
    aliases = aliases,
    summary = summary,
    run = run,
    repeats = repeats,
  }
end

local function number(terminal, text, default, low)
  local result = text == "" and default
    or inspect.evaluate(terminal.debugger, text, terminal:activation())
  if type(result) ~= "number" or result < (low or math.mininteger) then
    refuse("expected a number%s, not '%s'", low and " from " .. low .. " up" or "", text)
  end
  return result
end

---Step counts have 64 bits, which is more than an expression has.
local function count(terminal, text, default, low)
  local plain = math.tointeger(tonumber((text:gsub("_", ""))))
  return plain and plain >= low and plain or number(terminal, text, default, low)
end

local function motion(usage, aliases, summary, move)
  for _, backward in ipairs { false, true } do
    local short = {}
    for i, alias in ipairs(aliases) do
      short[i] = (backward and "r" or "") .. alias
    end
    define(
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

local function stepping(over)
  return function(debugger, backward, terminal, rest)
    local event
    for _ = 1, count(terminal, rest, 1, 1) do
      event = debugger:step(over, backward)
      if event.reason ~= "step" then
        break
      end
    end
    return event
  end
end

local function bare(rest)
  return rest == "" or refuse("this command takes no argument, and got '%s'", rest)
end

motion("step [N]", { "s" }, "Run to the next statement, into calls.", stepping(false))
motion("next [N]", { "n" }, "Run to the next statement, over calls.", stepping(true))
motion("finish", { "fin" }, "Run out of this procedure.", function(debugger, backward, _, rest)
  return bare(rest) and debugger:finish(backward)
end)
motion(
  "continue",
  { "c" },
  "Run to a breakpoint, a watch, a fault or the end.",
  function(debugger, backward, _, rest)
    return bare(rest) and debugger:continue(backward)
  end
)
motion("stepi [N]", { "si" }, "Take N machine steps.", function(debugger, backward, terminal, rest)
  return debugger:stepi(count(terminal, rest, 1, 0), backward)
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

define("goto STEP", {}, "Go to that step count, past breakpoints.", function(terminal, rest)
  local step = count(terminal, rest, nil, -(1 << 62))
  terminal:move(step < terminal.debugger.runner.core:steps(), function(debugger)
    return debugger:go_to(step)
  end)
end)

---@param terminal Terminal
---@param text string LINE, FILE:LINE, a label, a procedure, *ADDRESS, or nothing for here
---@return Site
local function site_of(terminal, text)
  local debugger = terminal.debugger
  local map, here = debugger.map, places.locate(debugger.program.map, debugger:place())
  local file, line = text:match "^(.-):?(%d+)$"
  if text == "" or text:find "^%*" then
    local address = number(terminal, text == "" and "IP" or text:sub(2), nil, 0)
    return address <= debugger.runner.memory and map:address_site(address)
      or refuse("address %d is outside memory", address)
  elseif line and (file == "" or text:find ":%d+$") then
    file = file ~= "" and file or here and here.file or debugger.program.name
    return map:line_site(function(name)
      return name == file or name:sub(-#file - 1) == "/" .. file
    end, tonumber(line)) or refuse("there is no code in %s from line %s on", file, line)
  end
  local site, message = map:name_site(text)
  return site or refuse("%s", message)
end

local function describe(site)
  local at = site.location
  return at and at.line and ("%s:%d"):format(at.file, at.line) or "address " .. site.addresses[1]
end

define(
  "break [WHERE] [if EXPR]",
  { "b" },
  "Stop at a LINE, FILE:LINE, label, procedure or *ADDRESS.",
  function(terminal, rest)
    local where, condition = (" " .. rest):match "^(.-)%s+if%f[^%w_](.*)"
    local site = site_of(terminal, (where or rest):match "^%s*(.*)")
    local point = terminal.debugger:add(points.breakpoint(terminal.debugger.map, site, condition))
    point.text = describe(site) .. (condition and " if" .. condition or "")
    console.line("Breakpoint %d at %s", point.id, point.text)
  end
)

define(
  "watch EXPR",
  {},
  "Stop when a register, variable, element or [ADDRESS] changes.",
  function(terminal, rest)
    local point =
      terminal.debugger:add(points.watch(terminal.debugger, rest, terminal:activation()))
    point.text = rest
    console.line("Watch %d on %s", point.id, rest)
  end
)

define(
  "delete [N]",
  { "d" },
  "Remove breakpoint or watch N, or all of them.",
  function(terminal, rest)
    local removed = terminal.debugger:remove(function(point)
      return rest == "" or tostring(point.id) == rest
    end)
    if removed == 0 and rest ~= "" then
      refuse("there is no breakpoint or watch '%s'", rest)
    end
  end
)

define("print EXPR", { "p" }, "Show a value; print/x in hex.", function(terminal, rest)
  local hex, text = rest:match "^(/x)%s+(.*)"
  local content = inspect.evaluate(terminal.debugger, text or rest, terminal:activation())
  console.line(
    "%s = %s",
    text or rest,
    hex and type(content) == "number" and ("0x%08x"):format(content & 0xFFFFFFFF)
      or report.content(content)
  )
end)

define("x [/N] ADDRESS", {}, "Show N words of memory.", function(terminal, rest)
  local words, text = rest:match "^/(%d+)%a*%s+(.*)"
  local runner, name = terminal.debugger.runner, text or rest
  local first = runner.program.symbols[name] or number(terminal, name, nil, 0)
  if first >= runner.memory then
    refuse("address %d is outside memory", first)
  elseif tonumber(words or 1) > MOST_WORDS then
    refuse("x shows at most %d words at a time", MOST_WORDS)
  end
  for address = first, math.min(first + tonumber(words or 1), runner.memory) - 1 do
    console.line("[%d] = %d", address, runner.core:peek(address))
  end
end)

define(
  "set NAME = EXPR",
  {},
  "Change a register, variable, element or [ADDRESS].",
  function(terminal, rest)
    local target, text = rest:gsub("^var%s+([%a_])", "%1"):match "^(.-)%s*=%s*(.*)"
    console.line(
      "%s = %d",
      target,
      inspect.assign(
        terminal.debugger,
        target or refuse "write it as: set NAME = EXPR",
        text,
        terminal:activation()
      )
    )
  end
)

local function show_variables(list)
  for _, variable in ipairs(list) do
    console.line("%s", display.bindings { variable })
  end
end

local TOPICS = {
  registers = display.registers,
  stack = display.stack,
  variables = function(debugger)
    show_variables(inspect.globals(debugger))
  end,
  locals = function(debugger, activation)
    show_variables(inspect.variables(debugger, activation, "parameter"))
    show_variables(inspect.variables(debugger, activation, "local"))
  end,
  tape = function(debugger)
    local core = debugger.runner.core
    local length = core:tape_length()
    console.line(
      "%s; the newest last: {%s}",
      console.count(length, "word"),
      table.concat(core:tape(math.max(length - 64, 0)), ", ")
    )
  end,
  breakpoints = function(debugger)
    for _, point in ipairs(debugger.points) do
      console.line(
        "%d  %s %s  (%s)",
        point.id,
        point.at and "break" or "watch",
        point.text,
        console.count(point.hits, "hit")
      )
    end
  end,
}
commands.topics = TOPICS

define(
  "info TOPIC",
  { "i" },
  "Show registers, variables, locals, stack, tape or breakpoints.",
  function(terminal, rest)
    for name, show in pairs(TOPICS) do
      if rest ~= "" and name:sub(1, #rest) == rest then
        return show(terminal.debugger, terminal:activation())
      end
    end
    refuse(
      "info has registers, variables, locals, stack, tape and breakpoints%s",
      spelling.hint(rest, TOPICS)
    )
  end
)

define(
  "backtrace [N]",
  { "bt", "where" },
  "Show the calls under way, with their arguments and locals.",
  function(terminal, rest)
    local stack = inspect.stack(terminal.debugger)
    local shown = math.min(#stack, number(terminal, rest, MOST_ACTIVATIONS, 1))
    for level = 1, shown do
      display.activation(terminal.debugger, level - 1, stack[level])
    end
    if shown < #stack then
      console.line("and %s", console.count(#stack - shown, "more call"))
    end
  end
)

local function choose_call(terminal, level)
  local stack = inspect.stack(terminal.debugger)
  display.activation(
    terminal.debugger,
    level,
    stack[level + 1] or refuse("the calls are numbered 0 to %d", #stack - 1)
  )
  terminal.level = level
end

define(
  "frame [N]",
  { "f" },
  "Choose the call whose names print, set and watch use.",
  function(terminal, rest)
    choose_call(terminal, number(terminal, rest, terminal.level, 0))
  end
)

define("up [N]", {}, "Choose the caller of that call.", function(terminal, rest)
  choose_call(terminal, terminal.level + number(terminal, rest, 1, 0))
end, true)

define("down [N]", {}, "Choose the call that it made.", function(terminal, rest)
  choose_call(terminal, terminal.level - number(terminal, rest, 1, 0))
end, true)

define("list [WHERE]", { "l" }, "Show source lines; again, the next ones.", function(terminal, rest)
  local debugger = terminal.debugger
  local here = inspect.location(debugger, terminal:activation()) or { file = debugger.program.name }
  local at = rest:find "^%d+$" and { file = here.file, line = tonumber(rest) }
    or rest ~= "" and site_of(terminal, rest).location
    or terminal.listed
    or here
  local lines = {}
  for _, file in ipairs(debugger.program.map.files) do
    lines = file.name == at.file and file.lines[1] and file.lines or lines
  end
  local first = math.max((at.line or 1) - LIST_LINES // 2, 1)
  if first > #lines then
    refuse("%s has %s", at.file, console.count(#lines, "line"))
  end
  for line = first, math.min(first + LIST_LINES - 1, #lines) do
    console.line(
      "%2s %7d  %s",
      at.file == here.file and line == here.line and "=>" or "",
      line,
      lines[line]
    )
  end
  terminal.listed = { file = at.file, line = first + LIST_LINES + LIST_LINES // 2 }
end, "bare")

define(
  "disassemble [WHERE]",
  { "disas" },
  "Show the words around here, or from a place.",
  function(terminal, rest)
    local debugger = terminal.debugger
    local first = math.max(site_of(terminal, rest).addresses[1] - (rest == "" and 4 or 0), 0)
    for address = first, math.min(first + 16, debugger.runner.memory) - 1 do
      for _, label in ipairs(debugger.map.labels[address] or {}) do
        console.line("%s:", label)
      end
      display.word(debugger, address)
    end
  end
)

define("lua CODE", {}, "Run Lua, with the machine as m.", function(terminal, rest)
  terminal.globals = terminal.globals
    or setmetatable(
      { m = machine.wrap(terminal.debugger.runner), rever = require "rever" },
      { __index = _G }
    )
  local script, message = load("return " .. rest, "=lua", "t", terminal.globals)
  if not script then
    script, message = load(rest, "=lua", "t", terminal.globals)
  end
  local steps = terminal.debugger.runner.core:steps()
  script = coroutine.create(script or refuse("%s", message))
  local results = session.watch(terminal.debugger.runner, function(poll)
    debug.sethook(script, function()
      return poll() and error("interrupted", 0)
    end, "", HOOK_INTERVAL)
    return table.pack(coroutine.resume(script))
  end, true)

  if steps ~= terminal.debugger.runner.core:steps() then
    terminal.debugger:select_frame()
  end
  for i = 2, results.n do
    results[i] = tostring(results[i])
  end
  if not results[1] then
    refuse("%s", results[2])
  elseif results.n > 1 then
    console.line("%s", table.concat(results, "\t", 2, results.n))
  end
end)

define("help [COMMAND]", { "h" }, "List the commands.", function(terminal, rest)
  for _, command in ipairs(rest ~= "" and { terminal.find(rest) } or commands) do
    console.line(
      "%-26s %-9s %s",
      command.usage,
      table.concat(command.aliases, " "),
      command.summary
    )
  end
end)

define("quit", { "q" }, "Leave.", function(terminal)
  terminal.done = true
end)

return commands
