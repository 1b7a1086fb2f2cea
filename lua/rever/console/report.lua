-- The state of a machine after a run, for people and as JSON.

local console = require "rever.console"
local core = require "rever.core"
local data = require "rever.stdlib.semantics.data"
local garbage = require "rever.machine.variables.garbage"
local json = require "rever.text.json"
local programs = require "rever.program"
local variables = require "rever.machine.variables"

local report = {}

local MOST_ELEMENTS, MOST_CHANGES = 64, 20

---`report.content` shows at most this many words of a list.
report.MOST_ELEMENTS = MOST_ELEMENTS

local HEADINGS = {
  halted = "halted after %s",
  start = "reached the start after %s",
  limit = "stopped at the limit of %s",
  fault = "fault after %s",
  interrupted = "interrupted after %s",
}

---@param content integer|integer[]
---@param notation? Notation
---@param type? Type
---@return string
function report.content(content, notation, type)
  return data.show(content, MOST_ELEMENTS, notation, type)
end

---@param runner Runner
---@param start Runner
---@return string[] lines on the words that changed outside the variables
local function memory_changes(runner, start)
  local lines, count = {}, 0
  for address in garbage.changed_words(runner, start) do
    count = count + 1
    if count <= MOST_CHANGES then
      lines[count] = ("[%d] = %s (was %s)"):format(
        address,
        report.content(runner.core:peek(address), runner.notation),
        report.content(start.core:peek(address), runner.notation)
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
  local program = runner.program
  local values, list = variables.read_all(runner), variables.all_placed(runner)
  table.sort(list, function(a, b)
    return a.name < b.name
  end)
  for _, variable in ipairs(list) do
    local shape, type = variables.shape(program, variable)
    local text = data.show(values[variable.name], nil, runner.notation, type)
    console.line("%s%s = %s", variable.name, data.brackets(shape), text)
  end
end

---What `read` has left in the input is part of the result, unless it is only zeros.
---@param runner Runner
local function show_input(runner)
  local variable = variables.input(runner.program)
  local words = variable and variables.read(runner, variable) or {}
  for _, word in ipairs(words) do
    if word ~= 0 then
      local indent = runner.program.report == "variables" and "" or "  "
      return report.remark(
        runner,
        "%sthe input is now %s",
        indent,
        report.content(words, runner.notation)
      )
    end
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
    if status ~= "fault" then
      show_store(runner)
      show_input(runner)
    end
    return
  end

  for _, row in ipairs { { "RA", "RB", "RC" }, { "IP", "DIP", "SP", "MP", "CM" } } do
    for i, name in ipairs(row) do
      row[i] = ("%s = %s"):format(name, report.content(registers[name], runner.notation))
    end
    console.line("  %s", table.concat(row, "  "))
  end
  local values = variables.read_all(runner, false, MOST_ELEMENTS)
  for _, variable in ipairs(variables.listed(runner.program)) do
    local type = programs.type(runner.program, variable.type)
    console.line(
      "  %s = %s",
      variable.name,
      report.content(values[variable.name], runner.notation, type)
    )
  end
  show_input(runner)
  for _, change in ipairs(memory_changes(runner, start)) do
    console.line("  %s", change)
  end
  if runner.core:tape_length() > 0 then
    console.line("  history tape: %s", console.count(runner.core:tape_length(), "word"))
  end
end

---@param content integer|integer[]
---@param variable Variable that has it
---@return any data for JSON
function report.data(content, variable)
  local structure = data.structure(content, json.object)
  return variable.arena and data.in_rows(structure, (getmetatable(content) or {}).shape or {})
    or structure
end

---@param fault Fault
---@return table object
function report.fault_object(fault)
  return json.object {
    kind = fault.kind,
    message = fault.message,
    address = fault.address,
    file = fault.file,
    line = fault.line or json.null(),
    derailed = fault.derailed and json.object(fault.derailed),
  }
end

---@param runner Runner
---@param status Status
---@param fault? Fault
---@return table object
function report.object(runner, status, fault)
  local values, input = variables.read_all(runner), variables.input(runner.program)
  for name, content in pairs(values) do
    values[name] = report.data(content, variables.find(runner.program, name))
  end
  return json.object({
    input = input and variables.read(runner, input),
    status = status,
    steps = runner.core:steps(),
    history = runner.core:tape_length(),
    registers = json.object(runner:registers(), core.REGISTERS),
    variables = json.object(values),
    fault = fault and report.fault_object(fault),
  }, {
    "status",
    "limit",
    "steps",
    "history",
    "output",
    "round_trip",
    "registers",
    "variables",
    "input",
    "fault",
    "warnings",
  })
end

return report
