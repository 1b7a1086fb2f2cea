-- Writes the C table of compiled Lua modules that the executable or rever.so carries.
-- A file that is not Lua becomes a module that returns its text. The common arithmetic routines
-- are compiled here, and become modules too.
-- Usage: lua tools/embed.lua OUT.c MODULE...    (each a file of ours, or an installed library's name)

---@param path string such as lua/rever/cli/init.lua or stdlib/structured/init.lua
---@return string
local function module_name(path)
  if path:find "^examples/" or path:find "^tools/" then
    return "rever.file." .. path
  end
  local name = path:gsub("^lua/", ""):gsub("^stdlib/", "rever/stdlib/"):gsub("%.%a+$", "")
  return (name:gsub("/init$", ""):gsub("/", "."))
end

---@param path string
---@return string source
local function read(path)
  local file <close> = assert(io.open(path, "rb"))
  local text = file:read "a"
  return path:find "%.lua$" and text or ("return %q"):format(text)
end

---@param data any without cycles
---@return string source
local function serialise(data)
  if type(data) ~= "table" then
    return ("%q"):format(data)
  end
  local items, fields = {}, {}
  for i, item in ipairs(data) do
    items[i] = serialise(item)
  end
  for key, field in pairs(data) do
    if type(key) == "string" then
      fields[#fields + 1] = key .. "=" .. serialise(field)
    end
  end
  table.sort(fields)
  return "{" .. table.concat(table.move(fields, 1, #fields, #items + 1, items), ",") .. "}"
end

local modules = {}

---The chunk's name starts with "=", which is how error reports tell our frames from a user's.
---@param name string
---@param source string
local function add(name, source)
  package.preload[name] = assert(load(source, "=" .. name, "t"))
  modules[#modules + 1] = { name = name, bytecode = string.dump(package.preload[name]) }
end

for i = 2, #arg do
  local path = arg[i]:find "/" and arg[i] or assert(package.searchpath(arg[i], package.path))
  add(module_name(arg[i]), read(path))
end

local compiler = require "rever.stdlib.structured.routines"
for _, routine in ipairs(require("rever.stdlib.operators.routines").common()) do
  add(compiler.PREBUILT .. routine.name, "return " .. serialise(compiler.compile(routine, true)))
end

local arrays, entries = {}, {}
for i, module in ipairs(modules) do
  local bytes = module.bytecode:gsub(".", function(byte)
    return byte:byte() .. (byte == "\0" and ",\n" or ",")
  end)
  arrays[i] = ("static const unsigned char module%d[] = {%s};\n"):format(i, bytes)
  entries[i] = ('{"%s", module%d, sizeof module%d},\n'):format(module.name, i, i)
end

local out = assert(io.open(arg[1], "wb"))
assert(out:write('#include "embedded.h"\n', table.concat(arrays)))
assert(out:write("const RvModule rv_embedded_modules[] = {\n", table.concat(entries), "{0}};\n"))
assert(out:close())
