-- The state of one assembly, shared by its passes, and the errors found so far.

local Code = require "rever.asm.code"
local Instructions = require "rever.asm.instructions"
local Parser = require "rever.asm.expression"
local Symbols = require "rever.asm.symbols"
local diagnostics = require "rever.diagnostics"
local limits = require "rever.limits"
local places = require "rever.places"

---@class AssemblyOptions
---@field name? string
---@field defines? table<string, integer|string>
---@field memory? integer the words that the program must fit in

---@class Assembly
---@field options AssemblyOptions
---@field map SourceMap
---@field parser Parser
---@field symbols Symbols
---@field instructions Instructions
---@field out Code where items go
---@field place Place of the statement being assembled
---@field errors { place: Place, message: string, note?: Note }[]
local Assembly = {}
Assembly.__index = Assembly

---@alias Note { place: Place, message: string }

---Raised to give up an assembly whose errors have been recorded.
Assembly.ABORT = setmetatable({}, { __metatable = "abort" })

---@param options AssemblyOptions
---@return Assembly
function Assembly.new(options)
  local self = setmetatable({
    options = options, map = places.new_map(), parser = Parser.new(), out = Code.new(),
    instructions = Instructions.new(), place = 0, errors = {}, reported = {}, fresh_count = 0,
  }, Assembly)
  self.symbols = Symbols.new(self)
  return self
end

---@param hint string
---@return string name that nothing else in this assembly has
function Assembly:fresh(hint)
  self.fresh_count = self.fresh_count + 1
  return hint .. "@@" .. self.fresh_count
end

---Record an error and go on, unless that was one too many.
---@param place Place
---@param message string
---@param note? Note
function Assembly:error(place, message, note)
  local key = place .. message
  if not self.reported[key] then
    self.reported[key] = true
    if #self.errors == limits.errors then
      self.truncated = true
      error(Assembly.ABORT)
    end
    self.errors[#self.errors + 1] = { place = place, message = message, note = note }
  end
end

---Record an error after which there is no sense in going on.
---@param place Place
---@param message string
function Assembly:abort(place, message)
  self:error(place, message)
  error(Assembly.ABORT)
end

---@param place Place
---@return string key that sorts places in reading order
function Assembly:position(place)
  local key = string.pack(">I5", place & 0xFFFFFFFFFF)
  for _, call in ipairs(places.chain(self.map, place)) do
    key = string.pack(">I5", call.place & 0xFFFFFFFFFF) .. key
  end
  return (key:gsub(".", function(byte)
    return ("%02x"):format(byte:byte())
  end))
end

---@return Diagnostic[] errors in reading order, whichever pass found them
function Assembly:diagnostics()
  for index, entry in ipairs(self.errors) do
    entry.order = ("%s %03d"):format(self:position(entry.place), index)
  end
  table.sort(self.errors, function(a, b)
    return a.order < b.order
  end)
  local list = {}
  for i, entry in ipairs(self.errors) do
    local note = entry.note and entry.note.place ~= 0
      and diagnostics.at(self.map, entry.note.place, "note", entry.note.message)
    list[i] = diagnostics.new(self.map, entry.place, "error", entry.message, { note or nil })
  end
  if self.truncated then
    local message = ("stopped after %d errors"):format(limits.errors)
    list[#list + 1] = { file = self.options.name, severity = "note", message = message }
  end
  return list
end

return Assembly
