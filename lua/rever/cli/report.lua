-- The state of a machine after a run, for people and as JSON.

local console = require "rever.cli.console"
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
---@return string
function report.content(content)
  if type(content) == "number" then
    return tostring(content)
  end
  local shown = math.min(#content, MOST_ELEMENTS)
  return ("{%s%s}"):format(
    table.concat(content, ", ", 1, shown),
    shown < #content and (", and %d more"):format(#content - shown) or ""
  )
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

---@param runner Runner
---@param start Runner the machine before the run
---@param status Status
function report.show(runner, start, status)
  local taken, registers = runner.core:steps() - start.core:steps(), runner:registers()
  console.line(
    HEADINGS[status],
    console.count(math.abs(taken), "step") .. (taken < 0 and " backward" or "")
  )
  for _, row in ipairs { { "RA", "RB", "RC" }, { "IP", "DIP", "SP", "MP", "CM" } } do
    for i, name in ipairs(row) do
      row[i] = ("%s = %d"):format(name, registers[name])
    end
    console.line("  %s", table.concat(row, "  "))
  end
  local values = variables.read_all(runner)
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
