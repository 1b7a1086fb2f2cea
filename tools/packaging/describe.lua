-- Writes the man page or the bash completion, from the commands' own definitions.
-- Usage: rever lua tools/packaging/describe.lua OUT    (OUT ends in .1 or .bash)

local cli = require "rever.cli"
local version = require("rever").version

---@param text string
---@return string
local function roff(text)
  return (text:gsub("\\", "\\e"):gsub("%-", "\\-"):gsub("^[.']", "\\&%0"))
end

---@param option table argparse's
---@return string? name of its argument
local function argument_of(option)
  return option._maxargs > 0
      and (option._choices and table.concat(option._choices, "|") or option._argname)
    or nil
end

---@param parser table argparse's
---@return table[] options but for the hidden ones
local function options_of(parser)
  local options = {}
  for _, option in ipairs(parser._options) do
    options[#options + 1] = not option._hidden and option or nil
  end
  return options
end

local MANUAL = [[
.TH REVER 1 "" "ReveR %s" "User Commands"
.SH NAME
rever \- run programs of a reversible processor, forward and backward
.SH SYNOPSIS
.B rever
.IR COMMAND " [" ARGUMENT "]..."
.SH DESCRIPTION
ReveR assembles and simulates programs for the reversible processor of arXiv:1104.0924.
They are written in its assembly, in structured code with Lua macros, or in Janus.
.SH COMMANDS
%s
.SH EXIT STATUS
0 done; 1 errors in the source, findings, or a file that cannot be read or written;
2 wrong usage; 3 a fault; 130 interrupted.
.SH ENVIRONMENT
.TP
.B NO_COLOR
If set, diagnostics have no colour.
.TP
.B REVER_CODEMIRROR
The folder of CodeMirror 5, for the editor of rever serve.
.SH SEE ALSO
The manual and the examples, in share/doc/rever under the installation's prefix.
]]

local function manual()
  local lines = {}
  for _, name in ipairs(cli.COMMANDS) do
    local parser, command = cli.parser(name)
    lines[#lines + 1] = (".SS rever %s\n%s"):format(name, roff(command.summary))
    for _, argument in ipairs(parser._arguments) do
      lines[#lines + 1] = (".TP\n.I %s\n%s"):format(
        argument._argname or argument._name:upper(),
        roff(argument._description)
      )
    end
    for _, option in ipairs(options_of(parser)) do
      lines[#lines + 1] = (".TP\n\\fB%s\\fR \\fI%s\\fR\n%s"):format(
        roff(table.concat(option._aliases, ", ")),
        argument_of(option) or "",
        roff(option._description)
      )
    end
    lines[#lines + 1] = (".PP\n.EX\n%s\n.EE"):format(roff(table.concat(command.examples, "\n")))
  end
  return MANUAL:format(version, table.concat(lines, "\n"))
end

local COMPLETION = [[
# bash completion for rever(1). Where it offers nothing, bash completes file names.
_rever() {
  local word=${COMP_WORDS[COMP_CWORD]} words=
  if ((COMP_CWORD == 1)); then
    words="%s --help --version"
  else
    case "${COMP_WORDS[1]} ${COMP_WORDS[COMP_CWORD - 1]} $word" in
%s
    esac
  fi
  COMPREPLY=($(compgen -W "$words" -- "$word"))
}
complete -o default -F _rever rever
]]

local function completion()
  local cases = {}
  for _, name in ipairs(cli.COMMANDS) do
    local flags = {}
    for _, option in ipairs(options_of(cli.parser(name))) do
      flags[#flags + 1] = table.concat(option._aliases, " ")
      cases[#cases + 1] = option._choices
        and ('      "%s %s "*) words="%s" ;;'):format(
          name,
          option._aliases[1],
          table.concat(option._choices, " ")
        )
    end
    cases[#cases + 1] = ('      "%s "*" -"*) words="%s" ;;'):format(name, table.concat(flags, " "))
  end
  return COMPLETION:format(table.concat(cli.COMMANDS, " "), table.concat(cases, "\n"))
end

local out = assert(io.open(arg[1], "w"))
assert(out:write(arg[1]:find "%.1$" and manual() or completion()))
assert(out:close())
