-- `rever trace`: write every step of a run, or of a range of it.

local console = require "rever.console"
local core = require "rever.core"
local files = require "rever.text.files"
local json = require "rever.text.json"
local limits = require "rever.base.limits"
local progress = require "rever.console.progress"
local session = require "rever.cli.session"
local source = require "rever.cli.source"

local command = {
  summary = "Write a run's steps as text, JSON, VCD or a web page.",
  examples = {
    "rever trace loop.rvr -o loop.html",
    "rever trace sort.rvr --from 5000 --to 5100",
    "rever trace loop.rvr --format vcd -o loop.vcd",
  },
}

local FORMAT_OF_ENDING =
  { html = "html", htm = "html", vcd = "vcd", json = "json", jsonl = "jsonl", ndjson = "jsonl" }

---@param parser table an argparse command
function command.configure(parser)
  session.add_options(parser)
  session.add_hex_option(parser)
  source.add_output_option(parser)
  parser
    :option("--format", "By default, what the ending of OUT suggests, or text.")
    :choices { "text", "json", "jsonl", "vcd", "html" }
  parser
    :option("--from", "Leave out the first N steps.")
    :argname "N"
    :convert(source.integer("--from", 0, math.maxinteger))
  parser
    :option("--to --steps", "End after N steps of the run.")
    :argname "N"
    :convert(source.integer("--to", 0, math.maxinteger))
end

---@class TraceRange
---@field skipped integer steps before it
---@field budget? integer
---@field backward boolean
---@field is_capped boolean the budget is our limit, not the user's

---@param runner Runner
---@param range TraceRange
---@param write Write
---@param poll Poll
---@return Status
---@return Fault?
local function write_page(runner, range, write, poll)
  local recording = require "rever.trace.page.recording"
  local take = recording.take(runner, range.budget, range.backward, poll)
  local is_cut = range.is_capped and take.status == "limit"
  local advice = is_cut and "Choose a range with --from and --to." or nil
  require("rever.trace.page").write(write, function()
    if not recording.write(take, write, poll, { skipped = range.skipped, advice = advice }) then
      console.fail(console.INTERRUPTED, "interrupted, so the page was not written")
    end
  end)
  return take.status, take.fault
end

---@param arguments table
---@return integer status
function command.main(arguments)
  local path, from, backward = arguments.output, arguments.from or 0, arguments.backward or false
  local name = arguments.format or source.format_for(path, FORMAT_OF_ENDING, "text")
  if arguments.to and arguments.to < from then
    console.fail(console.USAGE, "--to cannot be less than --from")
  end
  local runner = session.start(arguments, function() end)
  local start, budget = runner:clone(), arguments.to and arguments.to - from
  local is_capped = name == "html" and (not budget or budget > limits.page_steps_asked)
  source.check_output(runner.program, path)
  budget = is_capped and (budget and limits.page_steps_asked or limits.page_steps) or budget
  local destination = files.destination(path or "-")
  local range = { budget = budget, backward = backward, is_capped = is_capped }
  local status, fault, last_output, taken
  console.write_file(path, function(write_now)
    local write, flush = core.buffered(write_now)
    status, fault, last_output = progress.watch(runner, function(poll)
      runner:run(from, backward, poll)
      range.skipped = math.abs(runner.core:steps() - start.core:steps())
      if name == "html" then
        return write_page(runner, range, write, poll)
      end
      local format = name == "vcd" and require "rever.trace.vcd"
        or require("rever.trace.lines")[name]
      return require("rever.trace").run(runner, budget, backward, format(write), poll)
    end, files.is_standard_output(path or "-"))
    flush()
    taken = math.abs(runner.core:steps() - start.core:steps())
    if status == "interrupted" and not destination.is_stream then
      console.fail(
        console.INTERRUPTED,
        "interrupted after %s, so %s was not written; --to N traces a part of a run",
        console.count(taken, "step"),
        path
      )
    end
  end)
  if last_output and name ~= "vcd" then
    console.note("after the last step it printed %s", json.encode(last_output))
  end
  if fault then
    session.report_fault(runner, fault, start)
  elseif status == "interrupted" then
    console.note("interrupted after %s; the trace ends there", console.count(taken, "step"))
  elseif is_capped and status == "limit" then
    console.note(
      "the page is cut after %s; choose a range with --from and --to",
      console.count(budget, "step")
    )
  elseif taken < from then
    console.note("the run ends after %s, before --from", console.count(taken, "step"))
  end
  return session.exit_status(status)
end

return command
