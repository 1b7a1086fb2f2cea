-- `rever profile --sweep`: profile a program once for each value of a variable or a constant.

local console = require "rever.console"
local core = require "rever.core"
local isa = require "rever.program.isa"
local json = require "rever.text.json"
local limits = require "rever.base.limits"
local profile = require "rever.profiler"
local progress = require "rever.console.progress"
local session = require "rever.cli.session"
local source = require "rever.cli.source"
local tables = require "rever.stdlib.tables"
local tokens = require "rever.expression.tokens"
local variables = require "rever.machine.variables"

local sweep = {}

---One run. Where the program could not be assembled, it has only its value and the status "error".
---@class SweepRow
---@field value integer
---@field status Status|"error"
---@field steps? integer
---@field operations? integer
---@field peak_words? integer
---@field garbage? integer words
---@field bits_erased? integer

local COLUMNS = { "steps", "operations", "peak_words", "garbage", "bits_erased", "status" }

---@param text string
---@return integer?
local function integer(text)
  local is_plain = text:find "^%-?%d+$" or text:find "^0x%x+$" and #text <= 10
  local number = is_plain and math.tointeger(tonumber(text))
  return number and number >= -0x80000000 and number <= 0xFFFFFFFF and number or nil
end

---Reads the argument of `--sweep`, for argparse.
---@param text string such as "n=1..20" or "n=1,2,4"
---@return { name: string, values: integer[] }?
---@return string? message
function sweep.parse(text)
  local name, list = text:gsub("%s", ""):match "^([^=]+)=(.+)$"
  local values, wrong = {}, "--sweep takes NAME=1..20 or NAME=1,2,4, not '" .. text .. "'"
  for item in ((list or "") .. ","):gmatch "([^,]*)," do
    local first, last = item:match "^(.-)%.%.(.*)$"
    first, last = integer(first or item), integer(last or item)
    if not first or not last then
      return nil, wrong
    elseif #values + math.abs(last - first) >= limits.sweep_values then
      return nil, ("--sweep takes at most %d values"):format(limits.sweep_values)
    end
    for value = first, last, first <= last and 1 or -1 do
      values[#values + 1] = value
    end
  end
  return { name = name, values = values }
end

---@param arguments table
---@param name string
---@param value integer
---@return Program? program as with `-D name=value`
---@return Diagnostic[]? errors
local function load_with(arguments, name, value)
  local own = tables.copy(arguments)
  own.defines = tables.join(arguments.defines, { { name, tostring(value) } })
  return source.try_load(own)
end

---A register may be written in lower case, unless the program reads a constant of that name.
---@param arguments table
---@param program Program
---@param name string
---@return boolean
local function is_register(arguments, program, name)
  if not isa.REGISTERS[name:upper()] then
    return false
  elseif not program.unread_defines then
    return true -- an image has no constants
  end
  local defined = load_with(arguments, name, arguments.sweep.values[1])
  return defined and defined.unread_defines[name] or false
end

---@param arguments table
---@param name string
---@return Program? program if the name is one for `--set`, and so the same program serves every run
local function program_with_variable(arguments, name)
  if not tokens.is_name(name) or isa.REGISTERS[name] then
    return source.load(arguments)
  end
  local program = source.try_load(arguments)
  if program and (variables.find(program, name) or is_register(arguments, program, name)) then
    console.report(program.warnings or {})
    return program
  end
end

---@param arguments table
---@param name string
---@param value integer
---@param report fun(list: Diagnostic[])
---@return Program? program with that constant
local function program_with_constant(arguments, name, value, report)
  if arguments.file == "-" or core.stat(arguments.file) == "special" then
    local message =
      "--sweep: a constant needs the source in a file, to read it for each value of '%s'"
    console.fail(console.USAGE, message, name)
  end
  local program, errors = load_with(arguments, name, value)
  for _, diagnostic in ipairs(errors or {}) do
    if diagnostic.message == ("'%s' is a constant already"):format(name) then
      source.load(arguments) -- it is a variable, in a program that has other errors; this reports those
    end
  end
  report(errors or program.warnings or {})
  if program and (program.unread_defines or {})[name] then
    console.fail(console.USAGE, "--sweep: the program has no variable or constant '%s'", name)
  end
  return program
end

---@param runner Runner
---@param arguments table
---@param poll Poll
---@param erase fun() clears the line of progress
---@return SweepRow row without its value
local function measure(runner, arguments, poll, erase)
  local start, fault = runner:clone(), nil
  local result = profile.run(runner, function(stops)
    local status
    status, fault = runner:run(arguments.steps, arguments.backward or false, poll, stops)
    return status
  end, { steps = arguments.steps })
  if fault then
    erase()
    session.report_fault(runner, fault, start)
  end
  local row = {}
  for _, column in ipairs(COLUMNS) do
    row[column] = result[column]
  end
  row.garbage = result.garbage.stack + result.garbage.history
  return row
end

---@param arguments table
---@param program Program
---@param setting? string as for `--set`
---@return Runner? runner nil if that setting is refused, which has been reported
local function runner_for(arguments, program, setting)
  local runner = session.start(arguments, function() end, program)
  local message = setting and require("rever.machine.settings").apply(runner, { setting })
  if message then
    console.report {
      { file = "rever", severity = "error", message = ("%s: %s"):format(setting, message) },
    }
  end
  return not message and runner or nil
end

---@param arguments table
---@return SweepRow[] rows as far as the sweep has got
local function run_all(arguments)
  local name, values, rows = arguments.sweep.name, arguments.sweep.values, {}
  local shared, is_told = program_with_variable(arguments, name), {}
  local function describe()
    return ("%s = %d, run %d of %d"):format(name, values[#rows + 1], #rows + 1, #values)
  end
  progress.show(describe, function(poll, erase)
    local function report_once(list)
      for _, diagnostic in ipairs(list) do
        if not is_told[diagnostic.message] then
          is_told[diagnostic.message] = true
          erase()
          console.report { diagnostic }
        end
      end
    end
    for i, value in ipairs(values) do
      local program = shared or program_with_constant(arguments, name, value, report_once)
      source.check_output(program, arguments.output)
      local runner = program
        and runner_for(arguments, program, shared and ("%s=%d"):format(name, value))
      local row = poll() and { status = "interrupted" }
        or runner and measure(runner, arguments, poll, erase)
        or { status = "error" }
      rows[i], row.value = row, value
      if row.status == "interrupted" then
        break
      end
    end
  end)
  return rows
end

---@param name string
---@param rows SweepRow[]
---@param show fun(number: integer): string
---@return string[][] cells with a header
local function cells_of(name, rows, show)
  local lines = { tables.join({ name }, COLUMNS) }
  for i, row in ipairs(rows) do
    lines[i + 1] = tables.map(tables.join({ "value" }, COLUMNS), function(column)
      return math.type(row[column]) and show(row[column]) or row[column] or ""
    end)
  end
  return lines
end

---@type table<string, fun(name: string, rows: SweepRow[], write: Write)>
local FORMATS = {}

function FORMATS.text(name, rows, write)
  local lines, widths = cells_of(name, rows, console.number), {}
  for _, cells in ipairs(lines) do
    for i, cell in ipairs(cells) do
      widths[i] = math.max(widths[i] or 0, #cell)
    end
  end
  for _, cells in ipairs(lines) do
    for i = 1, #cells - 1 do
      write((" "):rep(widths[i] - #cells[i]), cells[i], "  ")
    end
    write(cells[#cells], "\n")
  end
end

function FORMATS.csv(name, rows, write)
  local quoted = name:find '[,"]' and '"' .. name:gsub('"', '""') .. '"' or name
  for _, cells in ipairs(cells_of(quoted, rows, tostring)) do
    write(table.concat(cells, ","), "\n")
  end
end

function FORMATS.json(name, rows, write)
  local order = tables.join({ "value" }, COLUMNS)
  local objects = tables.map(rows, function(row)
    return json.object(row, order)
  end)
  write(json.encode(json.object { name = name, rows = objects }), "\n")
end

---@param rows SweepRow[]
---@return SweepRow[] rows of the runs that came to their end, or to the limit on steps
local function finished(rows)
  local list = {}
  for _, row in ipairs(rows) do
    list[#list + 1] = row.steps and session.exit_status(row.status) == console.DONE and row or nil
  end
  return list
end

function FORMATS.svg(name, rows, write)
  require "rever.profiler.figure"(name, finished(rows), write)
end

local BY_ENDING = { csv = "csv", svg = "svg", json = "json" }

---@param arguments table
---@return integer status that of the last run that went wrong
function sweep.main(arguments)
  local format = arguments.json and "json" or source.format_for(arguments.output, BY_ENDING, "text")
  source.check_output(nil, arguments.output)
  local rows, status = run_all(arguments), console.DONE
  for _, row in ipairs(rows) do
    local own = row.status == "error" and console.ERRORS or session.exit_status(row.status)
    status = own ~= console.DONE and own or status
  end
  if format == "svg" and not finished(rows)[1] then
    console.fail(status, "no run has come to its end, so there is nothing to plot")
  end
  console.write_file(arguments.output, function(write)
    FORMATS[format](arguments.sweep.name, rows, write)
  end)
  return status
end

return sweep
