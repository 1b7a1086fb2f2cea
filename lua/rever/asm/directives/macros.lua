-- `.macro`, `.rept` and `.local`.

local Template = require "rever.asm.directives.template"
local arguments = require "rever.asm.arguments"
local limits = require "rever.limits"
local places = require "rever.places"
local reader = require "rever.asm.reader"
local scanner = require "rever.asm.directives.scanner"
local tokens = require "rever.asm.tokens"

---@type table<string, Directive>
local directives = {}

---@alias Parameter { name: string, default?: string, variadic?: boolean }

---@param assembly Assembly
---@param template Template
---@param bindings table<string, string>
---@param title string
local function expand(assembly, template, bindings, title)
  local context, base = assembly:enter_expansion(template.input.base, title)
  if next(template.slots) then
    assembly.templates[context], assembly.bindings[context] = template, bindings
  end
  reader.read(assembly, template:expand(assembly, bindings, base))
  assembly:leave_expansion()
end

---@param cursor Cursor
---@return Parameter[]
---@return table<string, "parameter"|"variadic">
local function read_parameters(cursor)
  local list, kinds = {}, {}
  for i, text in ipairs(arguments.split(cursor.text, cursor.position)) do
    local name, rest = text:match "^([%w_@]*)%s*(.*)"
    local parameter = { name = name, default = rest:match "^=%s*(.*)", variadic = rest == "..." }
    if
      not tokens.is_name(name) or rest ~= "" and not parameter.default and not parameter.variadic
    then
      cursor:fail(("a parameter is NAME, NAME = DEFAULT or NAME..., not '%s'"):format(text))
    elseif kinds[name] then
      cursor:fail(("there are two parameters named '%s'"):format(name))
    elseif i > 1 and list[i - 1].variadic then
      cursor:fail(("'%s...' must be the last parameter"):format(list[i - 1].name))
    end
    list[i], kinds[name] = parameter, parameter.variadic and "variadic" or "parameter"
  end
  return list, kinds
end

local function bind_variadic(assembly, bindings, name, given, first)
  local protected = {}
  for i = first, #given do
    protected[#protected + 1] = arguments.protect(assembly, given[i])
  end
  bindings[name], bindings["#" .. name] = table.concat(protected, ", "), tostring(#protected)
  bindings["," .. name] = #protected > 0 and ", " .. bindings[name] or ""
  bindings["=" .. name] = table.concat(given, ", ", first)
end

---A default may use the parameters before it.
local function default_of(parameter, bindings)
  return parameter.default and arguments.split(parameter.default:gsub("[%w_@]+", bindings), 1, 1)[1]
end

---@return table<string, string>? bindings nil if the count is wrong
local function bind(assembly, name, parameters, given, omitted)
  local bindings, least, most, missing = {}, 0, #parameters, false
  for i, parameter in ipairs(parameters) do
    if parameter.variadic then
      bind_variadic(assembly, bindings, parameter.name, given, i)
      most = nil
    else
      local text = not omitted[i] and given[i]
        or default_of(parameter, bindings)
        or parameter.default
      if omitted[i] and not text then
        return assembly:error(
          assembly.place,
          ("'%s' needs a value for '%s'"):format(name, parameter.name)
        )
      end
      least, missing = parameter.default and least or i, missing or not text
      bindings[parameter.name] = arguments.protect(assembly, text or "")
      bindings["=" .. parameter.name] = text
    end
  end
  if missing or most and #given > most then
    return assembly:error(assembly.place, arguments.wrong_count(name, least, most, #given))
  end
  return bindings
end

function directives.macro(assembly, cursor)
  local input, name = assembly.input, cursor:name()
  cursor:accept ","
  local parameters, kinds = read_parameters(cursor)
  local marks = scanner.skip(assembly, "macro")
  if not name or not marks then
    return
  end
  local title, template = ("macro '%s'"):format(name), nil
  assembly.extensions:define(name, function(text, position)
    local bindings = not cursor.failed
      and bind(assembly, name, parameters, arguments.split(text, position))
    if bindings then
      template = template
        or Template.new(assembly, scanner.slice(input, marks[1] + 1, marks[2] - 1), kinds)
      expand(assembly, template, bindings, title)
    end
  end)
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
  for round = 0, count - 1 do
    local bindings = counter and { [counter] = tostring(round), ["=" .. counter] = tostring(round) }
    expand(assembly, template, bindings or {}, "'.rept'")
  end
end

return directives
