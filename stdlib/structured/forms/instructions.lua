-- What the allocator makes of operations: instructions for DIP = 2, and what stands between them.

local Forms = require "rever.stdlib.forms"

---An entry is a mnemonic, an amount to add to RA, or a table of one of the forms below.
---@class Allocated
---@field entries (string|integer|table)[]
---@field places Place[] by entry; none for the code of a routine
---@field depth integer the slots of the stack that it needs
---@field parameters? table[] as a frame's variables, at either end of a unit
---@field last_slot? integer that SP points to at its end

return Forms.new("form", {
  -- `conditional` is as for `asm:pair`, and is there only in the half that comes first.
  half = { "role: name", "pair: integer", "conditional: condition?" },
  call = { "unit: unit" },
  routine = { "name: name" },
  plain = { "statement: statement" },
  probe = { "options: private" },
  nothing = {}, -- where a check has been left out: the instructions on either side stay as they are
  frame = { "role: name?", "depth: integer", "variables: variables" },
})
