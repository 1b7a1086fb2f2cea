-- Compiles a user's Lua file, however it was saved.

local encoding = require "rever.text.encoding"

local scripts = {}

---@param bytes string
---@param name string
---@param environment table
---@return function? script
---@return string? message
function scripts.compile(bytes, name, environment)
  local text = encoding.narrow(bytes)
  if not text or text:find "^\27Lua" then
    return nil, name .. ": this is a binary file, not Lua source"
  end
  return load(text:gsub("^\u{FEFF}", ""):gsub("^#[^\r\n]*", ""), "@" .. name, "t", environment)
end

return scripts
