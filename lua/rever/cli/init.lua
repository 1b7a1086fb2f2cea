-- The command line: finds the command, parses its arguments, and turns its end into a status.

local argparse = require "argparse"
local console = require "rever.console"
local core = require "rever.core"
local spelling = require "rever.base.spelling"

local cli = {}

---Each is the module `rever.cli.NAME`, loaded only when it is needed.
cli.COMMANDS = {
  "run",
  "asm",
  "disasm",
  "invert",
  "check",
  "debug",
  "dap",
  "lsp",
  "trace",
  "profile",
  "test",
  "prove",
  "serve",
  "lua",
}

---@class Command
---@field summary string
---@field examples string[]
---@field takes_any_words? boolean none of them is an option of ours
---@field configure fun(parser: table)
---@field main fun(arguments: table): integer

local function overview()
  local commands, examples = {}, {}
  for i, name in ipairs(cli.COMMANDS) do
    local command = require("rever.cli." .. name)
    commands[i] = ("   %-9s %s\n"):format(name, command.summary)
    examples[i] = ("   %s\n"):format((command.examples[1]:gsub("%s+#.*", "")))
  end
  return "Usage: rever COMMAND [ARGUMENT]...\n\n"
    .. "ReveR simulates Vlasov's reversible processor, forward and backward.\n\n"
    .. "Commands:\n"
    .. table.concat(commands)
    .. "\nOptions:\n   -h, --help   Show this, or after a command, its options.\n"
    .. "   --version    Show the version, and whether native code is built in.\n\nExamples:\n"
    .. table.concat(examples)
end

---@return string
local function version()
  return ("rever %s\n%s\nnative code: %s\n"):format(core.VERSION, _VERSION, core.NATIVE or "none")
end

---argparse would take the -1 of `--steps -1` for an option.
---@param words string[]
---@return string[]
local function join_negative_numbers(words)
  local joined = {}
  for _, word in ipairs(words) do
    if word:find "^%-%d" and (joined[#joined] or ""):find "^%-%-[%w-]+$" then
      word = table.remove(joined) .. "=" .. word
    end
    joined[#joined + 1] = word
  end
  return joined
end

---@param name string
---@return table parser argparse's
---@return Command
function cli.parser(name)
  local command = require("rever.cli." .. name) ---@type Command
  local parser = argparse(
    "rever " .. name,
    command.summary,
    "Examples:\n   " .. table.concat(command.examples, "\n   ")
  )
  parser:help_max_width(100):usage_max_width(100):help_description_margin(28)
  command.configure(parser)
  return parser, command
end

---@param name string
---@param words string[] its arguments
---@return integer status
local function run_command(name, words)
  local parser, command = cli.parser(name)

  if words[1] == "-h" or words[1] == "--help" then
    console.write(parser:get_help() .. "\n")
    return console.DONE
  end
  if command.takes_any_words and words[1] ~= "--" then
    table.insert(words, 1, "--")
  end
  local ok, arguments =
    parser:pparse(command.takes_any_words and words or join_negative_numbers(words))
  if not ok then
    console.fail(console.USAGE, "%s\nTry 'rever %s --help'.", arguments, name)
  end
  return command.main(arguments)
end

---@param words string[]
---@return integer status
local function dispatch(words)
  local first, known = words[1], { help = true, ["--help"] = true, ["--version"] = true }
  for _, name in ipairs(cli.COMMANDS) do
    known[name] = true
    if first == name then
      return run_command(name, table.move(words, 2, #words, 1, {}))
    elseif first == "help" and words[2] == name then
      return run_command(name, { "--help" })
    end
  end
  if not first then
    io.stderr:write(overview())
    return console.USAGE
  elseif not known[first] and first ~= "-h" then
    local hint = core.stat(first) == "file" and spelling.suggest("rever run " .. first)
      or spelling.hint(first, known)
    console.fail(console.USAGE, "unknown command '%s'%s\nTry 'rever --help'.", first, hint)
  end
  console.write(first == "--version" and version() or overview())
  return console.DONE
end

---@param action fun(): integer
---@return integer status that it returned, or left the command with
local function status_of(action)
  local ok, result = pcall(action)
  if ok then
    return result
  elseif type(result) == "table" and result.exit_status then
    return result.exit_status
  end
  error(result, 0)
end

---Lost output is an error, however the command ends.
---@param status integer
---@return integer
local function finish(status)
  return status_of(function()
    console.check_written(nil, console.flush())
    return status
  end)
end

---@param words string[] the command line, with the executable at index 0
---@return integer status
function cli.main(words)
  -- Most of what an assembly allocates stays in use, so frequent collections would find little.
  core.set_collector_pause(300)
  local exit = os.exit
  function os.exit(code, close) -- luacheck: ignore 122 (scripts and busted end this way)
    if code == nil or type(code) == "boolean" then
      code = code == false and console.ERRORS or console.DONE
    end
    exit(finish(code), close)
  end
  local status = status_of(function()
    return dispatch(words)
  end)
  -- Freeing every object takes a while, and only a user's script can have finalizers to run.
  return words[1] == "lua" and finish(status) or os.exit(status)
end

return cli
