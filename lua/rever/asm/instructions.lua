-- The instructions that one assembly knows, and their spellings.

local isa = require "rever.isa"
local spelling = require "rever.text.spelling"

---@class Instructions
---@field list Instruction[] by opcode + 1
---@field items table<integer, Item> by opcode
---@field effects table<integer, Effects> by opcode
---@field by_key table<string, Item>
local Instructions = {}
Instructions.__index = Instructions

---@return Instructions
function Instructions.new()
  local self = setmetatable({ list = {}, items = {}, effects = {}, by_key = {} }, Instructions)
  for _, instruction in ipairs(isa.basic()) do
    self:add(instruction)
  end
  return self
end

---@param instruction Instruction
---@return Item
function Instructions:add(instruction)
  local opcode = #self.list
  local item = { kind = "instruction", opcode = opcode }
  self.list[opcode + 1], self.items[opcode] = instruction, item
  self.effects[opcode] = isa.effects(instruction)
  self.by_key[isa.key(instruction.mnemonic)] = item
  return item
end

---@param text string
---@return Item?
function Instructions:find(text)
  return self.by_key[isa.key(text)]
end

---The mnemonic that a line was most likely meant to be.
---@param text string
---@return string?
function Instructions:nearest(text)
  local key = isa.key(text)
  local nearest = spelling.nearest(key, self.by_key)
  return nearest and self.list[self.by_key[nearest].opcode + 1].mnemonic
end

---@param word string
---@return string[] mnemonics that start with that word
function Instructions:forms(word)
  local forms = {}
  for _, instruction in ipairs(self.list) do
    if instruction.mnemonic:match("^%S+"):lower() == word:lower() then
      forms[#forms + 1] = instruction.mnemonic
    end
  end
  return forms
end

return Instructions
