-- Lays down the halves by which bare procedures are entered and left.
--
-- Each instance of a procedure gets pairs of its own. An instance has all the procedure's halves, but
-- perhaps only some of its calls, so a *stub* stands in for each call's half that it lacks. A run that
-- comes to a stub has asked for a way that is not its own, and faults.

local OPPOSITE = require("rever.stdlib.structured.forms.operations").OPPOSITE
local tables = require "rever.stdlib.tables"

---@class Junctions
---@field asm table
---@field pairs table<Unit, table<string, table>> from `asm:pair`, by the `pair` of the items they stand for
---@field laid table<table, table<string, true>> by such a pair, the keys of its halves so far
local Junctions = {}
Junctions.__index = Junctions

---@param asm table
---@return Junctions
function Junctions.new(asm)
  return setmetatable({ asm = asm, pairs = {}, laid = {} }, Junctions)
end

---@param instance Unit
---@param junction Junction
---@return "depart"|"land"
local function role_in(instance, junction)
  return instance.inverse and OPPOSITE[junction.role] or junction.role
end

---@param is_conditional table<"depart"|"land", boolean>
---@return boolean|"depart"|"land"|nil option for `asm:pair`
local function conditional_option(is_conditional)
  if is_conditional.depart and is_conditional.land then
    return true
  end
  return is_conditional.depart and "depart" or is_conditional.land and "land"
end

---@param instance Unit
---@param item table one of the halves
---@return table pair
function Junctions:pair(instance, item)
  self.pairs[instance] = self.pairs[instance] or {}
  local known = self.pairs[instance]
  if not known[item.pair] then
    local halves, is_conditional = instance.procedure.convention[item.pair], {}
    for _, junction in ipairs(tables.join(halves.inner, halves.outer)) do
      is_conditional[role_in(instance, junction)] = junction.item.conditional
    end
    known[item.pair] = self.asm:pair {
      conditional = conditional_option(is_conditional),
      computed = item.kind ~= "half",
      stride = item.stride,
      check = item.checked or false,
    }
    self.laid[known[item.pair]] = {}
  end
  return known[item.pair]
end

---@param item table
---@param role string
---@return string key of a half within its pair or table
local function key_of(item, role)
  return role .. (item.index or "")
end

---@param instance Unit
---@param item table
---@param place Place
---@param role? "depart"|"land" by default, the item's
function Junctions:lay(instance, item, place, role)
  role = role or item.role
  local pair = self:pair(instance, item)
  local half = item.index and pair:way(item.index) or pair
  half[role](half, place)
  self.laid[pair][key_of(item, role)] = true
end

---@param instance Unit
---@param junction Junction
function Junctions:lay_stub(instance, junction)
  local asm, role = self.asm, role_in(instance, junction)
  local message = "'%s' has jumped to another call than the one under way"
  if role == "land" then
    self:lay(instance, junction.item, instance.place, role)
  end
  asm:probe { assert = 0, text = { message:format(instance.procedure.title) } }
  asm:emit ".halt"
  if role == "depart" then
    self:lay(instance, junction.item, instance.place, role)
  end
end

---@param instance Unit all of whose calls have been laid down
---@param procedure table its own, from `asm:procedure`
function Junctions:lay_stubs(instance, procedure)
  local convention = instance.procedure.convention
  for _, name in ipairs(tables.sorted_keys(convention)) do
    for _, junction in ipairs(convention[name].outer) do
      local laid = self.laid[self:pair(instance, junction.item)]
      if not laid[key_of(junction.item, role_in(instance, junction))] then
        self.asm:at(instance.place, function()
          procedure:calling(function()
            self:lay_stub(instance, junction)
          end)
        end)
      end
    end
  end
end

return Junctions
