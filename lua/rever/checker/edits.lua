-- One-word changes to a program, and the drafts that they give.

local isa = require "rever.program.isa"
local zeros = require "rever.program.zeros"

local edits = {}

---@class Edit
---@field action "replace"|"insert"|"delete" a word is inserted before the address and its labels
---@field address integer
---@field word? string a mnemonic, or ".halt"
---@field offset? Offset the new immediate, if it is no `word`

---The immediate `to - from + constant`.
---@class Offset
---@field role "departure"|"landing"|"return"|"ret" "return" is the landing of a call
---@field to integer
---@field from integer
---@field constant integer

---A program with some edits made. It has only what a walk reads.
---@class Draft : Program
---@field shifts? Edit[] the insertions and deletions that have been made, in order

---@param role string
---@param owner integer the instruction whose immediate it is
---@param to integer
---@param constant integer
---@return Edit
function edits.offset(role, owner, to, constant)
  local from = role == "return" and owner - 2 or owner
  local offset = { role = role, to = to, from = from, constant = constant }
  return { action = "replace", address = owner + 1, offset = offset }
end

---@param edit Edit that is no deletion
---@return integer
function edits.word_of(edit)
  local offset = edit.offset
  return offset and offset.to - offset.from + offset.constant or isa.OPCODES[edit.word] or 0
end

---@param draft Draft
---@param address integer
---@return integer address in the program; an inserted word has that of the next
function edits.origin(draft, address)
  local shifts = draft.shifts or {}
  for i = #shifts, 1, -1 do
    if shifts[i].action == "insert" and address > shifts[i].address then
      address = address - 1
    elseif shifts[i].action == "delete" and address >= shifts[i].address then
      address = address + 1
    end
  end
  return address
end

---@param edit Edit
---@return fun(address: integer): integer moved where a word is after the edit
local function mover(edit)
  local at, shift = edit.address, ({ insert = 1, replace = 0, delete = -1 })[edit.action]
  return function(address)
    return (address > at or address == at and shift > 0) and address + shift or address
  end
end

---@generic T
---@param list table<integer, T> by address + 1
---@param edit Edit
---@return table<integer, T> copy with the entries where the edit puts them
local function shifted(list, edit)
  local copy, moved = {}, mover(edit)
  for index, content in next, list do
    if edit.action ~= "delete" or index ~= edit.address + 1 then
      copy[moved(index - 1) + 1] = content
    end
  end
  return copy
end

---Offsets are taken to be differences of labels, so they follow the words that move.
---@param words Words of the old draft
---@param result Draft
---@param moved fun(address: integer): integer
local function relocate(words, result, moved)
  local function adjust(owner, other)
    if owner + 1 < #words.program.words then
      local growth = (moved(other) - other) - (moved(owner) - owner)
      result.words[moved(owner) + 2] = words:immediate(owner) + growth
    end
  end
  for _, jump in ipairs(words.jumps) do
    adjust(jump, words.other_end[jump] or jump + words:immediate(jump))
  end
  for _, ret in ipairs(words.rets) do
    adjust(ret, ret + words:immediate(ret) - 2)
  end
end

---@param words Words of a draft
---@param edit Edit
---@return Draft
function edits.apply(words, edit)
  local draft, at, moved = words.program, edit.address, mover(edit)
  local result = setmetatable({
    words = shifted(draft.words, edit),
    map = { words = shifted(draft.map.words, edit), data = shifted(draft.map.data, edit) },
    halts = { edit.word == ".halt" and at or nil },
    variables = {},
    zeros = {},
  }, { __index = draft })
  for _, halt in ipairs(draft.halts) do
    table.insert(result.halts, moved(halt))
  end
  for _, field in ipairs { "variables", "zeros" } do
    for i, entry in ipairs(draft[field]) do
      result[field][i] =
        { address = moved(entry.address), count = entry.count, place = entry.place }
    end
  end
  if edit.action ~= "replace" then
    result.shifts = { table.unpack(draft.shifts or {}) }
    table.insert(result.shifts, edit)
    relocate(words, result, moved)
  end
  if edit.action ~= "delete" then
    result.words[at + 1], result.map.words[at + 1] = edits.word_of(edit), draft.map.words[at + 1]
  end
  zeros.attach(result)
  return result
end

return edits
