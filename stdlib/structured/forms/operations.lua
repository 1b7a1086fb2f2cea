-- Operations on cells: what statements are lowered to. Each has an inverse that is one too.
--
-- A cell is one word that lives somewhere: in a register, on the stack or in a global's own word.
-- Which, at each moment, is the allocator's business. The cells of an operation are distinct.

local Forms = require "rever.stdlib.forms"
local tables = require "rever.stdlib.tables"
local types = require "rever.stdlib.types"

local type = type

---@class Cell
---@field name? string of the variable that it is
---@field global? StructuredVariable that it is
---@field address? integer of a global's own word
---@field scoped? boolean it lasts for a block, and so has a home on the stack
---@field escapes? boolean procedures get its address
---@field register? string the user's register that it is
---@field home? integer its slot

---@alias Operand Cell|integer

---A subroutine that adds something of two operands to a cell, or changes it by one.
---@class Routine
---@field name string
---@field is_own_inverse boolean
---@field build fun(work: Operations, z: Cell, x: Cell, y: Cell) what it does not `keep` is undone

---The locals in scope, innermost first. `count` is the length of the chain from there.
---@alias Visible { variable: StructuredVariable, outer?: Visible, count: integer }

---@class Operation
---@field op string
---@field place Place
local Operation = Forms.new("op", {
  -- A new cell is 0, and must be 0 again when it is freed.
  alloc = { "cell: cell" },
  free = { "cell: cell" },
  -- cell += sign * source; for `cadd`, if test > 0
  add = { "cell: cell", "source: operand", "sign: integer" },
  cadd = { "cell: cell", "source: operand", "sign: integer", "test: cell" },
  neg = { "cell: cell" },
  swap = { "cell: cell", "source: cell" },
  -- cell <=> the word at the address `source`, which may be that of a global in `touches`
  exchange = { "cell: cell", "source: operand", "touches: private?" },
  -- cell += sign * the address of source
  address = { "cell: cell", "source: cell", "sign: integer" },
  -- cell += sign * routine(source, test)
  apply = {
    "cell: cell",
    "routine: routine",
    "sign: integer",
    "source: operand?",
    "test: operand?",
  },
  -- The cell gets a location now, so that a backward run can check its value.
  hold = { "cell: cell" },
  -- The cell's value goes to the history tape.
  clear = { "cell: cell" },

  -- One half of a jump, taken if test > 0 or always.
  half = { "role: name", "pair: pair", "test: cell?", "conditional: boolean" },
  call = { "unit: unit", "arguments: cell[]", "visible: visible?" },
  -- One end of a call of a bare procedure.
  calling = { "unit: unit", "role: name", "visible: visible?" },
  plain = { "statement: statement", "visible: visible?" },
  probe = {
    "direction: name?",
    "when: expression?",
    "assert: expression?",
    "warns: boolean?",
    "text: part[]?", -- a check has none in brief code
  },
  -- Every variable has its value here. The `merged` statements follow, and have lost their own frames.
  frame = { "role: name?", "visible: visible?", "merged: private?" },
}, { "place: place" })

---@class Operations
---@field place Place of those being added
---@field optimise boolean whether constants are to be made use of
---@field native? table<string, NativeRoutine>
---@field constants? table<string, integer[]> of the program, by a kind of routine: those that have their own
---@field kept? table<Operation, true>
---@field [integer] Operation
local Operations = {}
Operations.__index = Operations
Operations.Forms = Operation

---Two addresses are not known until layout: that of the first global, and that of the arena. Constants
---count them in units of DATA and ARENA, far above any word, so that sums and differences of addresses
---are plain integer arithmetic.
Operations.DATA, Operations.ARENA = 1 << 40, 1 << 52

---@param constant integer
---@return boolean whether it depends on one of those addresses
function Operations.is_address(constant)
  return math.abs(constant) >= Operations.DATA >> 1
end

---@param constant integer
---@return integer rest wrapped to a word
---@return integer datas the count of DATA
---@return integer arenas the count of ARENA
function Operations.split(constant)
  local arenas = (constant + (Operations.ARENA >> 1)) // Operations.ARENA
  local datas = (constant - arenas * Operations.ARENA + (Operations.DATA >> 1)) // Operations.DATA
  return types.wrap(types.word, constant), datas, arenas
end

---@param constant integer
---@return integer constant in its one normal form
function Operations.normal(constant)
  if constant >= types.MIN and constant <= types.MAX then
    return constant
  end
  local rest, datas, arenas = Operations.split(constant)
  return rest + datas * Operations.DATA + arenas * Operations.ARENA
end

---@param place Place
---@param optimise boolean
---@param native? table<string, NativeRoutine>
---@param constants? table<string, integer[]>
---@return Operations
function Operations.new(place, optimise, native, constants)
  local self = { place = place, optimise = optimise, native = native, constants = constants }
  return setmetatable(self, Operations)
end

---@param place? Place
---@return Operations empty to be appended or undone later
function Operations:scratch(place)
  return Operations.new(place or self.place, self.optimise, self.native, self.constants)
end

---@param operation Operation
function Operations:put(operation)
  operation.place = self.place
  self[#self + 1] = operation
end

---@param cell? Cell
---@return Cell
function Operations:alloc(cell)
  cell = cell or {}
  self[#self + 1] = { op = "alloc", place = self.place, cell = cell }
  return cell
end

---@param cell Cell
function Operations:free(cell)
  self[#self + 1] = { op = "free", place = self.place, cell = cell }
end

---@param cell Cell
---@param source Operand
---@param sign? integer
function Operations:add(cell, source, sign)
  if type(source) == "number" then
    source, sign = Operations.normal(source * (sign or 1)), 1
  end
  if source ~= 0 then
    self[#self + 1] =
      { op = "add", place = self.place, cell = cell, source = source, sign = sign or 1 }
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
  self[#self + 1] =
    { op = "cadd", place = self.place, cell = cell, source = source, test = test, sign = sign or 1 }
end

---@param cell Cell
function Operations:neg(cell)
  self[#self + 1] = { op = "neg", place = self.place, cell = cell }
end

---@param routine Routine
---@param cell Cell
---@param sign integer
---@param a? Operand
---@param b? Operand
function Operations:apply(routine, cell, sign, a, b)
  self:put { op = "apply", routine = routine, cell = cell, sign = sign, source = a, test = b }
end

local COMMUTES =
  { ["&"] = true, ["|"] = true, ["^"] = true, ["*"] = true, ["=="] = true, ["!="] = true }

---Add `sign * (a OP b)` to a cell, or for "^=" flip it by a, if the program has an instruction for that.
---@param symbol string
---@param cell Cell
---@param sign integer
---@param a Operand
---@param b? Operand
---@return boolean done
function Operations:by_instruction(symbol, cell, sign, a, b)
  local routine = self.native and self.native[symbol]
  if routine and COMMUTES[symbol] and type(a) == "number" then
    a, b = b, a
  end
  if not routine or not next(routine.in_registers) and type(b or a) ~= "number" then
    return false
  end
  self:apply(routine, cell, sign, a, b)
  return true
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

---@param holds boolean
---@return Truth
function Operations:constant_truth(holds)
  return { cell = self:copy(holds and 1 or 0), inverted = false }
end

---cell += weight, if a truth holds
---@param cell Cell
---@param truth Truth
---@param weight integer
function Operations:count(cell, truth, weight)
  self:add(cell, truth.inverted and weight or 0)
  self:cadd(cell, truth.inverted and -weight or weight, truth.cell)
end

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
  local departure = self:scratch()
  departure:depart_if(pair, truth)
  self:undo(departure)
end

---@param other Operation[]
function Operations:append(other)
  table.move(other, 1, #other, #self + 1, self)
end

---@param place Place
---@return Operations copy on the same cells
function Operations:placed_at(place)
  local copy = self:scratch(place)
  for i = 1, #self do
    copy:put(tables.copy(self[i]))
  end
  return copy
end

local OPPOSITE = { depart = "land", land = "depart", forward = "backward", backward = "forward" }
Operations.OPPOSITE = OPPOSITE

---@param operation Operation
---@return Operation
local function inverse_of(operation)
  local op, place, cell, source = operation.op, operation.place, operation.cell, operation.source
  if op == "alloc" or op == "free" then
    return { op = op == "alloc" and "free" or "alloc", place = place, cell = cell }
  elseif operation.sign then
    local sign = -operation.sign
    if op ~= "apply" and type(source) == "number" then
      source, sign = Operations.normal(-source), 1
    end
    return {
      op = op,
      place = place,
      cell = cell,
      source = source,
      sign = sign,
      test = operation.test,
      routine = operation.routine,
    }
  elseif op == "half" or op == "probe" then
    local inverse, field = tables.copy(operation), op == "half" and "role" or "direction"
    inverse[field] = OPPOSITE[operation[field]]
    return inverse
  end
  return operation
end

---Append the inverse of some operations, but for those that they `keep`.
---@param other Operations
function Operations:undo(other)
  local kept = other.kept
  for i = #other, 1, -1 do
    if not (kept and kept[other[i]]) then
      self[#self + 1] = inverse_of(other[i])
    end
  end
end

---@param produce fun() adds operations that `undo` is to leave alone
function Operations:keep(produce)
  local first = #self + 1
  produce()
  self.kept = self.kept or {}
  for i = first, #self do
    self.kept[self[i]] = true
  end
end

---Append some work, and then undo all of it that it does not `keep`.
---@param build fun(work: Operations)
function Operations:uncomputed(build)
  local work = self:scratch()
  build(work)
  self:append(work)
  self:undo(work)
end

return Operations
