-- The assembler, as a pipeline:  text -> reader -> items -> layout -> program.

local Assembly = require "rever.asm.assembly"
local encoding = require "rever.text.encoding"
local layout = require "rever.asm.layout"
local limits = require "rever.limits"
local places = require "rever.places"
local reader = require "rever.asm.reader"

local assembler = {}

---@param assembly Assembly
---@param produce fun()
---@return Program? program
---@return Diagnostic[]? errors
local function run(assembly, produce)
  local ok, result = pcall(function()
    produce()
    return layout(assembly, assembly.out)
  end)
  if not ok and result ~= Assembly.ABORT then
    error(result, 0)
  elseif #assembly.errors > 0 then
    return nil, assembly:diagnostics()
  end
  return result
end

---@param bytes string
---@param options AssemblyOptions
---@return Program? program
---@return Diagnostic[]? errors
function assembler.assemble(bytes, options)
  local assembly, lines = Assembly.new(options), encoding.lines(bytes)
  local map = assembly.map
  local base = places.add_context(map, places.add_file(map, options.name, lines or {}))
  return run(assembly, function()
    if not lines then
      assembly:abort(base, "this is a binary file, not source text")
    elseif #lines > limits.file_lines then
      assembly:abort(base, ("the file has more than %d lines"):format(limits.file_lines))
    end
    reader.read(assembly, lines, base)
  end)
end

return assembler
