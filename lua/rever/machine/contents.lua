-- What a variable holds: a word, or a list that is an array or a stack, top first.
--
-- Memory may hold anything, so no walk through a heap trusts it.

local isa = require "rever.program.isa"
local layout = require "rever.program.heap"

local contents = {}

local CELL, FREE, NEXT, SIZE = layout.CELL, layout.FREE, layout.NEXT, layout.SIZE
local STACK = {}

---@param elements integer[]
---@param shape? integer[]
---@param length? integer of the whole array, if these are only its first elements
---@return integer[] elements
function contents.array(elements, shape, length)
  if shape or length and length > #elements then
    return setmetatable(elements, { shape = shape, length = length })
  end
  return elements
end

---@param runner Runner
---@param heap integer
---@return integer address after its last cell
function contents.heap_end(runner, heap)
  return math.min(heap + CELL + runner.core:evaluate { heap, "[]" }, runner.memory)
end

---@param runner Runner
---@param heap integer
---@param top integer the stack's word
---@return integer[] addresses of its cells
local function cells_of(runner, heap, top)
  local cells, last, size = {}, contents.heap_end(runner, heap) - CELL, math.huge
  while
    heap >= 0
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
---@return integer[]
function contents.stack(runner, heap, top)
  local elements = cells_of(runner, heap, top)
  for i, cell in ipairs(elements) do
    elements[i] = runner.core:peek(cell)
  end
  return setmetatable(elements, STACK)
end

---@param content any
---@return boolean
function contents.is_stack(content)
  return getmetatable(content) == STACK
end

---@param runner Runner
---@param heap integer
---@param top integer
---@return integer
function contents.size(runner, heap, top)
  return runner.core:evaluate { heap + SIZE, top, "+", "[]" }
end

---Free a stack's cells and make new ones, as pops and pushes would.
---@param runner Runner
---@param heap integer
---@param top integer
---@param elements integer[]
---@return integer? top nil, with nothing changed, if there may be no room
function contents.replace_stack(runner, heap, top, elements)
  local core = runner.core
  local room = math.min(core:get(isa.REGISTERS.SP), runner.memory) - heap - CELL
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
  for _, address in ipairs(cells_of(runner, heap, top)) do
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

---@param elements string[]
---@param shape integer[]
---@return string
local function nested(elements, shape)
  for level = #shape, 2, -1 do
    local rows = {}
    for first = 1, #elements, shape[level] do
      local last = math.min(first + shape[level] - 1, #elements)
      rows[#rows + 1] = "{" .. table.concat(elements, ", ", first, last) .. "}"
    end
    elements = rows
  end
  return table.concat(elements, ", ")
end

---@param word integer
---@return string
function contents.hex(word)
  return ("0x%08x"):format(word & 0xFFFFFFFF)
end

---@param content integer|integer[]
---@param most? integer elements to show
---@param notation? fun(word: integer): string by default, decimal
---@return string text such as 7, {1, 2}, <2, 1] or nil
function contents.show(content, most, notation)
  notation = notation or tostring
  if type(content) == "number" then
    return notation(content)
  end
  local kind, texts = getmetatable(content) or {}, {}
  for i = 1, math.min(#content, most or #content) do
    texts[i] = notation(content[i])
  end
  local text = nested(texts, kind.shape or {})
  local length = kind.length or #content
  if #texts < length then
    text = ("%s, and %d more"):format(text, length - #texts)
  end
  if kind ~= STACK then
    return "{" .. text .. "}"
  end
  return content[1] and "<" .. text .. "]" or "nil"
end

return contents
