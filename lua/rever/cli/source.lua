-- The FILE argument and the options that go with it, for every command that takes one.

local console = require "rever.console"
local core = require "rever.core"
local files = require "rever.text.files"
local languages = require "rever.loader.languages"
local limits = require "rever.base.limits"
local loader = require "rever.loader"
local tokens = require "rever.expression.tokens"

local source = {}

---An argparse converter for whole numbers: 1000000, 1_000_000, 0x100 or 1e6.
---@param option string
---@param low integer
---@param high integer
---@return fun(text: string): integer?, string?
function source.integer(option, low, high)
  return function(text)
    local number = text:find "^%d[%w_]*$" and tokens.integer(text)
      or text:find "^[%d.]+[eE]%d+$" and tonumber(text) and math.tointeger(tonumber(text))
    if number and number >= low and number <= high then
      return number
    end
    local range = high < math.maxinteger and (" from %d to %d"):format(low, high) or ""
    return nil, ("%s takes a whole number%s, not '%s'"):format(option, range, text)
  end
end

---@param command table an argparse command
function source.add_options(command)
  command:argument(
    "file",
    ("Assembly, %sa generator (.lua), an image (.rvi), or - for standard input."):format(
      languages.describe()
    )
  )
  command
    :option("-D", "Define a constant; NAME alone is 1.")
    :argname "NAME=VALUE"
    :target "defines"
    :count "*"
    :convert(function(text)
      local name, content = text:match "^([^=]*)=?(.*)"
      local parser = require("rever.expression.parser").new()
      if not tokens.is_name(name) or not parser:parse_all(text == name and "1" or content) then
        return nil, ("-D takes NAME=EXPRESSION, not '%s'"):format(text)
      end
      return { name, text == name and "1" or content }
    end)
  command
    :option("-I", "Look in this folder too for what a source includes or uses.")
    :argname "DIR"
    :target "include"
    :count "*"
  command
    :option(
      "--use",
      "Apply this extension before the source: 'structured', 'extended' or a Lua file."
    )
    :argname "EXTENSION"
    :count "*"
  command:option("--language", "Read the file as this, whatever its name ends in."):argname "NAME"
  command:option("--dialect", "Of the language."):argname "NAME"
  command
    :option("--entry", "Run this procedure in the place of main; several run in order.")
    :argname "NAME"
    :count "*"
  command:flag("--unchecked", "Leave out the run-time checks of structured code, pairs and calls.")
  command:flag("--no-optimise", "Compile each structured statement by itself.")
  command:mutex(
    command:flag("--trust", "Let the file's Lua use io, os and native modules, without limits."),
    command:flag(
      "--confine",
      "For a stranger's file: open nothing outside its folder and those of -I."
    )
  )
  command
    :option("--memory", ("Words of memory (default: %d)."):format(limits.default_memory))
    :argname "WORDS"
    :convert(source.integer("--memory", 1, core.MAX_MEMORY))
end

---@param parser table an argparse command
function source.add_output_option(parser)
  parser:option("-o --output", "Write to this file, not to standard output."):argname "OUT"
end

-- The more is in use, the more memory matters and the less the time that collecting takes.
local PAUSES = { { megabytes = 12, pause = 180 }, { megabytes = 128, pause = 140 } }

---@return fun() watch to be called between passes, when the most has become garbage
local function memory_watch()
  local level = 1
  return function()
    while PAUSES[level] and collectgarbage "count" > PAUSES[level].megabytes << 10 do
      core.set_collector_pause(PAUSES[level].pause)
      level = level + 1
      if not PAUSES[level] then
        collectgarbage()
      end
    end
  end
end

---@param arguments table
---@return AssemblyOptions
function source.options(arguments)
  local defines = {}
  for _, definition in ipairs(arguments.defines) do
    defines[definition[1]] = definition[2]
  end
  return {
    defines = defines,
    include = arguments.include,
    use = arguments.use,
    language = arguments.language,
    dialect = arguments.dialect,
    entry = arguments.entry,
    invert = arguments.invert,
    inverse_path = arguments.invert and arguments.output,
    text = arguments.text,
    trust = arguments.trust,
    confine = arguments.confine,
    is_lazy = arguments.is_lazy,
    sweeps = arguments.sweep ~= nil,
    unchecked = arguments.unchecked,
    optimise = not arguments.no_optimise,
    memory = arguments.memory or limits.default_memory,
  }
end

---@param arguments table
---@param on_stage? fun(name: string, describe: fun(): string)
---@return Program? program
---@return Diagnostic[]? errors
function source.try_load(arguments, on_stage)
  local options = source.options(arguments)
  options.on_stage = on_stage or memory_watch()
  return loader.load(arguments.file, options)
end

---@param arguments table
---@return Program
function source.load(arguments)
  local program, errors = source.try_load(arguments)
  if not program then
    console.report(errors)
    console.exit(console.ERRORS)
  end
  console.report(program.warnings or {})
  return program
end

-- The endings that stand for a kind of file that ReveR reads or writes.
local KNOWN_ENDINGS = " hex htm html json jsonl lua ndjson rvi rvr vcd words "

---The format that an output's ending asks for. If the command has no such format, it says so.
---@param path? string
---@param formats table<string, string> the command's, by ending
---@param default string
---@return string format
function source.format_for(path, formats, default)
  local ending = files.ending(path)
  local is_known = ending and KNOWN_ENDINGS:find(" " .. ending .. " ", 1, true)
  if (is_known or languages.by_ending(ending)) and not formats[ending] then
    console.warn("this command writes no .%s file; %s gets the format '%s'", ending, path, default)
  end
  return formats[ending] or default
end

---Refuse, before any long work, an output that has no folder, or is a file that the command has read.
---@param program? Program if it comes from an image, its sources are spared too
---@param path? string where a command is asked to write
function source.check_output(program, path)
  if not path then
    return
  end
  console.check_written(path, select(2, files.destination(path)))
  local taken = files.read_as(path) or program and files.among(path, program.map.files)
  if taken then
    console.fail(console.USAGE, "will not overwrite the input %s", taken)
  end
end

return source
