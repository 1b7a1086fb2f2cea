-- The state of a machine after a run, for people and as JSON.

local console = require "rever.console"
local contents = require "rever.machine.contents"
local core = require "rever.core"
local garbage = require "rever.machine.garbage"
local json = require "rever.text.json"
local variables = require "rever.machine.variables"

local report = {}

local MOST_ELEMENTS, MOST_CHANGES = 64, 20

local HEADINGS = {
  halted = "halted after %s",
  start = "reached the start after %s",
  limit = "stopped at the limit of %s",
  fault = "fault after %s",
  interrupted = "interrupted after %s",
}

---@param content integer|integer[]
---@param notation? fun(word: integer): string
---@return string
function report.content(content, notation)
  return contents.show(content, MOST_ELEMENTS, notation)
end

---@param runner Runner
---@param start Runner
---@return string[] lines on the words that changed outside the variables
local function memory_changes(runner, start)
  local lines, count = {}, 0
  for address in garbage.changed_words(runner, start) do
    count = count + 1
    if count <= MOST_CHANGES then
      lines[count] = ("[%d] = %d (was %d)"):format(
        address,
        runner.core:peek(address),
        start.core:peek(address)
      )
    end
  end
  if count > MOST_CHANGES then
    lines[#lines + 1] = ("and %s changed"):format(console.count(count - MOST_CHANGES, "more word"))
  end
  return lines
end

---A line on the run itself. With the report "variables", standard output is for results alone.
---@param runner Runner
---@param text string a format
function report.remark(runner, text, ...)
  if runner.program.report == "variables" then
    io.stdout:flush()
    io.stderr:write(text:format(...), "\n")
  else
    console.line(text, ...)
  end
end

---The variables alone, whole and by name.
---@param runner Runner
local function show_store(runner)
  local values, list = variables.read_all(runner), runner.program.variables
  list = table.move(list, 1, #list, 1, {})
  table.sort(list, function(a, b)
    return a.name < b.name
  end)
  for _, variable in ipairs(list) do
    local sizes = variable.size
      and ("[%s]"):format(table.concat(variable.shape or { variable.size }, "]["))
    console.line("%s%s = %s", variable.name, sizes or "", contents.show(values[variable.name]))
  end
end

---@param runner Runner
---@param start Runner the machine before the run
---@param status Status
function report.show(runner, start, status)
  local taken, registers = runner.core:steps() - start.core:steps(), runner:registers()
  local only_variables = runner.program.report == "variables"
  if not only_variables or status ~= "halted" and status ~= "start" then
    report.remark(
      runner,
      HEADINGS[status],
      console.count(math.abs(taken), "step") .. (taken < 0 and " backward" or "")
    )
  end
  if only_variables then
    return status ~= "fault" and show_store(runner)
  end

  for _, row in ipairs { { "RA", "RB", "RC" }, { "IP", "DIP", "SP", "MP", "CM" } } do
    for i, name in ipairs(row) do
      row[i] = ("%s = %d"):format(name, registers[name])
    end
    console.line("  %s", table.concat(row, "  "))
  end
  local values = variables.read_all(runner, false, MOST_ELEMENTS)
  for _, variable in ipairs(runner.program.variables) do
    console.line("  %s = %s", variable.name, report.content(values[variable.name]))
  end
  for _, change in ipairs(memory_changes(runner, start)) do
    console.line("  %s", change)
  end
  if runner.core:tape_length() > 0 then
    console.line("  history tape: %s", console.count(runner.core:tape_length(), "word"))
  end
end

---@param runner Runner
---@param status Status
---@param fault? Fault
---@return table object
function report.object(runner, status, fault)
  return json.object({
    status = status,
    steps = runner.core:steps(),
    history = runner.core:tape_length(),
    registers = json.object(runner:registers(), core.REGISTERS),
    variables = json.object(variables.read_all(runner)),
    fault = fault and json.object {
      kind = fault.kind,
      message = fault.message,
      address = fault.address,
      file = fault.file,
      line = fault.line or json.null(),
      derailed = fault.derailed and json.object(fault.derailed),
    },
  }, { "status", "steps", "history", "output", "round_trip", "registers", "variables", "fault" })
end

return report
