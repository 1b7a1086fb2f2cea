-- Reads a list in braces, which may hold others, and may go on over the following lines. A comma or
-- the end of a line parts its items.

local data = require "rever.stdlib.semantics.data"
local long_lists = require "rever.stdlib.long_lists"
local lpeg = require "lpeg"

local DEEPEST = 200

---@class ListReader
---@field asm table
---@field item userdata pattern that captures one item, and the position after it
---@field what string an item, for a message
---@field text string of the line being read
---@field position integer
---@field place? Place of that line, if it is not the statement's
---@field depth integer
---@field count integer of the items so far
local Reader = {}
Reader.__index = Reader

---@param sign string a pattern of Lua's
---@return boolean taken
function Reader:accept(sign)
  local after = self.text:match("^%s*" .. sign .. "()", self.position)
  self.position = after or self.position
  return after ~= nil
end

---@return boolean moved to another line
function Reader:pass_line_ends()
  local moved = false
  while not self.text:find("%S", self.position) do
    local line = self.asm:line()
    if not line then
      break
    end
    self.text, self.place, self.position, moved = line.text, line.place, 1, true
  end
  return moved
end

---Report the mistake, and pass over the rest of the list.
---@param what string
function Reader:expected(what)
  self.asm.patterns.expect(lpeg.P(false), what):match(self.text, self.position)
  while self.depth > 0 do
    self:pass_line_ends()
    if not self.text:find("%S", self.position) then
      break
    end
    for brace in self.text:gsub('"[^"]*"', ""):gmatch("[{}]", self.position) do
      self.depth = self.depth + (brace == "{" and 1 or -1)
    end
    self.position = #self.text + 1
  end
end

---Give up the assembly if the list, from the item that comes next, is too long for memory.
function Reader:check_room()
  local asm = self.asm
  local rest = self.text:sub(self.position) .. "\n" .. asm:rest({ peek = true }).text
  local refusal = long_lists.refusal(rest, self.depth, asm.options.memory)
  if refusal then
    asm:report(refusal)
    asm:stop()
  end
end

---@return table? list nil after an error
function Reader:list()
  local list = { [data.PLACES] = {} }
  self.depth = self.depth + 1
  self:pass_line_ends()
  while not self:accept "}" do
    local item, after
    list[data.PLACES][#list + 1] = self.place
    if self.depth < DEEPEST and self:accept "{" then
      item = self:list()
      if not item then
        return nil
      end
    else
      self.count = self.count + 1
      if self.count == long_lists.ALWAYS_READ then
        self:check_room()
      end
      item, after = self.item:match(self.text, self.position)
      if not item then
        return self:expected(self.what)
      end
      self.position = after
    end
    list[#list + 1] = item
    -- A line that starts with a sign may be meant to go on with the item before it.
    local is_parted = self:pass_line_ends() and not self.text:find "^%s*[-+]"
    is_parted = self:accept "," or is_parted
    self:pass_line_ends()
    if not is_parted and not self.text:find("^%s*}", self.position) then
      return self:expected "',' or '}'"
    end
  end
  self.depth = self.depth - 1
  return list
end

---A list that ends on a later line ends the statement too.
---@param asm table
---@param item userdata pattern with one capture
---@param what string an item, for a message
---@param text string
---@param position integer after the opening brace
---@return integer position after the list
---@return table list with the places of the items on later lines
return function(asm, item, what, text, position)
  local self = setmetatable({
    asm = asm,
    item = item * lpeg.Cp(),
    what = what,
    text = text,
    position = position,
    depth = 0,
    count = 0,
  }, Reader)
  local list = self:list()
  if list and self.place and self.text:find("%S", self.position) then
    self:expected "the end of the line"
  end
  return (self.place or not list) and #text + 1 or self.position, list or {}
end
