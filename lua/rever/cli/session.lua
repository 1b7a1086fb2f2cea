-- Sets up a machine from the command line, and watches over its run.

local Runner = require "rever.machine.run"
local console = require "rever.console"
local core = require "rever.core"
local data = require "rever.stdlib.semantics.data"
local faults = require "rever.machine.faults"
local limits = require "rever.base.limits"
local places = require "rever.source.places"
local progress = require "rever.console.progress"
local snapshot = require "rever.machine.snapshot"
local source = require "rever.cli.source"
local variables = require "rever.machine.variables"

local session = {}

local LONGEST_SHOWN = 60

-- A run that only wanders through empty memory faults before this many steps.
local FIRST_LOOK = 1 << 26

---@param parser table an argparse command
---@param only_forward? boolean
function session.add_options(parser, only_forward)
  source.add_options(parser)
  parser
    :option(
      "--set",
      "Set a register, a variable, a[3] or [100] before the run; @FILE reads numbers."
    )
    :argname "NAME=VALUE"
    :count "*"
  parser:option("--input", "The numbers that 'read' takes, as in 3,4 or @FILE."):argname "NUMBERS"
  if not only_forward then
    parser:flag(
      "--backward",
      "Run backward: from a saved state, or from the halt with --set as the outputs."
    )
  end
  parser
    :option(
      "--history",
      ("Most words on the history tape (default: %d)."):format(limits.default_history)
    )
    :argname "WORDS"
    :convert(source.integer("--history", 0, core.MAX_TAPE))
  parser
    :option("--engine", "Which engine runs the program (default: fast).")
    :choices(Runner.ENGINES)
end

---@param parser table an argparse command
function session.add_steps_option(parser)
  parser
    :option("--steps", "Stop after at most so many steps.")
    :argname "N"
    :convert(source.integer("--steps", 0, math.maxinteger))
end

---@param parser table an argparse command
function session.add_hex_option(parser)
  parser:flag("--hex", "Show values in hex.")
end

---@param option string
---@param text string its argument
---@param message? string what is wrong with that
local function check_setting(option, text, message)
  if message then
    local shown = #text > LONGEST_SHOWN and text:sub(1, LONGEST_SHOWN) .. "..." or text
    console.fail(console.USAGE, "%s %s: %s", option, shown:gsub("\n", " "), message)
  end
end

---@param runner Runner
local function warn_of_empty_arrays(runner)
  for _, variable in ipairs(variables.all_placed(runner)) do
    if variable.owner and variable.owner.given and variable.size == 0 then
      local warning = "rever: warning: the array '%s' has no elements; give them with --set %s=..."
      runner.warn(warning:format(variable.name, variable.name))
    end
  end
end

---@param arguments table
---@param output fun(text: string)
---@param program? Program by default, the one that the arguments name
---@return Runner
function session.start(arguments, output, program)
  program = program or source.load(arguments)
  local conflict = snapshot.conflict(program, arguments)
  if conflict then
    console.fail(console.USAGE, "%s", conflict)
  end
  local runner = Runner.start(program, {
    memory = arguments.memory,
    history = arguments.history,
    engine = arguments.engine,
    output = output,
    warn = arguments.warn,
    notation = arguments.hex and data.hex or nil,
    backward = arguments.backward,
  })
  runner.opens_no_file = arguments.opens_no_file
  if arguments.input then
    local message = require("rever.machine.settings").give_input(runner, arguments.input)
    check_setting("--input", arguments.input, message)
  end
  if arguments.set[1] then
    local message, text = require("rever.machine.settings").apply(runner, arguments.set)
    check_setting("--set", text, message)
  end
  warn_of_empty_arrays(runner)
  return runner
end

---Run, and warn if control leaves the rails without a fault. A lost run may never end, so it is
---looked at on the way, each time it has doubled in length.
---@param runner Runner
---@param budget? integer
---@param backward boolean
---@param stops? Stops
---@param is_over? Poll interrupts it, as Ctrl-C does
---@return Status
---@return Fault?
function session.run(runner, budget, backward, stops, is_over)
  local start, next_look = runner.core:steps(), FIRST_LOOK
  local function look()
    local taken = runner.core:steps() - start
    local warning = faults.derailment_warning(runner, taken)
    console.report { warning }
    next_look = warning and math.huge or 2 * math.abs(taken)
  end
  local status, fault = progress.watch(runner, function(poll)
    return runner:run(budget, backward, function()
      if math.abs(runner.core:steps() - start) >= next_look then
        look()
      end
      return poll() or is_over and is_over()
    end, stops)
  end)
  local ended_well = status == "start" or status == "halted" and runner:registers().DIP == 1
  -- `look` may take as long as the run did, which a caller with a time limit cannot afford.
  local is_cut_short = is_over and status == "interrupted"
  if not fault and not ended_well and not is_cut_short and next_look < math.huge then
    look()
  end
  return status, fault
end

---@param runner Runner
---@param fault Fault gets the line at which control left the rails, if it did
---@param start Runner
function session.report_fault(runner, fault, start)
  local diagnostic, found =
    faults.diagnostic(runner, fault, runner.core:steps() - start.core:steps())
  local at = found.step and places.locate(runner.program.map, found.place)
  fault.derailed = at and { step = found.step, file = at.file, line = at.line }
  console.report { diagnostic }
end

---Warn of what the checker finds, unless the run does not start where the checker does, or there
---is no word written by hand.
---@param runner Runner
---@param backward? boolean
function session.warn(runner, backward)
  local registers, program, warnings = runner:registers(), runner.program, {}
  local is_at_start = backward or registers.IP == 0 and registers.DIP == 0
  if is_at_start and program.map.words[1] and not program.is_compiled then
    local checker = require "rever.checker"
    for _, finding in ipairs(checker.of(program).findings) do
      if not finding.is_note and #warnings < limits.errors then
        warnings[#warnings + 1] = checker.diagnostic(program, finding, "warning")
      end
    end
  end
  console.report(warnings)
end

---@param status Status
---@return integer
function session.exit_status(status)
  return ({ fault = console.FAULT, interrupted = console.INTERRUPTED })[status] or console.DONE
end

return session
