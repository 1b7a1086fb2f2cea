-- Writes the C table of compiled Lua modules that the executable or rever.so carries.
-- A file that is not Lua becomes a module that returns its text.
-- Usage: lua5.4 tools/embed.lua OUT.c MODULE...    (each a file of ours, or an installed library's name)

---@param path string such as lua/rever/cli/init.lua or stdlib/structured/init.lua
---@return string
local function module_name(path)
  local name = path:gsub("^lua/", ""):gsub("^stdlib/", "rever/stdlib/"):gsub("%.%a+$", "")
  return (name:gsub("/init$", ""):gsub("/", "."))
end

---The chunk's name starts with "=", which is how error reports tell our frames from a user's.
---@param name string
---@param path string
---@return string bytecode
local function compile(name, path)
  local file <close> = assert(io.open(path, "rb"))
  local text = file:read "a"
  return string.dump(
    assert(load(path:find "%.lua$" and text or ("return %q"):format(text), "=" .. name, "t"))
  )
end

local modules = {}
for i = 2, #arg do
  local path = arg[i]:find "/" and arg[i] or assert(package.searchpath(arg[i], package.path))
  modules[#modules + 1] = { name = module_name(arg[i]), path = path }
end

local arrays, entries = {}, {}
for i, module in ipairs(modules) do
  local bytes = compile(module.name, module.path):gsub(".", function(byte)
    return byte:byte() .. (byte == "\0" and ",\n" or ",")
  end)
  arrays[i] = ("static const unsigned char module%d[] = {%s};\n"):format(i, bytes)
  entries[i] = ('{"%s", module%d, sizeof module%d},\n'):format(module.name, i, i)
end

local out = assert(io.open(arg[1], "wb"))
assert(out:write('#include "embedded.h"\n', table.concat(arrays)))
assert(out:write("const RvModule rv_embedded_modules[] = {\n", table.concat(entries), "{0}};\n"))
assert(out:close())
