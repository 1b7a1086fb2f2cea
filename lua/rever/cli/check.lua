-- `rever check`: find mistakes in control flow without running the program.

local checker = require "rever.checker"
local console = require "rever.console"
local json = require "rever.text.json"
local source = require "rever.cli.source"

local command = {
  summary = "Find wrong offsets, gaps and strides without running.",
  examples = { "rever check loop.rvr", "rever check loop.rvr --json" },
}

---@param parser table an argparse command
function command.configure(parser)
  source.add_options(parser)
  parser:flag("--json", "Print one JSON object and nothing else.")
end

---@param diagnostic Diagnostic
---@param finding Finding|{ kind: string }
local function as_object(diagnostic, finding)
  return json.object {
    kind = finding.kind,
    address = finding.address,
    edit = finding.edit,
    fix = finding.fix,
    message = diagnostic.message,
    file = diagnostic.file,
    line = diagnostic.line,
    column = diagnostic.column,
  }
end

---@param arguments table
---@return integer status
function command.main(arguments)
  local program, errors = source.try_load(arguments)
  local shown, object = errors or {}, { findings = {}, notes = {} }
  for _, diagnostic in ipairs(shown) do
    table.insert(object.findings, as_object(diagnostic, { kind = "source" }))
  end
  for _, warning in ipairs(program and program.warnings or {}) do
    shown[#shown + 1] = warning
    table.insert(object.notes, as_object(warning, { kind = "warning" }))
  end
  for _, finding in ipairs(program and checker.walk(program).findings or {}) do
    local diagnostic = checker.diagnostic(program, finding, "error")
    shown[#shown + 1] = diagnostic
    table.insert(
      finding.is_note and object.notes or object.findings,
      as_object(diagnostic, finding)
    )
  end
  if arguments.json then
    console.write(json.encode(json.object(object)) .. "\n")
  else
    console.report(shown)
  end
  return object.findings[1] and console.ERRORS or console.DONE
end

return command
