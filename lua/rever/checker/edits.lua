-- One-word changes to a program, and the drafts that they give.

local isa = require "rever.program.isa"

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
---@field origin? integer[] by address + 1, the address in the program; an inserted word has the next one's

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
---@return integer address in the program
function edits.origin(draft, address)
  return draft.origin and draft.origin[address + 1] or address
end

---@generic T
---@param list T[]
---@return T[]
local function copy(list)
  return table.move(list, 1, #list, 1, {})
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
  local old = words.program
  for index in pairs(old.map.data) do
    result.map.data[moved(index - 1) + 1] = true
  end
  for i, halt in ipairs(old.halts) do
    result.halts[i] = moved(halt)
  end
  for i, variable in ipairs(old.variables) do
    result.variables[i] = { address = moved(variable.address) }
  end
end

---@param words Words of a draft
---@param edit Edit
---@return Draft
function edits.apply(words, edit)
  local draft, at = words.program, edit.address
  local result = setmetatable({ words = copy(draft.words) }, { __index = draft })
  if edit.action == "replace" then
    result.words[at + 1] = edits.word_of(edit)
    return result
  end
  result.map = { words = copy(draft.map.words), data = {} }
  result.halts, result.variables, result.origin = {}, {}, {}
  for address = 0, #draft.words do
    result.origin[address + 1] = edits.origin(draft, address)
  end
  if edit.action == "insert" then
    table.insert(result.words, at + 1, edits.word_of(edit))
    table.insert(result.origin, at + 1, result.origin[at + 1])
  else
    table.remove(result.words, at + 1)
    table.remove(result.origin, at + 1)
  end
  local places = result.map.words
  if at < #places and edit.action == "insert" then
    table.insert(places, at + 1, places[at + 1])
  elseif at < #places then
    table.remove(places, at + 1)
  end
  relocate(words, result, function(address)
    if edit.action == "insert" then
      return address >= at and address + 1 or address
    end
    return address > at and address - 1 or address
  end)
  if edit.word == ".halt" then
    table.insert(result.halts, at)
  end
  return result
end

return edits
