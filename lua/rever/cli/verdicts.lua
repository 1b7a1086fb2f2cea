-- What `rever prove` reports.

local console = require "rever.console"
local data = require "rever.stdlib.semantics.data"
local json = require "rever.text.json"
local report = require "rever.console.report"

local verdicts = {}

---What was asked.
---@alias Asked { runner: Runner, unknowns: Unknown[], outputs?: (string|integer)[], arguments: table }

-- Those that decide which program it is and how it starts, by the field that has each.
local SETUP_OPTIONS = {
  { "include", "-I" },
  { "use", "--use" },
  { "language", "--language" },
  { "dialect", "--dialect" },
  { "entry", "--entry" },
  { "trust", "--trust" },
  { "confine", "--confine" },
  { "no_optimise", "--no-optimise" },
  { "memory", "--memory" },
  { "history", "--history" },
  { "set", "--set" },
}

---@param word string
---@return string text that a shell reads as that
local function quoted(word)
  return word:find "^[%w_./,=@:+-]+$" and word or "'" .. word:gsub("'", [['\'']]) .. "'"
end

---@param unknown Unknown
---@param start Runner
---@return string text of its value, as --set or --input takes it
local function value_text(unknown, start)
  local content, type = unknown:read(start)
  if unknown.is_input then
    return table.concat(content, ",")
  end
  return data.show(content, nil, nil, type)
end

---@param asked Asked
---@param start Runner
---@return string command that starts the debugger in that state
local function replay_command(asked, start)
  local arguments = asked.arguments
  local words = { "rever", "debug", quoted(arguments.file) }
  local function add(option, value)
    words[#words + 1] = option
    words[#words + 1] = value ~= true and quoted(tostring(value)) or nil
  end
  for _, definition in ipairs(arguments.defines) do
    add("-D", table.concat(definition, "="))
  end
  for _, option in ipairs(SETUP_OPTIONS) do
    local given = arguments[option[1]]
    for _, value in ipairs(type(given) == "table" and given or { given }) do
      add(option[2], value)
    end
  end
  local input = arguments.input
  for _, unknown in ipairs(asked.unknowns) do
    local value = value_text(unknown, start)
    if unknown.is_input then
      input = value
    elseif value ~= "{}" then
      add("--set", unknown.name .. "=" .. value)
    end
  end
  if input then
    add("--input", input)
  end
  return table.concat(words, " ")
end

---@param unknown Unknown
---@param runner Runner
---@return string
local function describe_range(unknown, runner)
  local _, low, high = unknown:extent(runner)
  local target = unknown:find(runner)
  local range = low and ("%d..%d"):format(low, high) or "the range of its type"
  if target.arena and not target.given then
    return ("%s: each word in %s"):format(unknown.name, range)
  elseif target.size or target.heap or target.arena then
    local words = console.count(unknown:extent(runner), "word")
    return ("%s: %s, each in %s"):format(unknown.name, words, range)
  end
  return ("%s in %s"):format(unknown.name, range)
end

---@param outputs? (string|integer)[]
---@return string
local function describe_claim(outputs)
  local names = {}
  for index, key in ipairs(outputs or {}) do
    names[index] = math.type(key) and ("[%d]"):format(key) or key
  end
  local but = names[1] and " but " .. table.concat(names, ", ") or ""
  return "it halts without a fault" .. (outputs and " and changes nothing" .. but or "")
end

---@param result Result
---@param asked Asked
function verdicts.write_text(result, asked)
  local paths = console.count(result.paths, result.is_merged and "merged path" or "path")
  local failure = result.failure
  if result.verdict == "proved" then
    paths = result.is_census and paths .. " of one input each" or paths
    local steps = asked.runner.core:steps()
    local start = steps ~= 0 and ("from its saved state at step %d, "):format(steps) or ""
    console.line("proved: %s%s, on %s, for all of", start, describe_claim(asked.outputs), paths)
    for _, unknown in ipairs(asked.unknowns) do
      console.line("  %s", describe_range(unknown, asked.runner))
    end
  elseif failure then
    console.line("refuted: it %s for", failure.fault and "faults" or "is not clean")
    for _, unknown in ipairs(asked.unknowns) do
      console.line("  %s = %s", unknown.name, value_text(unknown, failure.start))
    end
    console.report { failure.diagnostic }
    for line in (failure.garbage or ""):gmatch "[^\n]+" do
      console.line("%s", line)
    end
    if not asked.arguments.text then -- a text has no file that the command could name
      console.line("To replay it: %s", replay_command(asked, failure.start))
    end
  else
    local reason = result.reason and result.reason .. ", " or ""
    console.line("%s: %swith %s covered and no failure found", result.verdict, reason, paths)
    console.report(result.notes or {})
  end
end

---@param result Result
---@param asked Asked
function verdicts.write_json(result, asked)
  local failure, inputs, ranges = result.failure, {}, {}
  for _, unknown in ipairs(asked.unknowns) do
    local _, low, high = unknown:extent(asked.runner)
    ranges[unknown.name] = low and { low, high } or json.null()
    if failure then
      inputs[unknown.name] =
        report.data((unknown:read(failure.start)), (unknown:find(failure.start)))
    end
  end
  local place = result.notes and result.notes[1]
  console.write(json.encode(json.object({
    verdict = result.verdict,
    inputs = json.object(inputs),
    ranges = json.object(ranges),
    paths = result.paths,
    fault = failure and failure.fault and report.fault_object(failure.fault),
    garbage = failure and failure.garbage,
    replay = failure and replay_command(asked, failure.start),
    limit = result.limit,
    place = place and place.line and json.object { file = place.file, line = place.line },
  }, {
    "verdict",
    "inputs",
    "ranges",
    "paths",
    "fault",
    "garbage",
    "replay",
    "limit",
    "place",
  })) .. "\n")
end

return verdicts
