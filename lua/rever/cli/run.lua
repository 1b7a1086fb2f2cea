-- `rever run`: run a program, forward, backward or both, and show the state.

local at_close = require "rever.base.at_close"
local console = require "rever.console"
local files = require "rever.text.files"
local process = require "rever.process"
local progress = require "rever.console.progress"
local report = require "rever.console.report"
local session = require "rever.cli.session"
local snapshot = require "rever.machine.snapshot"
local source = require "rever.cli.source"

local command = {
  summary = "Run a program, forward or backward.",
  examples = {
    "rever run loop.rvr --round-trip",
    "rever run loop.rvr --set RB=5 --steps 1000 --json",
    "rever run loop.rvr --backward --set RB=55",
    "rever run loop.rvr --steps 50 --save half.rvi",
  },
}

---@param parser table an argparse command
function command.configure(parser)
  session.add_options(parser)
  session.add_steps_option(parser)
  session.add_hex_option(parser)
  parser:flag("--round-trip", "Then run back, silently, and compare all the state with the start.")
  parser:option("--save", "Write the state in which the run stops, as an image."):argname "IMAGE"
  parser:flag("--json", "Print one JSON object and nothing else.")
end

---@param runner Runner
---@param start Runner
---@param quiet boolean
---@return boolean? restored nil if interrupted
local function round_trip(runner, start, quiet)
  local count = start.core:steps() - runner.core:steps()
  local status = progress.watch(runner, function(poll)
    return runner:step(count, poll)
  end)
  local restored = runner.core:equals(start.core)
  if status == "interrupted" then
    restored = nil
  end
  if not quiet and restored == nil then
    report.show(runner, start, status)
  elseif not quiet then
    report.remark(
      runner,
      "round trip: %s %s %s the start",
      console.count(math.abs(count), "step"),
      count > 0 and "forward" or "backward",
      restored and "restored" or "did NOT restore"
    )
  end
  return restored
end

---@param arguments table
---@return integer status
function command.main(arguments)
  local printed = {}
  arguments.is_lazy = not arguments.save
  local runner = session.start(arguments, function(text)
    if arguments.json then
      printed[#printed + 1] = text
    else
      console.write(text)
    end
  end)
  source.check_output(runner.program, arguments.save)
  if arguments.save and files.is_standard_output(arguments.save) then
    console.fail(console.USAGE, "--save needs a file: standard output has the report")
  end
  session.warn(runner, arguments.backward)
  local start = runner:clone()
  -- With a state to save, SIGTERM and SIGHUP stop the run as Ctrl-C does, and act only afterwards.
  local _ <close> = at_close(function()
    process.defer_termination(false)
  end)
  process.defer_termination(arguments.save ~= nil)
  local status, fault = session.run(runner, arguments.steps, arguments.backward or false)
  local exit_status, object = session.exit_status(status), nil
  -- Before the report, which a closed pipe may cut short.
  local unsaved = arguments.save
    and files.write(arguments.save, function(write)
      require("rever.program.image").write(snapshot.take(runner), write)
    end)
  console.end_line()

  if fault then
    session.report_fault(runner, fault, start)
  end
  if arguments.json then
    object = report.object(runner, status, fault)
  else
    report.show(runner, start, status)
  end
  local restored
  if arguments.round_trip and status ~= "interrupted" then
    restored = round_trip(runner, start, arguments.json)
    exit_status = restored and exit_status
      or restored == nil and console.INTERRUPTED
      or console.ERRORS
  end
  if object then
    object.output, object.round_trip = table.concat(printed), restored
    console.write(require("rever.text.json").encode(object) .. "\n")
  end
  console.check_written(arguments.save, unsaved)
  return exit_status
end

return command
