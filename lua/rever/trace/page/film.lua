-- Writes states as the changes between them, for timeline.js.
--
-- A state is a row of *slots*, each with a name and an integer. A text or a list is kept once, in
-- `values`, and a slot holds its index there. A *moment* is a list of slots and their new integers.

local json = require "rever.text.json"

---@class Film
---@field write Write
---@field count integer of the moments so far
---@field slots table<string, integer> by name
---@field initial integer[] by slot + 1
---@field state table<integer, integer> by slot
---@field values string[] as JSON, by index + 1
---@field index_of table<string, integer> the other way round
---@field text_index table<string, integer> the same, by a text itself
---@field separator string before the next change
local Film = {}
Film.__index = Film

---@param data any
---@return string JSON in which no text can end the script element that holds it
function Film.encode(data)
  return (json.encode(data):gsub("<", "\\u003c"))
end

---Begins a JSON object, which `finish` ends.
---@param write Write
---@return Film
function Film.new(write)
  write '{"moments":['
  local self = { write = write, count = 0, separator = "[", slots = {}, initial = {}, state = {} }
  self.values, self.index_of, self.text_index = {}, {}, {}
  return setmetatable(self, Film)
end

---@param name string
---@param initial? integer what it has held so far, if it is new
---@return integer slot
function Film:slot(name, initial)
  if not self.slots[name] then
    self.slots[name], self.state[#self.initial] = #self.initial, initial or 0
    table.insert(self.initial, initial or 0)
  end
  return self.slots[name]
end

---@param slot integer
---@param number integer
function Film:set(slot, number)
  if self.state[slot] ~= number then
    self.write(self.separator, slot, ",", number)
    self.state[slot], self.separator = number, ","
  end
end

---@param encoded string
---@return integer index
function Film:add_value(encoded)
  if not self.index_of[encoded] then
    self.index_of[encoded] = #self.values
    table.insert(self.values, encoded)
  end
  return self.index_of[encoded]
end

---@param text string
---@return integer index
function Film:text(text)
  self.text_index[text] = self.text_index[text] or self:add_value(Film.encode(text))
  return self.text_index[text]
end

---@param numbers integer[]
---@return integer index
function Film:list(numbers)
  return self:add_value("[" .. table.concat(numbers, ",") .. "]")
end

---The changes since the last moment make the next.
function Film:end_moment()
  self.write(self.separator == "," and "" or self.separator, "]")
  self.count, self.separator = self.count + 1, ",\n["
end

---@param fields table the other members of the object
function Film:finish(fields)
  self.write('],\n"initial":[', table.concat(self.initial, ","))
  self.write('],\n"values":[', table.concat(self.values, ",\n"), "],\n")
  fields.slots = json.object(self.slots)
  self.write(Film.encode(json.object(fields)):sub(2))
end

return Film
