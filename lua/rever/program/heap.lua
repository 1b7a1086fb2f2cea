-- The layout of the heap that holds the elements of stacks. Compilers get it as `asm.heap`.
--
--     offset   0      1      2    |  3       4       5     |  6 ...
--              USED   FREE   0    |  VALUE   NEXT    SIZE  |  another cell
--
-- A stack is one word: the offset of its top cell, or 0. A cell has the next one below it, and the
-- size of the stack from there down; so the header, read as a cell, gives an empty stack's size.
-- USED is the offset of the last cell, and FREE that of the first in a list of unused ones.

return { CELL = 3, USED = 0, FREE = 1, VALUE = 0, NEXT = 1, SIZE = 2 }
