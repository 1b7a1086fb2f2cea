-- Reads and writes stacks, whose elements lie in a heap (program/heap.lua). Memory may hold anything,
-- so no walk through a heap trusts it.

local data = require "rever.stdlib.semantics.data"
local isa = require "rever.program.isa"
local layout = require "rever.program.heap"

local stacks = {}

local CELL, FREE, NEXT, SIZE = layout.CELL, layout.FREE, layout.NEXT, layout.SIZE

---@param runner Runner
---@param heap integer
---@return integer address after its last cell
function stacks.heap_end(runner, heap)
  return math.min(heap + CELL + runner.core:evaluate { heap, "[]" }, runner.memory)
end

---@param runner Runner
---@param heap integer
---@param top integer the stack's word
---@param most? integer cells to find
---@return integer[] addresses of its cells
function stacks.cells(runner, heap, top, most)
  local cells, last, size = {}, stacks.heap_end(runner, heap) - CELL, math.huge
  while
    heap >= 0
    and #cells ~= most
    and top > 0
    and heap + top <= last
    and runner.core:peek(heap + top + SIZE) < size
  do
    cells[#cells + 1], size = heap + top, runner.core:peek(heap + top + SIZE)
    top = runner.core:peek(heap + top + NEXT)
  end
  return cells
end

---@param runner Runner
---@param heap integer
---@param top integer
---@param most? integer elements to read
---@return integer[]
function stacks.read(runner, heap, top, most)
  local elements = stacks.cells(runner, heap, top, most)
  for i, cell in ipairs(elements) do
    elements[i] = runner.core:peek(cell)
  end
  return data.stack(elements, #elements == most and stacks.size(runner, heap, top) or nil)
end

---@param runner Runner
---@param heap integer
---@param top integer
---@return integer
function stacks.size(runner, heap, top)
  return runner.core:evaluate { heap + SIZE, top, "+", "[]" }
end

---Free a stack's cells and make new ones, as pops and pushes would.
---@param runner Runner
---@param heap integer
---@param top integer
---@param elements integer[]
---@return integer? top nil, with nothing changed, if there may be no room
function stacks.replace(runner, heap, top, elements)
  local core, first = runner.core, runner.program.frames[1]
  local heap_end = first and first.heap_end or runner.memory
  local room = math.min(core:get(isa.REGISTERS.SP), runner.memory, heap_end) - heap - CELL
  local used, free = core:evaluate { heap, "[]" }, core:evaluate { heap + FREE, "[]" }
  if used < 0 or used + CELL * #elements > room then
    return nil
  end
  local function fill(cell, word, below, size)
    core:poke(heap + cell, word)
    core:poke(heap + cell + NEXT, below)
    core:poke(heap + cell + SIZE, size)
    return cell
  end
  for _, address in ipairs(stacks.cells(runner, heap, top)) do
    local cell = fill(address - heap, 0, free, 0)
    if free == 0 and cell == used then
      used = used - CELL
    else
      free = cell
    end
  end
  top = 0
  for i = #elements, 1, -1 do
    local cell = free
    if cell > 0 and cell <= used then
      free = core:peek(heap + cell + NEXT)
    else
      cell, used = used + CELL, used + CELL
    end
    top = fill(cell, elements[i], top, #elements - i + 1)
  end
  fill(0, used, free, 0)
  return top
end

return stacks
