-- `rever profile`: run a program, and show where its steps go and what it leaves behind.

local console = require "rever.console"
local core = require "rever.core"
local frames = require "rever.machine.frames"
local json = require "rever.text.json"
local profile = require "rever.profiler"
local session = require "rever.cli.session"

local command = {
  summary = "Count a run's steps, space, garbage and erased bits.",
  examples = {
    "rever profile sort.rvr",
    "rever profile collatz.rvr --temperature 4.2 --json",
    "rever profile sort.rvr --folded | flamegraph.pl > sort.svg",
    "rever profile pebbles.rvr --sweep PEBBLES=7..24 -o pebbles.svg",
  },
}

local MOST_ROWS = 15

---@param parser table an argparse command
function command.configure(parser)
  session.add_options(parser)
  session.add_steps_option(parser)
  parser
    :option("--temperature", "For the Landauer cost (default: 300).")
    :argname "KELVIN"
    :convert(function(text)
      local kelvin = tonumber(text)
      return kelvin and kelvin >= 0 and kelvin < math.huge and kelvin or nil,
        "--temperature takes kelvin, not '" .. text .. "'"
    end)
  parser
    :option("--sweep", "Profile a run for each value of a variable or a constant: 1..20, or 1,2,4.")
    :argname("NAME=VALUES")
    :overwrite(false)
    :convert(function(text)
      return require("rever.cli.sweep").parse(text)
    end)
  parser
    :option("-o --output", "Write a sweep to this file: a .csv, an .svg or a .json.")
    :argname "OUT"
  parser:mutex(
    parser:flag("--json", "Print one JSON object, with every row."),
    parser:flag("--folded", "Print folded stacks, for flame graphs.")
  )
end

---@param title string
---@param rows Row[]
---@param total integer
---@param detail? fun(row: table): string
local function show_table(title, rows, total, detail)
  if not rows[1] then
    return
  end
  console.line("\n%14s %6s %14s  %s", "steps", "share", "operations", title)
  for i = 1, math.min(#rows, MOST_ROWS) do
    local row = rows[i]
    console.line(
      "%14s %5.1f%% %14s  %s%s",
      console.number(row.steps),
      100 * row.steps / math.max(total, 1),
      console.number(row.operations),
      row.name:match "[^/]*:[%d?]+$" or row.name,
      detail and detail(row) or ""
    )
  end
  if #rows > MOST_ROWS then
    console.line("%38s%d more", "", #rows - MOST_ROWS)
  end
end

local function show(result)
  console.line(
    "%s: %s, %s",
    result.status,
    console.count(result.steps, "step"),
    console.count(result.operations, "elementary operation")
  )
  show_table("line", result.lines, result.steps, function(row)
    return row.text and "  " .. row.text:match "^%s*(.*)":sub(1, 60) or ""
  end)
  show_table("macro", result.macros, result.steps)
  show_table("procedure", result.procedures, result.steps, function(row)
    return ("  (%s; %s%s with its callees)"):format(
      console.count(row.calls, "call"),
      result.chains_cut and "at least " or "",
      console.count(row.total_steps, "step")
    )
  end)
  show_table("instruction", result.instructions, result.steps)
  local registers = {}
  for _, name in ipairs(core.REGISTERS) do
    registers[#registers + 1] = result.garbage.registers[name] and name or nil
  end
  local parts = {}
  for _, name in ipairs { "stack", "heap", "arena", "log" } do
    parts[#parts + 1] = ("%s %s"):format(name, console.number(result.peaks[name]))
  end
  console.line(
    "\npeak space: %s (%s)",
    console.count(result.peak_words, "word"),
    table.concat(parts, ", ")
  )
  console.line("deepest stack: %s", console.count(result.deepest_stack, "word"))
  console.line(
    "left non-zero: %s; %s of stack; %s on the history tape",
    registers[1] and table.concat(registers, ", ") or "no register",
    console.count(result.garbage.stack, "word"),
    console.count(result.garbage.history, "word")
  )
  console.line(
    "erased: %s, which costs at least %.3g J at %g K",
    console.count(result.bits_erased, "bit"),
    result.joules,
    result.temperature
  )
end

---@param arguments table
---@return integer status
function command.main(arguments)
  if arguments.sweep and arguments.folded or arguments.output and not arguments.sweep then
    console.fail(
      console.USAGE,
      arguments.sweep and "a sweep has no folded stacks" or "-o needs --sweep"
    )
  elseif arguments.sweep then
    return require("rever.cli.sweep").main(arguments)
  end
  local runner = session.start(arguments, function() end)
  local start, status, fault = runner:clone(), nil, nil
  local result = profile.run(runner, function(stops)
    status, fault = session.run(runner, arguments.steps, arguments.backward or false, stops)
    return status
  end, {
    steps = arguments.steps,
    temperature = arguments.temperature,
    with_stacks = arguments.json or arguments.folded,
  })
  local preamble = frames.preamble(runner.program)
  if preamble and not preamble.used then
    console.warn "this program does not say what its heap, arena and log hold, so only its stack is counted"
  end
  if fault then
    session.report_fault(runner, fault, start)
  end
  if result.incomplete then
    console.warn "there was no room to count every step, so the counts are too low"
  end
  if result.chains_cut then
    console.warn "there are too many chains of calls to keep: the steps with callees may be too low, \z
      and some stacks have '...' for their callers; all other counts are exact"
  end
  if arguments.json then
    console.write(json.encode(profile.as_object(result)) .. "\n")
  elseif arguments.folded then
    for _, row in ipairs(result.stacks) do
      console.line("%s %d", row.name:gsub(" ", "_"), row.steps)
    end
  else
    show(result)
  end
  return session.exit_status(status)
end

return command
