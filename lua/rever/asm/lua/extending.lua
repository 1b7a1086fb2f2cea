-- The methods of `asm` that extend the language: with macros, syntax, blocks, literals, instructions,
-- records and passes.

local arguments = require "rever.asm.read.arguments"
local check = require "rever.base.arguments"
local coerce = require "rever.asm.lua.coerce"
local errors = require "rever.asm.errors"
local lpeg = require "lpeg"
local places = require "rever.source.places"
local reader = require "rever.asm.read"
local tokens = require "rever.expression.tokens"
local types = require "rever.stdlib.types"
local value = require "rever.expression.value"

---@type table<string, fun(scripting: Scripting, ...): any>
local methods = {}

local function check_name(name, what)
  local dotted = type(name) == "string" and name:match "^%.(.*)"
  if not tokens.is_name(dotted or name) or dotted and reader.is_directive(dotted) then
    check.refuse(what, "a name that is not a directive's", name)
  end
  return name
end

local function check_pattern(pattern, what)
  if type(pattern) ~= "string" and lpeg.type(pattern) ~= "pattern" then
    check.refuse(what, "an LPeg pattern", pattern)
  end
  return lpeg.P(pattern)
end

local function protected_arguments(assembly, text, position, most)
  local list = arguments.split(text, position, most)
  for i, argument in ipairs(list) do
    list[i] = arguments.protect(assembly, argument)
  end
  return list
end

local function block_arguments(assembly, text, position)
  local list = protected_arguments(assembly, text, position)
  list.text, list.place = text:match("^%s*(.*)", position), assembly.place
  return list
end

---@param assembly Assembly
---@param form string|userdata a name that takes arguments, or a pattern for the whole statement
---@param what string
---@return Matcher
local function matcher(assembly, form, what)
  if type(form) == "string" then
    local word = lpeg.P(check_name(form, what)) * -tokens.name_character
    assembly.extensions.keywords[form] = true
    assembly:outline { name = form, kind = "macro", place = assembly.place }
    return function(text, column)
      local after = word:match(text, column)
      return after and block_arguments(assembly, text, after)
    end
  end
  local whole = lpeg.Cc(true) * check_pattern(form, what) * tokens.space * -1
  local function collect(matched, ...)
    return matched and { n = select("#", ...), place = assembly.place, ... }
  end
  return function(text, column)
    return collect(whole:match(text, column))
  end
end

---What a Lua macro emits has the place of its call, so only this tells the profiler its name.
local function note_call(assembly, name)
  local line, macros = places.line_of(assembly.place), assembly.map.macros
  macros[line] = macros[line] or name
end

---A handler counts as an expansion, which is what bounds a macro that emits itself.
local function invoke(scripting, handler, ...)
  local assembly = scripting.assembly
  if assembly.outermost and not assembly.outermost.is_foreseen then
    assembly.outermost.handled[places.written_line(assembly.map, assembly.place)] = true
  end
  assembly:enter_expansion()
  scripting:handle(handler, scripting.asm, ...)
  assembly:leave_expansion()
end

function methods.macro(scripting, name, handler)
  check_name(name, "asm:macro: the name")
  local info = debug.getinfo(check.type(handler, "function", "asm:macro: the handler"), "u")
  local assembly, most =
    scripting.assembly, not info.isvararg and math.max(info.nparams - 1, 0) or nil
  assembly:outline { name = name, kind = "macro", place = assembly.place }
  assembly.extensions:define(name, function(text, position)
    local list = protected_arguments(assembly, text, position, most)
    if most == 0 and #list > 0 then
      return assembly:error(
        assembly.place,
        arguments.wrong_count(name, 0, 0, #list) .. "; a handler's first parameter is asm"
      )
    end
    note_call(assembly, name)
    invoke(scripting, handler, table.unpack(list, 1, math.min(#list, 100000)))
  end)
end

function methods.syntax(scripting, pattern, handler, options)
  local extensions = scripting.assembly.extensions
  local match = matcher(scripting.assembly, check_pattern(pattern, "asm:syntax: the pattern"))
  check.type(handler, "function", "asm:syntax: the handler")
  options = check.options(options, { yields = "boolean" }, "asm:syntax")
  table.insert(
    extensions.rules,
    options.yields and 1 or #extensions.rules + 1,
    function(text, column)
      local captures = match(text, column)
      if captures and not extensions.broken then
        invoke(scripting, handler, table.unpack(captures, 1, captures.n))
      end
      return captures ~= nil
    end
  )
end

local BLOCK_OPTIONS = {
  divider = "any",
  dividers = "table",
  closer = "string",
  yields = "boolean",
  on_open = "function",
  optional = "boolean",
}

---@param assembly Assembly
---@param forms (string|userdata)[]
---@return Matcher matcher whose result has the form that matched as `divider`
local function any_divider(assembly, forms)
  local matchers, own = {}, { table.unpack(forms) }
  for i, form in ipairs(own) do
    matchers[i] = matcher(assembly, form, "asm:block: a divider")
  end
  return function(text, column)
    for i, match in ipairs(matchers) do
      local list = match(text, column)
      if list then
        list.divider = own[i]
        return list
      end
    end
  end
end

function methods.block(scripting, open, close, handler, options)
  local assembly, extensions = scripting.assembly, scripting.assembly.extensions
  check.type(handler, "function", "asm:block: the handler")
  options = check.options(options, BLOCK_OPTIONS, "asm:block")
  local block = {
    close = matcher(assembly, close, "asm:block: the closer"),
    divide = options.dividers and any_divider(assembly, options.dividers)
      or options.divider and matcher(assembly, options.divider, "asm:block: option 'divider'"),
    is_optional = options.optional,
    repeats = options.dividers ~= nil,
    closer = options.closer or type(close) == "string" and close or nil,
  }
  function block.finish(list, parts)
    local handles = {}
    for i, part in ipairs(parts) do
      handles[i] = scripting.wrap(part.code, part.ending)
      handles[i].args = i > 1 and parts[i - 1].ending or nil
    end
    invoke(scripting, handler, list, table.unpack(handles))
  end
  local match = matcher(assembly, open, "asm:block: the opener")
  local function begin(list)
    if options.on_open and not extensions.broken then
      invoke(scripting, options.on_open, list)
    end
    extensions:begin(block, list)
  end
  table.insert(extensions.blocks, block)
  if type(open) == "string" then
    extensions:define(open, function(text, position)
      note_call(assembly, open)
      begin(block_arguments(assembly, text, position))
    end)
    return
  end
  table.insert(
    extensions.rules,
    options.yields and 1 or #extensions.rules + 1,
    function(text, column)
      local captures = match(text, column)
      if captures then
        begin(captures)
      end
      return captures ~= nil
    end
  )
end

function methods.literal(scripting, pattern, convert)
  check.type(convert, "function", "asm:literal: the function")
  scripting.assembly.parser:add_literal(
    check_pattern(pattern, "asm:literal: the pattern"),
    function(...)
      return scripting:handle(function(...)
        return value.from((convert(...)), "asm:literal: the function's result")
      end, ...) or value.number(1)
    end
  )
end

function methods.instruction(scripting, mnemonic, operations)
  check.type(mnemonic, "string", "asm:instruction: the mnemonic")
  if type(operations) == "string" then
    operations = arguments.split(operations, 1)
  end
  for i, operation in ipairs(check.type(operations, "table", "asm:instruction: the nanoprogram")) do
    check.type(operation, "string", ("asm:instruction: operation %d"):format(i))
  end
  local item, message = scripting.assembly:define_instruction(mnemonic, operations)
  return item and item.opcode or check.fail("%s", message)
end

function methods.use(scripting, name)
  return scripting:use(name, check.type(name, "string", "asm:use: the name"):find "[./]" ~= nil)
end

function methods.record(scripting, name, fields)
  local assembly, description = scripting.assembly, { fields = {} }
  description.name = coerce.name(name, "asm:record: the name")
  for i, field in ipairs(check.type(fields, "table", "asm:record: the fields")) do
    field =
      check.options(field, { name = "string", type = "string", shape = "table" }, "asm:record")
    description.fields[i] = {
      name = coerce.name(field.name, "asm:record: a field's name"),
      type = field.type,
      shape = coerce.shape(field.shape, "asm:record: a field's shape"),
    }
  end
  local _, message = types.define(description, assembly.types)
  if message then
    assembly:error(assembly.place, message)
    error(errors.SKIP)
  end
  table.insert(assembly.records, description)
  assembly:outline { name = description.name, kind = "record", place = assembly.place }
  for _, field in ipairs(description.fields) do
    local detail = ("%s %s.%s"):format(field.type or "word", description.name, field.name)
    assembly:outline { name = field.name, kind = "field", detail = detail, place = assembly.place }
  end
  assembly.parser.has_fields = true
end

function methods.binding(scripting, pattern)
  local extensions = scripting.assembly.extensions
  extensions.binders = check_pattern(pattern, "asm:binding: the pattern") + extensions.binders
end

function methods.pass(scripting, rewrite, options)
  check.type(rewrite, "function", "asm:pass: the function")
  options = check.options(options, { kind = "string", blocks = "table" }, "asm:pass")
  local assembly, place, kind = scripting.assembly, scripting.assembly.place, options.kind
  if kind then
    assembly.extensions.nested[kind] = { table.unpack(options.blocks or {}) }
  end
  table.insert(assembly.extensions.passes, function(code)
    assembly.place, assembly.extensions.nested[kind or ""] = place, nil
    local handle = scripting.wrap(code)
    scripting.unwrap(handle).is_program = true
    scripting:handle(rewrite, scripting.asm, handle)
    scripting.passing = nil
  end)
end

return methods
