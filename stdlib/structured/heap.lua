-- The heap that holds every stack's elements. It follows the globals, and grows towards SP.
--
--     offset   0      1      2    |  3       4       5     |  6 ...
--              USED   FREE   0    |  value   NEXT    SIZE  |  another cell
--
-- A stack is one word: the offset of its top cell, or 0. A cell has the next one below it, and the
-- size of the stack from there down; so the header, read as a cell, gives an empty stack's size.
-- USED is the offset of the last cell, and FREE that of the first in a list of unused ones.

local tree = require "rever.stdlib.structured.tree"

local heap = { CELL = 3, USED = 0, FREE = 1, NEXT = 1, SIZE = 2 }

---@return StructuredVariable array with no end but that of memory
function heap.new()
  return { kind = "global", name = "heap", array = true, hidden = true, offset = 0, size = 1 << 28 }
end

---@param stack Expression
---@param cell Expression|integer an offset
---@param field integer
---@return Expression
function heap.word(stack, cell, field)
  return { op = "element", variable = stack.variable.heap, index = tree.apply("+", cell, field) }
end

---@param query "top"|"size"|"empty"
---@param stack Expression
---@return Expression
function heap.query(query, stack)
  local result = query == "empty" and tree.apply("<=", stack, 0)
    or heap.word(stack, stack, query == "size" and heap.SIZE or 0)
  result.query, result.stack = query, stack
  return result
end

return heap
