-- Where every cell is, and the instructions that move one.
--
-- Every move is an exchange with RA, so a placement is a permutation, and whatever RA held stays in
-- the place of what was fetched. Both pointers move by differences: MP reaches the globals, and SP,
-- by Push and Pop, the slots of the frame.
--
--     slot:    -2 - n ...  -2        -1        0    1    2 ...
--              arguments           return      the frame, at falling addresses
--
-- A location is a register's name, a slot's number, or a global's cell, which stands for its own
-- word. It holds a cell or a known constant; in memory that constant is always 0.

local Operations = require "rever.stdlib.structured.middle.operations"

---@alias Location string|integer|Cell

---@class Placement
---@field holds table<Location, Operand> no entry: 0 in a slot, and its own cell in a global's word
---@field at table<Cell, Location> no entry: a global at home, or a cell that is `known`
---@field known table<Cell, integer> cells whose value is known, and which are nowhere yet
---@field sp integer the slot that SP points to
---@field deepest integer slots used
---@field code table[] instructions, and the items between them
---@field place Place
---@field optimise boolean
local Placement = {}
Placement.__index = Placement

local MOST_HOLES = 6

local SWAPS = { RB = "Swap RA,RB", RC = "Swap RA,RC", MP = "Swap RA,MP", SP = "Swap RA,SP" }
local UNDOES = {
  ["Push RA"] = "Pop RA",
  ["Pop RA"] = "Push RA",
  ["Neg RA"] = "Neg RA",
  ["Swap RA,[MP]"] = "Swap RA,[MP]",
}
for _, mnemonic in pairs(SWAPS) do
  UNDOES[mnemonic] = mnemonic
end

---@param optimise boolean
---@return Placement
function Placement.new(optimise)
  return setmetatable(
    { holds = {}, at = {}, known = {}, sp = 0, deepest = 0, code = {}, optimise = optimise },
    Placement
  )
end

---@param location Location
---@return Operand
function Placement:content(location)
  return self.holds[location] or type(location) == "table" and location or 0
end

---@param cell Cell
---@return Location?
function Placement:where(cell)
  return self.at[cell] or cell.address and not self.known[cell] and cell or nil
end

---@param location Location
---@param content Operand
function Placement:put(location, content)
  local usual = content == location or content == 0 and type(location) == "number"
  self.holds[location] = not usual and content or nil
  if type(content) == "table" then
    self.at[content] = not usual and location or nil
  end
end

---@param mnemonic string
function Placement:emit(mnemonic)
  local code = self.code
  local last = code[#code]
  if self.optimise and last and last.mnemonic and last.mnemonic == UNDOES[mnemonic] then
    code[#code] = nil
  else
    code[#code + 1] = { mnemonic = mnemonic, place = self.place }
  end
end

---RA += amount, whatever RA holds.
---@param amount integer
function Placement:emit_add(amount)
  local code = self.code
  if self.optimise and code[#code] and code[#code].amount then
    amount = amount + table.remove(code).amount
  end
  amount = Operations.normal(amount)
  code[#code + 1] = amount ~= 0 and { amount = amount, place = self.place } or nil
end

---RA must hold a constant.
---@param constant integer
function Placement:set(constant)
  self:emit_add(constant - self.holds.RA)
  self.holds.RA = constant
end

---@param slot integer
function Placement:move_sp(slot)
  if self.sp ~= slot then
    self:emit(SWAPS.SP)
    self:emit_add(self.sp - slot)
    self:emit(SWAPS.SP)
    self.sp = slot
  end
end

---@param slot integer
---@return boolean whether one instruction reaches it
function Placement:is_near(slot)
  return slot == self.sp or slot == self.sp - 1
end

---@return integer
function Placement:free_slot()
  local lowest, holes = nil, 0
  for slot = 0, self.sp - 2 do
    lowest = lowest or not self.holds[slot] and slot
    holes = holes + (self.holds[slot] and 0 or 1)
  end
  -- The nearest is the cheapest, but the frame must not creep ever deeper.
  for slot = self.sp, math.max(self.sp - 1, 0), -1 do
    if not self.holds[slot] and holes <= MOST_HOLES then
      return slot
    end
  end
  local slot = lowest or 0
  while self.holds[slot] do
    slot = slot + 1
  end
  return slot
end

---@return integer slot the first of those that are all free
function Placement:top()
  local top = 0
  for location in pairs(self.holds) do
    top = type(location) == "number" and location >= top and location + 1 or top
  end
  return top
end

---Make MP a constant. RA stays as it is.
---@param address integer
function Placement:point(address)
  if self.holds.MP ~= address then
    self:exchange "MP"
    if type(self.holds.RA) == "table" then
      self:exchange(self:free_slot())
    end
    self:set(address)
    self:exchange "MP"
  end
end

---Exchange RA with a location.
---@param location Location
function Placement:exchange(location)
  if location == "RA" then
    return
  elseif type(location) == "string" then
    self:emit(SWAPS[location])
  else
    if type(self.holds.RA) == "number" then
      self:set(0)
    end
    if type(location) == "table" then
      self:point(location.address)
      self:emit "Swap RA,[MP]"
    else
      local push = location >= self.sp
      self:move_sp(push and location or location + 1)
      self:emit(push and "Push RA" or "Pop RA")
      self.sp, self.deepest =
        push and location + 1 or location, math.max(self.deepest, location + 1)
    end
  end
  local held, fetched = self.holds.RA, self:content(location)
  self:put(location, held)
  self:put("RA", fetched)
end

---@return Cell[] words of globals that hold something else, in a fixed order
function Placement:disturbed(...)
  local list, seen = {}, {}
  for _, holds in ipairs { self.holds, ... } do
    for location in pairs(holds) do
      if type(location) == "table" and not seen[location] then
        list[#list + 1], seen[location] = location, true
      end
    end
  end
  table.sort(list, function(a, b)
    return a.address < b.address
  end)
  return list
end

---@class Snapshot
---@field holds table<Location, Operand> a register with no entry may hold any constant
---@field sp? integer

---@return Snapshot
function Placement:snapshot()
  local holds = {}
  for location, content in pairs(self.holds) do
    holds[location] = content
  end
  return { holds = holds, sp = self.sp }
end

---Take a placement for true, without any instruction.
---@param snapshot Snapshot
function Placement:assume(snapshot)
  self.holds, self.at, self.sp = {}, {}, snapshot.sp
  for location, content in pairs(snapshot.holds) do
    self:put(location, content)
  end
end

return Placement
