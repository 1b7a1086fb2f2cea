-- Gets a program from a file of any kind.

local assembler = require "rever.asm"
local encoding = require "rever.text.encoding"
local files = require "rever.text.files"

---@param bytes string
---@return boolean
local function is_blank(bytes)
  local lines = #bytes < 4096 and encoding.lines(bytes)
  return lines and not table.concat(lines):find "%S" or not bytes:find "%S"
end

---@param path string "-" is standard input
---@param options AssemblyOptions
---@return Program? program
---@return Diagnostic[]? errors
return function(path, options)
  options.name = options.name or path == "-" and "<stdin>" or path
  local bytes, cause = files.read(path)
  if not bytes or is_blank(bytes) then
    local message = cause and "cannot read the file: " .. cause or "the file is empty"
    return nil, { { file = options.name, severity = "error", message = message } }
  end
  local ending = path:lower():match "%.(%w+)$"
  options.language = ending == "ja" and "janus" or nil
  return (ending == "lua" and assembler.generate or assembler.assemble)(bytes, options)
end
