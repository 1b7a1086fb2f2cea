-- `.macro`, `.rept` and `.local`.

local Template = require "rever.asm.directives.template"
local limits = require "rever.base.limits"
local parameters = require "rever.asm.directives.parameters"
local places = require "rever.source.places"
local scanner = require "rever.asm.directives.scanner"

---@type table<string, Directive>
local directives = {}

---@class TextMacro
---@field name string
---@field parameters Parameter[]
---@field template fun(): Template made at the first call, when the syntax of its lines is known

-- An expansion that has led to so many others gets a forecast.
local FORECAST_AFTER = 4096

---The outermost call or `.rept` that is being expanded.
---@class Outermost
---@field template Template
---@field bindings table<string, string>
---@field rounds integer
---@field depth integer of expansions around it, which are Lua's
---@field place Place
---@field expansions integer as counted before it
---@field lines integer
---@field is_foreseen? boolean

---Refuse now what is bound to pass a limit later.
---@param assembly Assembly
---@param outermost Outermost
local function foresee(assembly, outermost)
  outermost.is_foreseen = true
  local least = require "rever.asm.directives.forecast"(assembly, outermost)
  assembly:check_totals(
    outermost.place,
    outermost.expansions + least.expansions,
    outermost.lines + least.lines
  )
end

---@param assembly Assembly
---@param template Template
---@param bindings table<string, string>
---@param rounds integer
local function begin(assembly, template, bindings, rounds)
  if assembly.outermost and assembly.expansion_depth > assembly.outermost.depth then
    return
  end
  assembly.outermost = {
    depth = assembly.expansion_depth,
    template = template,
    bindings = bindings,
    rounds = rounds,
    place = assembly.place,
    expansions = assembly.expansions,
    lines = assembly.lines,
  }
end

---@param assembly Assembly
---@param template Template
---@param bindings table<string, string>
---@param title string
local function expand(assembly, template, bindings, title)
  local outermost = assembly.outermost
  if not outermost.is_foreseen and assembly.expansions - outermost.expansions > FORECAST_AFTER then
    foresee(assembly, outermost)
  end
  local context, base = assembly:enter_expansion(template.input.base, title)
  if next(template.slots) then
    assembly.templates[context], assembly.bindings[context] = template, bindings
  end
  assembly:read(template:expand(assembly, bindings, base))
  assembly:leave_expansion()
end

function directives.macro(assembly, cursor)
  local input, name = assembly.input, cursor:name()
  cursor:accept ","
  local list, kinds = parameters.read(cursor)
  local marks = scanner.skip(assembly, "macro")
  if not name or not marks then
    return
  end
  local macro, title, template =
    { name = name, parameters = list }, ("macro '%s'"):format(name), nil
  function macro.template()
    template = template
      or Template.new(assembly, scanner.slice(input, marks[1] + 1, marks[2] - 1), kinds)
    return template
  end
  local function read(text, position)
    if cursor.failed then
      return
    end
    local bindings, message = parameters.bind(assembly, macro, text, position)
    if not bindings then
      return assembly:error(assembly.place, message)
    end
    begin(assembly, macro.template(), bindings, 1)
    expand(assembly, macro.template(), bindings, title)
  end
  assembly.extensions:define(name, read)
  assembly.text_macros[read] = not cursor.failed and macro or nil
end

---The template has seen to these names; here the line is only checked.
directives["local"] = function(assembly, cursor)
  repeat
    cursor:name()
  until not cursor:accept ","
  if cursor:finish() and not assembly.input.bindings then
    assembly:error(assembly.place, "'.local' belongs in a '.macro' or '.rept'")
  end
end

function directives.rept(assembly, cursor)
  local input, tree = assembly.input, cursor:value()
  local counter = cursor:accept "," and cursor:name()
  local count = cursor:finish() and assembly.symbols:evaluate(tree, cursor.line)
  local marks = scanner.skip(assembly, "rept")
  if not count or not marks then
    return
  elseif count < 0 then
    return assembly:error(
      places.at(cursor.line, tree.column),
      ("a count cannot be negative, and this is %d"):format(count)
    )
  elseif count > limits.expansions then
    assembly:abort(
      assembly.place,
      ("cannot repeat %d times; the limit is %d"):format(count, limits.expansions)
    )
  end
  local template = Template.new(
    assembly,
    scanner.slice(input, marks[1] + 1, marks[2] - 1),
    counter and { [counter] = "parameter" } or {}
  )
  begin(assembly, template, {}, count)
  for round = 0, count - 1 do
    local bindings = counter and { [counter] = tostring(round), ["=" .. counter] = tostring(round) }
    expand(assembly, template, bindings or {}, "'.rept'")
  end
end

return directives
