-- The methods of `asm` that lay down probes and frames: what reads the machine as it runs.

local check = require "rever.base.arguments"
local coerce = require "rever.asm.lua.coerce"
local printf = require "rever.text.printf"
local types = require "rever.stdlib.types"
local value = require "rever.expression.value"

local to_value = coerce.value

---@type table<string, fun(scripting: Scripting, ...): any>
local methods = {}

---@param scripting Scripting
---@param part any
---@param what string
---@return string|Value|table copy
local function text_part(scripting, part, what)
  if type(part) == "string" or getmetatable(part) == "value" then
    return part
  elseif type(part) ~= "table" then
    return value.from(part, what .. ", if not a string,")
  elseif part.heap then
    return {
      value = to_value(scripting, part.value, what .. ": a stack's word"),
      heap = to_value(scripting, part.heap, what .. ": a stack's heap"),
    }
  end
  local copy = { type = (coerce.type(scripting, part.type, what .. ": the type")) }
  if part.address or not part.value and not part.unless then
    copy.address = to_value(scripting, part.address, what .. ": an array's address")
    copy.size = to_value(scripting, part.size, what .. ": an array's size")
    copy.shape = coerce.shape(part.shape, what .. ": an array's shape")
    copy.is_text = part.is_text and true or nil
    for i, size in ipairs(check.optional(part.sizes, "table", what .. ": 'sizes'") or {}) do
      copy.sizes = copy.sizes or {}
      copy.sizes[i] = to_value(scripting, size, what .. ": one of an array's sizes")
    end
  else
    copy.value = to_value(scripting, part.value, what .. ": a word")
    if part.format ~= nil and not printf.is_format(part.format) then
      check.fail("%s: a format is %s", what, printf.WANTED)
    end
    copy.format = part.format
  end
  for i, case in ipairs(check.optional(part.unless, "table", what .. ": 'unless'") or {}) do
    check.type(case, "table", what .. ": a case of 'unless'")
    copy.unless = copy.unless or {}
    copy.unless[i] = {
      when = to_value(scripting, case.when, what .. ": a case's 'when'"),
      text = check.type(case.text, "string", what .. ": a case's 'text'"),
    }
  end
  return copy
end

local operators -- of formulas, loaded when they are first needed

function methods.formula(_, list)
  operators = operators or require("rever.stdlib.semantics.formula").OPERATORS
  local terms, arguments, depth = {}, {}, 0
  for i = 1, #check.type(list, "table", "asm:formula: the argument") do
    local term = list[i]
    if operators[term] or term == "[]" then
      terms[i], depth = term, operators[term] and depth - 1 or depth
    elseif getmetatable(term) == "value" then
      terms[i], arguments[#arguments + 1], depth = false, term, depth + 1
    else
      local is_small = math.type(term) == "integer" and term >> 31 == 0
      terms[i] = is_small and term
        or types.wrap(types.word, check.word(term, "asm:formula: a term"))
      depth = depth + 1
    end
    if depth < 1 then
      check.fail("asm:formula: '%s' lacks an operand", term)
    end
  end
  if depth ~= 1 then
    check.fail("asm:formula: the terms must leave one value, not %d", depth)
  end
  return value.formula(terms, arguments)
end

---Users' Lua may run only while the sandbox watches it, so where there is any, nothing is put off.
---@param scripting Scripting
---@param item Item
---@param fill fun(item: Item)
local function fill_now_or_later(scripting, item, fill)
  if scripting:is_lazy() then
    item.lazy = fill
  else
    fill(item)
  end
end

---@param scripting Scripting
---@param parts any[]
---@return (string|Value|table)[] copy
---@return boolean is_constant
local function copy_text(scripting, parts)
  local text, is_constant = {}, true
  for i = 1, parts.n or #parts do
    text[i] = text_part(scripting, parts[i], "a part of the text")
    is_constant = is_constant and type(text[i]) == "string"
  end
  return text, is_constant
end

local NONE = {}

local PROBE_OPTIONS = {
  text = "table",
  lazy = "function",
  assert = "any",
  when = "any",
  direction = "string",
  warns = "boolean",
  place = "any",
}
local DIRECTIONS = { "forward", "backward" }

function methods.probe(scripting, options)
  options = check.options(options, PROBE_OPTIONS, "asm:probe")
  local text, is_constant = copy_text(scripting, options.text or NONE)
  local lazy = options.lazy
  local item = {
    kind = "probe",
    text = text,
    constant = is_constant and not (options.assert or options.when or lazy),
    assert = options.assert and to_value(scripting, options.assert, "the assertion"),
    when = options.when and to_value(scripting, options.when, "asm:probe: option 'when'"),
    direction = options.direction
      and check.choice(options.direction, DIRECTIONS, "asm:probe: option 'direction'"),
  }
  item.warns = options.warns
  if lazy then
    fill_now_or_later(scripting, item, function(own)
      own.text = copy_text(scripting, check.type(lazy(), "table", "asm:probe: the lazy text"))
    end)
  end
  coerce.add(scripting, item, coerce.place(scripting, options.place, "asm:probe: option 'place'"))
end

function methods.print(scripting, ...)
  local parts = table.pack(...)
  parts[parts.n + 1], parts.n = "\n", parts.n + 1
  methods.probe(scripting, { text = parts })
end

function methods.assert(scripting, condition, ...)
  local tree = to_value(scripting, condition, "asm:assert: the condition")
  local text = select("#", ...) > 0 and table.pack(...) or { value.show(tree) .. " is false" }
  methods.probe(scripting, { assert = tree, text = text })
end

local FRAME_OPTIONS = {
  role = "string",
  procedure = "string",
  uncalled = "boolean",
  entry = "any",
  depth = "number",
  reach = "number",
  merged = "table",
  used = "table",
  heap_end = "any",
  variables = "table",
  locals = "table",
  lazy = "function",
  place = "any",
}
local FRAME_ROLES = { "statement", "call" }
local VARIABLE_ROLES = { "parameter", "local", "global", "register" }

---@param scripting Scripting
---@param content any
---@param what string
---@return Value|table copy
local function variable_part(scripting, content, what)
  return type(content) == "string" and to_value(scripting, content, what)
    or text_part(scripting, content, what)
end

---@param scripting Scripting
---@param variable any
---@return table copy
local function copy_variable(scripting, variable)
  check.type(variable, "table", "asm:frame: a variable")
  return {
    name = check.type(variable.name, "string", "asm:frame: a variable's name"),
    role = check.choice(variable.role, VARIABLE_ROLES, "asm:frame: a variable's role"),
    value = variable_part(scripting, variable.value, "asm:frame: a variable's value"),
  }
end

---From one frame to the next little changes. A table that is given again as it was has the same
---copy, so frames share their entries and lists.
---@param scripting Scripting
---@param list table[]
---@return table[] copy
local function copy_variables(scripting, list)
  local copies = scripting.copies
  local earlier, copy = copies[list], {}
  local is_same = earlier and #earlier == #list
  for i = 1, #list do
    local variable = list[i]
    local entry = copies[variable]
    if
      not entry
      or entry.value ~= variable.value
      or entry.name ~= variable.name
      or entry.role ~= variable.role
    then
      entry = copy_variable(scripting, variable)
      copies[variable] = entry
    end
    copy[i], is_same = entry, is_same and earlier[i] == entry
  end
  copies[list] = is_same and earlier or copy
  return copies[list]
end

---A link of the chain is read only the first time that it is given.
---@param scripting Scripting
---@param innermost? table
---@return table? copy
local function copy_locals(scripting, innermost)
  local copies, fresh, link = scripting.links, {}, innermost
  while link and not copies[link] do
    fresh[#fresh + 1], copies[link] = check.type(link, "table", "asm:frame: a local"), {}
    link = link.outer
  end
  for i = #fresh, 1, -1 do
    local outer = fresh[i].outer and copies[fresh[i].outer]
    if outer and not outer.name then
      check.fail "asm:frame: the chain of locals has no end"
    end
    copies[fresh[i]] = {
      name = check.type(fresh[i].name, "string", "asm:frame: a local's name"),
      role = "local",
      value = variable_part(scripting, fresh[i].value, "asm:frame: a local's value"),
      outer = outer,
    }
  end
  return copies[innermost]
end

---@param scripting Scripting
---@param item Item a frame
---@param variables? table[]
---@param locals? table
local function give_variables(scripting, item, variables, locals)
  check.optional(variables, "table", "asm:frame: the variables")
  item.variables = variables and copy_variables(scripting, variables) or NONE
  item.locals = locals and copy_locals(scripting, locals)
end

local REGIONS = { heap = "any", arena = "any", log = "any" }

---@param scripting Scripting
---@param used table
---@return table<string, Value> copy
local function copy_used(scripting, used)
  local copy = {}
  for region, words in pairs(check.options(used, REGIONS, "asm:frame: 'used'")) do
    copy[region] = to_value(scripting, words, "asm:frame: the words in use")
  end
  return copy
end

function methods.frame(scripting, options)
  options = check.options(options, FRAME_OPTIONS, "asm:frame")
  local item = {
    kind = "frame",
    procedure = options.procedure,
    uncalled = options.uncalled,
    variables = NONE,
    role = options.role and check.choice(options.role, FRAME_ROLES, "asm:frame: option 'role'"),
    entry = options.entry and to_value(scripting, options.entry, "asm:frame: option 'entry'"),
    depth = check.word(options.depth or 0, "asm:frame: option 'depth'"),
  }
  item.reach = options.reach
    and check.integer(options.reach, 0, 1 << 28, "asm:frame: option 'reach'")
  item.heap_end = options.heap_end
    and to_value(scripting, options.heap_end, "asm:frame: option 'heap_end'")
  item.used = options.used and copy_used(scripting, options.used)
  for i, place in ipairs(options.merged or NONE) do
    item.merged = item.merged or {}
    item.merged[i] = coerce.place(scripting, place, "asm:frame: an entry of 'merged'")
  end
  local lazy = options.lazy
  if lazy then
    fill_now_or_later(scripting, item, function(own)
      give_variables(scripting, own, lazy())
    end)
  else
    give_variables(scripting, item, options.variables, options.locals)
  end
  coerce.add(scripting, item, coerce.place(scripting, options.place, "asm:frame: option 'place'"))
end

return methods
