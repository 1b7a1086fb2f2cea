-- The commands for breakpoints and watches.

local Scope = require "rever.debugger.scope"
local arguments = require "rever.debugger.commands.arguments"
local console = require "rever.console"
local points = require "rever.debugger.points"
local registry = require "rever.debugger.commands.registry"

local function describe(site)
  local at = site.location
  return at and at.line and ("%s:%d"):format(at.file, at.line) or "address " .. site.addresses[1]
end

registry.define(
  "break [WHERE] [if EXPR]",
  { "b" },
  "Stop at a LINE, FILE:LINE, label, procedure or *ADDRESS.",
  function(terminal, rest)
    local where, condition = (" " .. rest):match "^(.-)%s+if%f[^%w_](.*)"
    local site = arguments.site_of(terminal, (where or rest):match "^%s*(.*)")
    local point = terminal.debugger:add(points.breakpoint(terminal.debugger.map, site, condition))
    point.text = describe(point.site) .. (condition and " if" .. condition or "")
    local remark = point.site.remark
    console.line("Breakpoint %d at %s%s", point.id, point.text, remark and "; " .. remark or "")
  end
)

registry.define(
  "watch EXPR",
  {},
  "Stop when a register, variable, element or [ADDRESS] changes.",
  function(terminal, rest)
    local point =
      terminal.debugger:add(points.watch(terminal.debugger, rest, terminal:activation()))
    point.text = rest
    console.line("Watch %d on %s", point.id, rest)
  end
)

registry.define(
  "delete [N]",
  { "d" },
  "Remove breakpoint or watch N, or all of them.",
  function(terminal, rest)
    local removed = terminal.debugger:remove(function(point)
      return rest == "" or tostring(point.id) == rest
    end)
    if removed == 0 and rest ~= "" then
      Scope.refuse("there is no breakpoint or watch '%s'", rest)
    end
  end
)
