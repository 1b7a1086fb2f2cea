-- `rever prove`: decide whether a program halts without a fault for all values of some inputs.

local Unknown = require "rever.prover.unknowns"
local claims = require "rever.testing.claims"
local console = require "rever.console"
local faults = require "rever.machine.faults"
local isa = require "rever.program.isa"
local machine = require "rever.machine"
local progress = require "rever.console.progress"
local prover = require "rever.prover"
local refusal = require "rever.base.refusal"
local session = require "rever.cli.session"
local settings = require "rever.machine.settings"
local spelling = require "rever.base.spelling"
local state = require "rever.machine.named_state"
local theorems = require "rever.prover.theorems"
local variables = require "rever.machine.variables"
local verdicts = require "rever.cli.verdicts"

local command = {
  summary = "Prove that a program runs without a fault, for all inputs.",
  examples = {
    "rever prove root.rvr --any n=0..65535",
    "rever prove sort.rvr --any a --clean a,order",
    "rever prove macro.rvr --any RA --any RB --clean RA --json",
  },
}

local STATUSES = {
  proved = console.DONE,
  refuted = console.ERRORS,
  unknown = console.UNDECIDED,
  interrupted = console.INTERRUPTED,
}

---@param text string
---@return number? seconds
---@return string? message
local function seconds_in(text)
  local number = text:find "^[%d.]+[eE]?%d*$" and tonumber(text)
  if number and number > 0 then
    return number
  end
  return nil, ("--time takes a positive number of seconds, not '%s'"):format(text)
end

---@param parser table an argparse command
function command.configure(parser)
  parser
    :option("--any", "Treat this register, variable or array as unknown, within that range.")
    :argname "NAME[=LOW..HIGH]"
    :count "*"
  parser
    :option("--clean", "Demand too that nothing has changed but these; '' for nothing at all.")
    :argname "OUTPUT,..."
    :count "*"
  parser
    :option("--time", ("Give up after so long (default: %d)."):format(prover.DEFAULT_SECONDS))
    :argname "SECONDS"
    :convert(seconds_in)
  parser:flag("--json", "Print one JSON object and nothing else.")
  session.add_options(parser, true)
end

---@generic T
---@param option string
---@param text string
---@param action fun(): T
---@return T
local function unless_refused(option, text, action)
  local message, result = refusal.attempt(action)
  if message then
    console.fail(console.USAGE, "%s %s: %s", option, text, message)
  end
  return result
end

---@param runner Runner
---@param text string
---@return string|integer key of a state
local function output_key(runner, text)
  local program = runner.program
  if text == "history" or program.symbols[text] or state.variable(program, text) then
    return text
  elseif isa.REGISTERS[text:upper()] then
    return text:upper()
  elseif text:find "^%[" then
    return settings.target(runner, text).address
  elseif variables.find(program, text:match "^[^[.]*") then
    refusal.raise "an output is a whole variable"
  end
  local hint = spelling.hint(text, program.symbols, isa.REGISTERS)
  refusal.raise("there is no register or variable '%s'%s", text, hint)
end

---@param runner Runner
---@param texts string[] of each --clean
---@return (string|integer)[]? outputs if there is any --clean
local function outputs_of(runner, texts)
  local outputs = {}
  for text in table.concat(texts, ","):gmatch "[^,%s]+" do
    outputs[#outputs + 1] = unless_refused("--clean", text, function()
      return output_key(runner, text)
    end)
  end
  return texts[1] and outputs
end

---A counterexample that the reference engine has confirmed.
---@class Replay
---@field start Runner with its inputs
---@field fault? Fault
---@field diagnostic? Diagnostic of that
---@field garbage? string or else what it has changed

---@param start Runner
---@param outputs? (string|integer)[]
---@param poll Poll
---@return Replay?
local function replay(start, outputs, poll)
  local runner = start:clone "reference"
  local status, fault = runner:run(nil, false, poll)
  if status == "interrupted" then
    console.exit(console.INTERRUPTED)
  elseif fault then
    local diagnostic = faults.diagnostic(runner, fault, runner.core:steps() - start.core:steps())
    return { start = start, fault = fault, diagnostic = diagnostic }
  end
  local garbage = outputs and claims.clean(machine.wrap(start:clone "reference"), outputs)
  return garbage and { start = start, garbage = garbage }
end

---@param arguments table
---@return integer status
function command.main(arguments)
  if not arguments.any[1] then
    console.fail(console.USAGE, "name the unknown inputs with --any, as in --any n=0..100")
  end
  if arguments.unchecked then
    console.warn "--unchecked is ignored: a proof is of the checks too"
    arguments.unchecked = nil
  end
  local runner, unknowns = session.start(arguments, function() end, arguments.program), {}
  if runner.program.is_unchecked then
    local message =
      "%s was assembled without its checks, so a proof would miss their faults; assemble it with them"
    console.fail(console.USAGE, message, arguments.file)
  elseif runner:terminus(false) then
    console.fail(console.USAGE, "it starts at a halt, so there is no step to prove anything of")
  end
  local caveat = prover.caveat(runner.program)
  if caveat then
    console.warn("%s", caveat)
  end
  for index, text in ipairs(arguments.any) do
    unknowns[index] = unless_refused("--any", text, function()
      return Unknown.parse(runner, text)
    end)
  end
  local m, outputs = machine.wrap(runner), outputs_of(runner, arguments.clean)
  runner.warn = function() end
  local function put(target, word)
    unless_refused("--any", table.concat(arguments.any, " "), function()
      Unknown.put_all(unknowns, target, word)
    end)
  end
  local paths = 0
  local function describe()
    return ("%s covered"):format(console.count(paths, "path"))
  end
  local result = progress.show(describe, function(poll)
    return prover.decide {
      test = outputs and theorems.clean(m, outputs) or theorems.halts(m),
      seconds = arguments.time or prover.DEFAULT_SECONDS,
      put = put,
      poll = function(count)
        paths = count
        return poll()
      end,
      replay = function(word)
        local start = runner:clone()
        put(start, word)
        return replay(start, outputs, poll)
      end,
    }
  end) or console.fail(console.USAGE, "%s", prover.MISSING_SOLVER)
  local report = arguments.json and verdicts.write_json or verdicts.write_text
  report(result, { runner = runner, unknowns = unknowns, outputs = outputs, arguments = arguments })
  return STATUSES[result.verdict]
end

return command
