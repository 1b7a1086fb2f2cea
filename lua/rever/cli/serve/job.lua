-- What a worker of the playground does, in its own process: one job on a stranger's program.
-- playground/workers.lua describes what it reads and writes.

local console = require "rever.console"
local core = require "rever.core"
local diagnostics = require "rever.source.diagnostics"
local final_state = require "rever.cli.serve.final_state"
local json = require "rever.text.json"
local limits = require "rever.base.limits"
local process = require "rever.process"
local read_request = require "rever.cli.serve.request"
local refusal = require "rever.base.refusal"
local report = require "rever.console.report"
local session = require "rever.cli.session"
local source = require "rever.cli.source"
local tables = require "rever.stdlib.tables"

local served = limits.served

-- A process that shares the processor with many others has this much longer on the clock.
local CLOCK_FACTOR = 4

---@type Diagnostic[] all so far
local reported = {}

---@param name string
---@param text string JSON
local function send(name, text)
  io.stdout:write("\0", name, " ", text, "\0")
  io.stdout:flush()
end

---@param seconds number of processor time
---@return Poll is_over
local function timer(seconds)
  local processor, clock = os.clock() + seconds, core.now() + CLOCK_FACTOR * seconds
  return function()
    return os.clock() > processor or core.now() > clock
  end
end

---@class ServedRun
---@field runner Runner
---@field start Runner
---@field steps integer that it has taken, either way
---@field status Status
---@field fault? Fault
---@field output string
---@field limit? "time"|"output" that has ended it

---@param arguments table
---@return ServedRun
local function run(arguments)
  local printed, room = {}, served.output_bytes
  local runner = session.start(arguments, function(text)
    table.insert(printed, text:sub(1, math.max(room, 0)))
    room = room - #text
  end)
  session.warn(runner, arguments.backward)
  local start, is_out_of_time = runner:clone(), timer(served.run_seconds)
  local status, fault = session.run(runner, nil, arguments.backward, nil, function()
    return room < 0 or is_out_of_time()
  end)
  local limit
  if room < 0 then
    limit = "output"
  elseif status == "interrupted" then
    limit = "time"
  end
  return {
    runner = runner,
    start = start,
    steps = math.abs(runner.core:steps() - start.core:steps()),
    status = status,
    fault = fault,
    output = table.concat(printed),
    limit = limit,
  }
end

---@param ran ServedRun
---@return integer? budget with which another run from its start ends where it was stopped
local function budget_of(ran)
  return ran.status == "interrupted" and ran.steps or nil
end

---Send the start of the run, for the player.
---@param ran ServedRun
---@param backward boolean
local function send_recording(ran, backward)
  local recording = require "rever.trace.page.recording"
  local budget = math.min(limits.page_steps, budget_of(ran) or math.maxinteger)
  local pieces, room, is_out_of_time = {}, served.answer_bytes // 2, timer(served.run_seconds)
  local write, flush = core.buffered(function(text)
    pieces[#pieces + 1], room = text, room - #text
  end)
  local function is_over()
    return room < 0 or is_out_of_time()
  end
  local take = recording.take(ran.start:clone(), budget, backward, is_over)
  local advice = take.status == "limit" and "The result shows where it ends." or nil
  if recording.write(take, write, is_over, { skipped = 0, advice = advice }) then
    flush()
    send("recording", table.concat(pieces))
  end
end

---@param ran ServedRun
---@param backward boolean
local function send_profile(ran, backward)
  local profile = require "rever.profiler"
  local runner, is_out_of_time = ran.start:clone(), timer(served.profile_seconds)
  local budget = budget_of(ran)
  runner.output = function() end
  local result = profile.run(runner, function(stops)
    return (runner:run(budget, backward, is_out_of_time, stops))
  end, { steps = budget })
  send("profile", json.encode(profile.as_object(result)))
end

local LIMITS = {
  time = ("the run reached the limit of %d seconds"):format(served.run_seconds),
  output = ("the output reached the limit of %d MB"):format(served.output_bytes >> 20),
}

---@type table<string, fun(arguments: table, allow_files: fun())>
local JOBS = {}

function JOBS.run(arguments)
  local warnings = {}
  function arguments.warn(text)
    table.insert(warnings, text)
  end
  local ran = run(arguments)
  for _, diagnostic in ipairs(reported) do
    table.insert(warnings, diagnostics.render { diagnostic })
  end
  if ran.fault then
    session.report_fault(ran.runner, ran.fault, ran.start)
  end
  local status = ran.limit and not ran.fault and "limit" or ran.status
  local object = report.object(ran.runner, status, ran.fault)
  object.output, object.limit, object.warnings = ran.output, ran.limit, warnings[1] and warnings
  send("result", json.encode(object))
end

function JOBS.play(arguments)
  local ran = run(arguments)
  console.write((ran.output:gsub("\0", " ")))
  console.end_line()
  if ran.fault then
    session.report_fault(ran.runner, ran.fault, ran.start)
  end
  report.show(ran.runner, ran.start, ran.status)
  local summary = json.object {
    status = ran.status,
    steps = ran.steps,
    limit = LIMITS[ran.limit],
    inputs = not ran.fault and not ran.limit and final_state(ran.runner, arguments.backward) or nil,
  }
  send("summary", json.encode(summary))
  send_recording(ran, arguments.backward)
  send_profile(ran, arguments.backward)
end

function JOBS.check(arguments)
  session.warn(require("rever.machine.run").new(source.load(arguments), {}))
end

function JOBS.prove(arguments, allow_files)
  arguments.program, arguments.backward = source.load(arguments), nil
  allow_files() -- to start the solver; no code of the stranger's runs from here on
  require("rever.cli.prove").main(arguments)
end

---@param diagnostic Diagnostic
---@return table object
local function object_of(diagnostic)
  return json.object({
    severity = diagnostic.severity,
    message = diagnostic.message,
    line = diagnostic.line,
    column = diagnostic.column,
    notes = diagnostic.notes and diagnostic.notes[1] and tables.map(diagnostic.notes, object_of),
  }, { "severity", "message", "line", "column", "notes" })
end

---@return fun() allow_files lifts the limit that keeps the process from opening any
local function confine()
  require "lpeg" -- it may be a file
  limits.lua_seconds, limits.lua_bytes = served.run_seconds, served.memory_bytes // 4
  process.limit("memory", served.memory_bytes)
  process.limit("seconds", served.processor_seconds)
  process.limit("dump", 0)
  local descriptors = process.limit("descriptors", 0)
  return function()
    process.limit("descriptors", descriptors)
  end
end

---@return integer status
return function()
  local kind, length = (io.stdin:read "l" or ""):match "^(%a+) (%d+)$"
  if not JOBS[kind] then
    console.fail(console.USAGE, "--worker is for the server's own use")
  end
  local body = length ~= "0" and io.stdin:read(tonumber(length)) or "" -- read(0) would wait for more
  process.join_errors()
  function console.on_report(list)
    tables.append(reported, list)
  end
  local ok, failure = pcall(function()
    local allow_files = confine()
    local misuse, arguments = refusal.attempt(function()
      return read_request(body)
    end)
    if misuse then
      send("misuse", "true")
      console.fail(console.USAGE, "%s", misuse)
    end
    JOBS[kind](arguments, allow_files)
  end)
  if not ok and type(failure) == "string" then
    local limit = ("the request reached the limit of %d MB"):format(served.memory_bytes >> 20)
    local message = failure:find "memory" and limit or failure
    console.report { { file = "rever", severity = "error", message = message } }
  end
  send("diagnostics", json.encode(tables.map(reported, object_of)))
  return console.DONE
end
