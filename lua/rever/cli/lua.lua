-- `rever lua`: run a Lua script, unrestricted, with `require "rever"` at hand.

local check = require "rever.base.arguments"
local console = require "rever.console"
local files = require "rever.text.files"
local scripts = require "rever.text.scripts"

local command = {
  summary = 'Run a Lua script that can require "rever".',
  takes_any_words = true,
  examples = {
    "rever lua experiment.lua 100",
    [[echo 'print(require("rever").version)' | rever lua -]],
  },
}

---@param parser table an argparse command
function command.configure(parser)
  parser:argument("script", "A Lua file, or - for standard input."):argname "SCRIPT"
  parser:argument("arguments", "What the script finds in `arg` and `...`."):argname "ARG":args "*"
end

---The error, then those frames that are the script's own.
local function trace(failure)
  if type(failure) == "table" and rawget(failure, "exit_status") then
    return failure
  end
  local lines = { tostring(failure) }
  for level = 2, 40 do
    local info = debug.getinfo(level, "Sl")
    local where = info and ("%s:%d:"):format(info.short_src, info.currentline)
    if info and not check.is_ours(info) and lines[1]:sub(1, #where) ~= where then
      lines[#lines + 1] = where .. " note: called from here"
    end
  end
  return table.concat(lines, "\n")
end

---Lua's own `print` takes no notice of a failed write.
---@param ... any
local function checked_print(...)
  local texts = table.pack(...)
  for i = 1, texts.n do
    texts[i] = tostring(texts[i])
  end
  console.write(table.concat(texts, "\t") .. "\n")
  console.check_written(nil, console.flush())
end

---@param arguments table
---@return integer status
function command.main(arguments)
  local path = arguments.script
  local bytes, cause = files.read(path)
  if not bytes then
    console.fail(console.ERRORS, "cannot read %s: %s", path, cause)
  end
  local script, failure = scripts.compile(bytes, path == "-" and "<stdin>" or path, _G)
  local ok = script ~= nil
  if script then
    _G.arg = table.move(arguments.arguments, 1, #arguments.arguments, 1, { [0] = path })
    _G.print = checked_print
    warn "@on"
    ok, failure = xpcall(script, trace, table.unpack(arguments.arguments))
  end
  if type(failure) == "table" then
    return failure.exit_status
  elseif not ok then
    io.stdout:flush()
    io.stderr:write(failure, "\n")
  end
  return ok and console.DONE or console.ERRORS
end

return command
