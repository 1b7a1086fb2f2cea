-- `rever invert`: write the source of the inverse program.

local assembler = require "rever.asm"
local console = require "rever.console"
local files = require "rever.text.files"
local isa = require "rever.program.isa"
local languages = require "rever.loader.languages"
local loader = require "rever.loader"
local source = require "rever.cli.source"
local tables = require "rever.stdlib.tables"

local command = {
  summary = "Write the inverse of a program, in its own language.",
  examples = {
    "rever invert sort.rvr",
    "rever invert sort.rvr -o unsort.rvr",
  },
}

---@param parser table an argparse command
function command.configure(parser)
  source.add_options(parser)
  source.add_output_option(parser)
end

---@param program Program
---@return string source that defines its own operations and instructions
local function definitions_of(program)
  local lines = {}
  for _, operation in ipairs(program.operations or {}) do
    local form = operation.is_xor and "RA ^ (%s)" or "(%s) - RA"
    table.insert(
      lines,
      ('.operation "%s" = ' .. form .. "\n"):format(operation.name, operation.text)
    )
  end
  for index = #isa.basic() + 1, #program.instructions do
    local own = program.instructions[index]
    table.insert(
      lines,
      ('.instruction "%s" = %s\n'):format(own.mnemonic, table.concat(own.operations, ", "))
    )
  end
  return table.concat(lines)
end

---Assemble the inverse as if from its file, with the options that the original had. If that fails, try
---without `--use`: an extension may declare again what the inverse has written out.
---@param text string
---@param language? string that it is in, unless that is structured code
---@param arguments table
---@return Diagnostic[]? errors
local function errors_in(text, language, arguments)
  local function attempt(use)
    local options = source.options(arguments)
    options.name, options.library = arguments.output or "inverse", loader.nested
    options.include = tables.join(options.include or {}, { files.folder_of(arguments.file) .. "." })
    options.invert, options.language, options.use = nil, language, use
    if not language then
      options.dialect, options.entry = nil, nil
    end
    return select(2, assembler.assemble(text, options))
  end
  local errors = attempt(arguments.use)
  if errors and arguments.use[1] and not attempt {} then
    return nil
  end
  return errors
end

---The command fails if the inverse does not assemble, even with the program's own instructions.
---@param text string of the inverse
---@param program Program the original
---@param arguments table
---@return string text with the definitions of those instructions, if it needs them
local function checked(text, program, arguments)
  -- A source that brings in a language by `.use` has no `program.language`. Its inverse is in that
  -- language all the same, and the library has only one.
  local language = not text:find "^%.use structured" and (program.language or languages.all[1].name)
    or nil
  local errors = errors_in(text, language, arguments)
  if not errors then
    return text
  end
  local definitions = definitions_of(program)
  if definitions ~= "" and not errors_in(definitions .. text, language, arguments) then
    return definitions .. text
  end
  local first = errors[1]
  local line = first.text and (", in '%s'"):format(first.text:match "^%s*(.*)") or ""
  local message =
    "the inverse of %s has no source that assembles: %s%s; 'rever run --backward' needs none"
  console.fail(console.ERRORS, message, arguments.file, first.message, line)
end

---A language that builds on another offers its inverse first, and that is the one to write.
---@param arguments table
---@return integer status
function command.main(arguments)
  local text
  arguments.invert = true
  local program, errors = source.try_load(arguments, function(name, describe)
    if name == "inverse" and not text then
      text = describe()
    end
  end)
  console.report(errors or program.warnings or {})
  if not program then
    return console.ERRORS
  elseif not text then
    local message = "%s is not the source of structured code, or of a language that builds on it; \z
      any program runs backward with 'rever run --backward'"
    console.fail(console.ERRORS, message, arguments.file)
  end
  source.check_output(program, arguments.output)
  text = checked(text, program, arguments)
  console.write_file(arguments.output, function(write)
    write(text, "\n")
  end)
  return console.DONE
end

return command
