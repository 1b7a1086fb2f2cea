-- The list of commands, in the order of `help`.

---@class DebugCommand
---@field name string
---@field usage string
---@field summary string
---@field aliases string[]
---@field repeats? boolean an empty line runs it again
---@field run fun(terminal: Terminal, rest: string)

---@type DebugCommand[]
local registry = {}

---@param usage string
---@param aliases string[]
---@param summary string
---@param run fun(terminal: Terminal, rest: string)
---@param repeats? boolean|"bare"
function registry.define(usage, aliases, summary, run, repeats)
  registry[#registry + 1] = {
    name = usage:match "^%S+",
    usage = usage,
    aliases = aliases,
    summary = summary,
    run = run,
    repeats = repeats,
  }
end

return registry
