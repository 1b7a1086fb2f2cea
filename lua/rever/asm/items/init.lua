-- The items that the assembler's passes hand on, and their text for `rever asm --after`.
--
-- An item never changes, so one may stand in many places. Extensions add kinds of their own, which
-- their passes turn into these.

local Forms = require "rever.stdlib.forms"
local value = require "rever.expression.value"

local items = {}

local CONTROL = { "stride: integer?", "checked: boolean?" }
local PROCEDURE = {
  "procedure: name",
  "inverse: boolean?",
  "about: record?",
  "bare: boolean?",
  table.unpack(CONTROL),
}

-- `pair` is the same in all the halves of a pair or a table, and in their copies. A copy has the place
-- where it was `copied`.
local HALF = { "role: name", "name: name", "pair: private", "copied: place?", "checked: boolean?" }

---@class Item
---@field kind string
local Item = Forms.new("kind", {
  instruction = { "opcode: opcode" },
  -- Instructions for DIP = 2. Each opcode is followed by a gap, or by one of the `immediates`.
  -- Extensions' passes see it word by word. The `$` keeps a kind apart from those of extensions.
  ["$run"] = { "words: private", "immediates: private?" },
  word = { "value: value", "variable: boolean?" },
  zero = { "count: value", "variable: boolean?" },
  org = { "address: value" },
  halt = {},
  label = { "name: name", "attributes: record?" },
  constant = { "name: name", "value: value" },
  variable = {
    "name: name",
    "size: integer?",
    "shape: integer[]?",
    "type: name?",
    "heap: value?",
    "arena: value?",
    "rank: integer?",
    "given: boolean?",
    "is_input: boolean?",
  },
  -- The bytes of a file. Lua that is shown this item cannot read them.
  ["$bytes"] = { "file: integer", "name: string", "size: integer" },
  probe = {
    "direction: name?",
    "when: value?",
    "assert: value?",
    "text: part[]",
    "constant: boolean?",
    "warns: boolean?",
    "lazy: private?", -- see lazy.lua
  },
  frame = {
    "role: name?",
    "procedure: name?",
    "uncalled: boolean?",
    "entry: value?",
    "depth: integer",
    "reach: integer?",
    "merged: private?",
    "used: record?",
    "heap_end: value?",
    "variables: record[]",
    "locals: record?",
    "lazy: private?",
  },
  -- A label, a jump and its offset. The control pass lays its stride and its checks round it.
  half = { "other: value", "conditional: boolean", "stride: integer?", table.unpack(HALF) },
  -- The start or the end of some words, for one of a program's lists of spans.
  ["$span"] = { "list: name", "title: string?" },

  -- The control pass turns these into those above.
  immediate = { "opcode: opcode", "value: value" },
  -- The common half of a jump table, and one of its ways.
  ["$fan"] = HALF,
  ["$way"] = { "other: value", "index: integer", table.unpack(HALF) },
  -- One end of a call of a bare procedure. `site` is the same in every copy of the call.
  ["$calling"] = { "role: name", "procedure: name", "site: private", "inverse: boolean?" },
  enter = PROCEDURE,
  leave = PROCEDURE,
  call = PROCEDURE,
})

---@param kind any
---@return boolean whether it is one of the assembler's
function items.is_own(kind)
  return Item.fields[kind] ~= nil
end

---The text of any data in an item, or of the whole of an extension's item.
---@param data any
---@param show_code fun(handle: any): string?
---@param open table<table, true> the tables that it is part of
---@return string
local function show_data(data, show_code, open)
  local text = value.verify(data) or show_code(data)
  if text or open[data] then
    return text or "..."
  elseif type(data) ~= "table" then
    return (("%q"):format(data):gsub("\\\n", "\\n"))
  end
  open[data] = true
  local listed, named = {}, {}
  for key, field in next, data do
    local is_data = type(field) ~= "function"
      and type(field) ~= "userdata"
      and type(field) ~= "thread"
    if is_data and type(key) == "string" and key ~= "place" then
      named[#named + 1] = key .. "=" .. show_data(field, show_code, open)
    elseif is_data and key == #listed + 1 then
      listed[key] = show_data(field, show_code, open)
    end
  end
  open[data] = nil
  table.sort(named)
  return "{" .. table.concat(table.move(named, 1, #named, #listed + 1, listed), ", ") .. "}"
end

---Raises an error if one of the assembler's items is not as declared.
---@param assembly Assembly
---@param code Code
---@return string text with a line break before each item
function items.show(assembly, code)
  local function show_code(handle)
    local inner = assembly.lua and assembly.lua.unwrap(handle)
    return inner and "[" .. items.show(assembly, inner):gsub("\n", "\n  ") .. "\n]"
  end
  local function show_any(data)
    return show_data(data, show_code, {})
  end
  local printers = { value = value.verify, part = show_any, record = show_any }
  function printers.opcode(opcode)
    return ("'%s'"):format(assembly.instructions.list[opcode + 1].mnemonic)
  end
  local lines = {}
  for i, item in ipairs(code:without_runs(assembly.instructions).items) do
    lines[i] = "\n" .. (items.is_own(item.kind) and Item:show(item, printers) or show_any(item))
  end
  return table.concat(lines)
end

return items
