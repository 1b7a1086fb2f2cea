-- Code: a sequence of items with their places. It is what the assembler's passes hand on.

---An item never changes, so one may stand in many places. These kinds reach layout:
---  instruction {opcode}   word {value}    label {name}    halt {}
---  zero {count}           org {address}     probe {text, assert, when, direction}
---and the control pass turns these into them:
---  immediate {opcode, value}    half {role, name, other}    call, enter, leave {procedure}
---@class Item
---@field kind string

---@class Code
---@field items Item[]
---@field places Place[]
---@field count integer
---@field emitted? boolean its labels are taken, so laying it down again needs a copy
local Code = {}
Code.__index = Code

---@return Code
function Code.new()
  return setmetatable({ items = {}, places = {}, count = 0 }, Code)
end

---@param item Item
---@param place Place
function Code:add(item, place)
  local count = self.count + 1
  self.items[count], self.places[count], self.count = item, place, count
end

---@param other Code
function Code:append(other)
  table.move(other.items, 1, other.count, self.count + 1, self.items)
  table.move(other.places, 1, other.count, self.count + 1, self.places)
  self.count = self.count + other.count
end

return Code
