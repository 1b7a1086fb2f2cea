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

local Operations = require "rever.stdlib.structured.forms.operations"
local tables = require "rever.stdlib.tables"

local type = type

---@alias Location string|integer|Cell

---@class Placement
---@field holds table<Location, Operand> no entry: 0 in a slot, and its own cell in a global's word
---@field at table<Cell, Location> no entry: a global at home, or a cell that is `known`
---@field known table<Cell, integer> cells whose value is known, and which are nowhere yet
---@field sp integer the slot that SP points to
---@field deepest integer slots used since the latest frame
---@field away Cell[] the globals that are not in their words, by address. It is replaced, never changed.
---@field moved table<Cell, true> the scoped cells that have moved since the observer last looked
---@field entries (string|integer|table)[] the code so far, as in Allocated
---@field places Place[]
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
  return setmetatable({
    holds = {},
    at = {},
    known = {},
    sp = 0,
    deepest = 0,
    away = {},
    moved = {},
    entries = {},
    places = {},
    optimise = optimise,
  }, Placement)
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

---@param globals Cell[] by address
---@param global Cell
---@return Cell[] copy with the global if it was not there, and without it if it was
local function toggled(globals, global)
  local copy, is_done = {}, false
  for i = 1, #globals do
    local other = globals[i]
    if not is_done and other.address > global.address then
      copy[#copy + 1], is_done = global, true
    end
    if other == global then
      is_done = true
    else
      copy[#copy + 1] = other
    end
  end
  if not is_done then
    copy[#copy + 1] = global
  end
  return copy
end

---@param location Location
---@param content Operand
function Placement:put(location, content)
  local holds, kind = self.holds, type(location)
  local is_usual = content == location or content == 0 and kind == "number"
  if kind == "table" and is_usual == (holds[location] ~= nil) then
    self.away = toggled(self.away, location)
  end
  holds[location] = not is_usual and content or nil
  if type(content) == "table" then
    self.at[content], self.moved[content] = not is_usual and location or nil, content.scoped
  end
end

---@param entry string|integer|table
function Placement:append(entry)
  local index = #self.entries + 1
  self.entries[index], self.places[index] = entry, self.place
end

---@param mnemonic string
function Placement:emit(mnemonic)
  local entries = self.entries
  local count = #entries
  if self.optimise and UNDOES[entries[count]] == mnemonic then
    entries[count] = nil
  else
    entries[count + 1], self.places[count + 1] = mnemonic, self.place
  end
end

---RA += amount, whatever RA holds.
---@param amount integer
function Placement:emit_add(amount)
  local entries = self.entries
  if self.optimise and type(entries[#entries]) == "number" then
    amount = amount + table.remove(entries)
  end
  amount = Operations.normal(amount)
  if amount ~= 0 then
    self:append(amount)
  end
end

---RA must hold a constant.
---@param constant integer
function Placement:set(constant)
  if constant ~= self.holds.RA then
    self:emit_add(constant - self.holds.RA)
    self.holds.RA = constant
  end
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
  local holds, swap = self.holds, SWAPS[location]
  if swap then
    local held, fetched, at = holds.RA, holds[location], self.at
    self:emit(swap)
    holds.RA, holds[location] = fetched, held
    if type(held) == "table" then
      at[held], self.moved[held] = location, held.scoped
    end
    if type(fetched) == "table" then
      at[fetched], self.moved[fetched] = "RA", fetched.scoped
    end
  elseif location ~= "RA" then
    self:exchange_with_memory(location)
  end
end

---@param location integer|Cell
function Placement:exchange_with_memory(location)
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
    self.sp, self.deepest = push and location + 1 or location, math.max(self.deepest, location + 1)
  end
  local held, fetched = self.holds.RA, self:content(location)
  self:put(location, held)
  self:put("RA", fetched)
end

---@class Snapshot
---@field holds table<Location, Operand> a register with no entry may hold any constant
---@field sp? integer
---@field away Cell[]

---@return Snapshot
function Placement:snapshot()
  return { holds = tables.copy(self.holds), sp = self.sp, away = self.away }
end

---@param snapshot Snapshot
---@return boolean whether everything is there already
function Placement:is(snapshot)
  local holds = self.holds
  for location, content in next, snapshot.holds do
    if holds[location] ~= content then
      return false
    end
  end
  return #self.away == #snapshot.away and self.sp == (snapshot.sp or self.sp)
end

---Go on from a jump's landing that nothing falls into: the cells are where they were at its departure.
---@param snapshot Snapshot is used up
function Placement:assume(snapshot)
  local before = self.at
  self.holds, self.at, self.sp, self.away = snapshot.holds, {}, snapshot.sp, snapshot.away
  for location, content in next, self.holds do
    if type(content) == "table" then
      self.at[content] = location
      if content.scoped and before[content] ~= location then
        self.moved[content] = true
      end
    end
  end
end

return Placement
