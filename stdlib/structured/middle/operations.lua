-- Operations on cells: what statements are lowered to. Each has an inverse that is one too.
--
-- A cell is one word that lives somewhere: in a register, on the stack or in a global's own word.
-- Which, at each moment, is the allocator's business. The cells of an operation are distinct.
--
--     alloc, free   cell                  a new cell is 0, and must be 0 again when freed
--     add           cell += sign * source            the source is a cell or a constant
--     cadd          cell += sign * source, if test > 0
--     neg           cell = -cell
--     swap          cell <=> source
--     exchange      cell <=> [source]     `touches` lists the cells that this word may be
--     address       cell += sign * the address of source
--     apply         cell += sign * routine(source, test)
--     half          one half of a jump, taken if test > 0 or always
--     call          a unit, with cells as its arguments
--     hold          cell gets a location now, so that a backward run can check its value
--     clear         cell goes to the history tape
--     plain, probe, frame                 items for the assembler

local word = require "rever.stdlib.structured.word"

---@class Cell
---@field name? string of the variable that it is
---@field address? integer of a global's own word
---@field scoped? boolean it lasts for a block, and so has a home on the stack
---@field escapes? boolean procedures get its address

---@alias Operand Cell|integer

---@class Operation
---@field op string
---@field place Place
---@field cell? Cell
---@field source? Operand
---@field test? Operand
---@field sign? integer

---@class Operations
---@field place Place of those being added
---@field [integer] Operation
local Operations = {}
Operations.__index = Operations

---The address of the first global is not known until layout. Constants count it in units of DATA,
---far above any word, so that sums and differences of addresses are plain integer arithmetic.
Operations.DATA = 1 << 40

---@param constant integer
---@return integer count of DATA
---@return integer rest wrapped to a word
function Operations.split(constant)
  local count = (constant + (Operations.DATA >> 1)) // Operations.DATA
  return count, word.wrap(constant)
end

---@param constant integer
---@return integer constant in its one normal form
function Operations.normal(constant)
  local count, rest = Operations.split(constant)
  return count * Operations.DATA + rest
end

---@param place Place
---@return Operations
function Operations.new(place)
  return setmetatable({ place = place }, Operations)
end

---@param operation table
---@return Operation
function Operations:put(operation)
  operation.place = operation.place or self.place
  self[#self + 1] = operation
  return operation
end

---@param cell? Cell
---@return Cell
function Operations:alloc(cell)
  return self:put({ op = "alloc", cell = cell or {} }).cell
end

---@param cell Cell
function Operations:free(cell)
  self:put { op = "free", cell = cell }
end

---@param cell Cell
---@param source Operand
---@param sign? integer
function Operations:add(cell, source, sign)
  if type(source) == "number" then
    source, sign = Operations.normal(source * (sign or 1)), 1
  end
  if source ~= 0 then
    self:put { op = "add", cell = cell, source = source, sign = sign or 1 }
  end
end

---@param cell Cell
---@param source Operand
---@param test Cell
---@param sign? integer
function Operations:cadd(cell, source, test, sign)
  if type(source) == "number" then
    source, sign = Operations.normal(source * (sign or 1)), 1
  end
  self:put { op = "cadd", cell = cell, source = source, test = test, sign = sign or 1 }
end

---@param cell Cell
function Operations:neg(cell)
  self:put { op = "neg", cell = cell }
end

---cell = -1 - cell
---@param cell Cell
function Operations:complement(cell)
  self:neg(cell)
  self:add(cell, -1)
end

---@param source Operand
---@return Cell cell a new one with that value
function Operations:copy(source)
  local cell = self:alloc()
  self:add(cell, source)
  return cell
end

---@param role "depart"|"land"
---@param pair table any object, the same for both halves
---@param test? Cell must be in RC here: for this half, or else for the other
---@param conditional? boolean
function Operations:half(role, pair, test, conditional)
  self:put { op = "half", role = role, pair = pair, test = test, conditional = conditional or false }
end

---A truth: a cell that is positive exactly when a condition holds, or if `inverted`, does not.
---@alias Truth { cell: Cell, inverted: boolean }

---Jump if a truth holds. The machine can only jump on a positive cell; the other way round, it
---hops over a jump that is always taken.
---@param pair table
---@param truth Truth
function Operations:depart_if(pair, truth)
  if not truth.inverted then
    return self:half("depart", pair, truth.cell, true)
  end
  local hop = {}
  self:half("depart", hop, truth.cell, true)
  self:half("depart", pair, truth.cell)
  self:half("land", hop, truth.cell)
end

---Land a jump where control also falls in. The truth must hold exactly after the jump.
---@param pair table
---@param truth Truth
function Operations:land_if(pair, truth)
  local departure = Operations.new(self.place)
  departure:depart_if(pair, truth)
  self:undo(departure)
end

---@param other Operation[]
function Operations:append(other)
  table.move(other, 1, #other, #self + 1, self)
end

local OPPOSITE = {
  alloc = "free",
  free = "alloc",
  depart = "land",
  land = "depart",
  forward = "backward",
  backward = "forward",
}

---Append the inverse of some operations.
---@param other Operation[]
function Operations:undo(other)
  for i = #other, 1, -1 do
    local inverse = {}
    for key, field in pairs(other[i]) do
      inverse[key] = field
    end
    inverse.op = OPPOSITE[inverse.op] or inverse.op
    inverse.role, inverse.direction = OPPOSITE[inverse.role], OPPOSITE[inverse.direction]
    if inverse.op ~= "apply" and inverse.sign and type(inverse.source) == "number" then
      inverse.source = Operations.normal(-inverse.source)
    elseif inverse.sign then
      inverse.sign = -inverse.sign
    end
    self[#self + 1] = inverse
  end
end

return Operations
