-- What the allocator makes of operations: instructions for DIP = 2, and what stands between them.

local Forms = require "rever.stdlib.forms"

---An entry is a mnemonic, an amount to add to RA, or a table of one of the forms below.
---@class Allocated
---@field entries (string|integer|table)[]
---@field places Place[] by entry; none for the code of a routine
---@field depth integer the slots of the stack that it needs
---@field parameters? table[] as a frame's variables, at either end of a unit
---@field last_slot? integer that SP points to at its end
---@field in_full? fun(): table[] if it is *brief*: the same entries, with texts and variables

local instructions = {}

---The count of the machine's own instructions. Those that a program defines have the opcodes from there on.
instructions.BASIC_COUNT = 26

instructions.Forms = Forms.new("form", {
  words = { "list: private" }, -- many instructions, as `asm:lay` takes them
  -- `conditional` is as for `asm:pair`, and is there only in the half that comes first.
  half = { "role: name", "pair: integer", "conditional: condition?" },
  call = { "unit: unit" },
  routine = { "name: name" },
  calling = { "unit: unit", "role: name" },
  plain = { "statement: statement" },
  probe = { "options: options" },
  nothing = {}, -- where a check has been left out: the instructions on either side stay as they are
  frame = {
    "role: name?",
    "depth: integer",
    "reach: integer?",
    "merged: private?",
    "variables: variables?",
    "locals: locals?",
  },
})

---@param amount integer to add to RA
---@return string mnemonic
---@return integer|false immediate
function instructions.adding(amount)
  if amount == 1 or amount == -1 then
    return amount > 0 and "Inc RA" or "Dec RA", false
  end
  return amount > 0 and "Add RA,[IP+1]" or "Sub RA,[IP+1]", math.abs(amount)
end

return instructions
