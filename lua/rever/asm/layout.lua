-- The last pass: items get addresses, values get worked out, and the result is a program.
--
-- It goes over the items once (PLACE), laying down words and defining labels. No size depends on a later
-- label, so every address is final at once. An item whose value may need later labels leaves a zero and is
-- deferred. Once all labels are known, the deferred items fill in their words, probes and frames (FINISH).

local Symbols = require "rever.asm.symbols"
local isa = require "rever.program.isa"
local limits = require "rever.base.limits"
local names = require "rever.expression.names"
local places = require "rever.source.places"
local zeros = require "rever.program.zeros"

local layout = {}

-- Starts the names of labels that no source could spell.
local DOLLAR = ("$"):byte()

local NONE, JUMP, CONDITIONAL_JUMP =
  {}, { isa.OPCODES["Jmp dNx"], 0 }, { isa.OPCODES["CJmp dNx"], 0 }

---@class Layout
---@field assembly Assembly
---@field program Program
---@field address integer of the next word
---@field capacity integer
---@field length integer of the program so far
---@field overflow? Place of the first word that did not fit
---@field pending (Item|integer)[] each item that needs labels, followed by its place and its address
---@field probes? ProbeCompiler
---@field frames_at table<integer, integer> by address, how many frames have been finished there
---@field open_spans CodeSpan[]
---@field origin? Place the latest .org, until an overlap has been blamed on it
---@field label? string the latest label, which names any data that follows it
local Layout = {}
Layout.__index = Layout

---@param assembly Assembly
---@return integer words
local function capacity_of(assembly)
  return math.min(assembly.options.memory or math.maxinteger, limits.program_words)
end

---@param assembly Assembly
---@param needed integer words
---@param place Place
function layout.check_room(assembly, needed, place)
  if needed > limits.program_words then
    local message =
      "the program is larger than we can assemble: it needs %d words here, and the limit is %d"
    assembly:abort(place, message:format(needed, limits.program_words))
  elseif needed > capacity_of(assembly) then
    local message =
      "the program is larger than memory: it needs %d words, and memory has %d; --memory gives more"
    assembly:abort(place, message:format(needed, assembly.options.memory))
  end
end

---Words that do not fit are only counted, so that the error can give the size of the whole program.
---@param count integer of words that are to be laid down
---@param place Place
---@return boolean whether they have been counted instead
function Layout:overflows(count, place)
  local after = self.address + count
  if after <= self.capacity then
    return false
  elseif after > limits.program_words then
    layout.check_room(self.assembly, after, place)
  end
  self.address, self.length = after, math.max(self.length, after)
  self.overflow = self.overflow or place
  return true
end

---@param word integer
---@param place Place
function Layout:lay(word, place)
  if self:overflows(1, place) then
    return
  end
  local index, origins = self.address + 1, self.program.map.words
  local span = self.origin and zeros.find(self.program.zeros, self.address)
  local earlier = span and span.place or origins[index] or 0
  if self.origin and earlier ~= 0 then
    self.assembly:error(
      self.origin,
      ("this .org overlaps earlier words at address %d"):format(self.address),
      { place = earlier, message = "that address was filled here" }
    )
    self.origin = nil
  end
  for gap = self.length + 1, index - 1 do
    self.program.words[gap], origins[gap] = 0, 0
  end
  self.program.words[index], origins[index], self.address = word, place, index
  self.length = math.max(self.length, index)
end

---A label directly before `.word` or `.zero` names a variable, which runs to their end.
---@param item Item
---@param count integer
function Layout:extend_variable(item, count)
  local name, variables = self.label, self.program.variables
  if not item.variable or not name or count == 0 or names.is_fresh(name) then
    return
  end
  local start, last = self.assembly.symbols.addresses[name], variables[#variables]
  if start == self.address then
    variables[#variables + 1] = { name = name, address = start, size = count > 1 and count or nil }
  elseif last and last.name == name and start + (last.size or 1) == self.address then
    last.size = (last.size or 1) + count
  end
end

---Evaluate the count of a `.zero` or the address of an `.org`. It may use only the labels above it.
---@param tree Value
---@param place Place
---@param what string
---@return integer?
function Layout:natural(tree, place, what)
  local number = self.assembly.symbols:evaluate(tree, place, self.address)
  if number and number < 0 then
    return self.assembly:error(
      places.at(place, tree.column),
      ("%s cannot be negative, and this is %d"):format(what, number)
    )
  end
  return number
end

---What each kind of item does to the layout.
---@type table<string, fun(self: Layout, item: table, place: Place)>
local PLACE = {}

function PLACE.instruction(self, item, place)
  self:lay(item.opcode, place)
end

function PLACE.word(self, item, place)
  self:extend_variable(item, 1)
  self:defer(item, place, self.address)
  self:lay(0, place)
  self.program.map.data[self.address] = true
end

---Add some words at once.
---@param list integer[]
---@param place Place
function Layout:lay_all(list, place)
  local start, count, origins = self.address, #list, self.program.map.words
  if start ~= self.length or start + count > self.capacity then
    for _, word in ipairs(list) do
      self:lay(word, place)
    end
    return
  end
  table.move(list, 1, count, start + 1, self.program.words)
  for index = start + 1, start + count do
    origins[index] = place
  end
  self.address, self.length = start + count, start + count
end

PLACE["$run"] = function(self, item, place)
  local start, data = self.address, self.program.map.data
  self:lay_all(item.words, place)
  for index, immediate in next, item.immediates or NONE do
    data[start + index] = true
    if not math.type(immediate) then
      self:defer({ kind = "word", value = immediate }, place, start + index - 1)
    end
  end
end

function PLACE.half(self, item, place)
  self.assembly.symbols:define_label(item.name, self.address, place)
  self.label = item.name
  self:defer(item, place, self.address)
  self:lay_all(item.conditional and CONDITIONAL_JUMP or JUMP, place)
  self.program.map.data[self.address] = true
end

function PLACE.label(self, item, place)
  self.assembly.symbols:define_label(item.name, self.address, place)
  self.label, self.program.attributes[item.name] = item.name, item.attributes
end

function PLACE.halt(self, _, place)
  table.insert(self.program.halts, self.address)
  self:lay(0, place)
end

function PLACE.zero(self, item, place)
  local count = self:natural(item.count, place, "a count") or 0
  if self:overflows(count, place) then
    return
  end
  self:extend_variable(item, count)
  if count >= zeros.SHORTEST and self.address == self.length then
    table.insert(self.program.zeros, { address = self.address, count = count, place = place })
    self.address, self.length = self.length + count, self.length + count
    return
  end
  for _ = 1, count do
    self:lay(0, place)
    self.program.map.data[self.address] = true
  end
end

function PLACE.org(self, item, place)
  self.address = self:natural(item.address, place, "an address") or self.address
  self.origin = place
  self:overflows(0, place)
end

function PLACE.probe(self, item, place)
  self.probes = self.probes or require("rever.asm.probes").new(self.assembly)
  self:defer(item, place, self.address)
end

PLACE.frame = PLACE.probe

function PLACE.constant() end

PLACE["$span"] = function(self, item, place)
  if item.title then
    local span = { title = item.title, first = self.address }
    self.program[item.list] = self.program[item.list] or {}
    table.insert(self.program[item.list], span)
    return table.insert(self.open_spans, span)
  end
  local span = table.remove(self.open_spans)
  if not span then
    return self.assembly:error(place, "this bare procedure has been left already")
  end
  span.after = self.address
  if item.list == "call_sites" and span.after - span.first < 2 then
    self.assembly:error(place, "this '.calling' has no jump there and back")
  end
end

function PLACE.variable(self, item, place)
  local symbols = self.assembly.symbols
  symbols:define_label(item.name, self.address, place)
  self.label = nil
  table.insert(self.program.variables, {
    name = item.name,
    address = self.address,
    size = item.size,
    shape = item.shape,
    type = item.type,
    heap = item.heap and symbols:word(item.heap, place, self.address),
    arena = item.arena and symbols:word(item.arena, place, self.address),
    rank = item.rank,
    given = item.given,
    is_input = item.is_input,
  })
end

PLACE["$bytes"] = function(self, item, place)
  local bytes = self.assembly.binaries[item.file]
  if self:overflows(#bytes, place) then
    return
  end
  self:extend_variable({ variable = true }, #bytes)
  for index = 1, #bytes do
    self:lay(bytes:byte(index), place)
    self.program.map.data[self.address] = true
  end
end

local function place_unknown(self, item, place)
  local message = "no pass has turned this '%s' item into instructions; \z
    a pass sees items at every depth, but a block's handler only those at the top level of its body"
  self.assembly:error(place, message:format(item.kind))
end

---What is left to do for an item once every label is known.
---@type table<string, fun(self: Layout, item: table, place: Place, address: integer)>
local FINISH = {}

function FINISH.word(self, item, place, address)
  self.program.words[address + 1] = self.assembly.symbols:word(item.value, place, address)
end

function FINISH.half(self, item, _, address)
  local distance = (self.assembly.symbols.addresses[item.other.name] or address) - address
  self.program.words[address + 2] = item.role == "land" and distance + 2 or distance - 2
end

function FINISH.probe(self, item, place, address)
  local probe, probes = self.probes:probe(item, place, address), self.program.probes
  probe.after = self.frames_at[address] or 0
  probes[#probes + 1] = probe
end

function FINISH.frame(self, item, place, address)
  local frames = self.program.frames
  self.frames_at[address] = (self.frames_at[address] or 0) + 1
  frames[#frames + 1] = self.probes:frame(item, place, address)
end

---@param item Item
---@param place Place
---@param address integer
function Layout:defer(item, place, address)
  local pending = self.pending
  local count = #pending
  pending[count + 1], pending[count + 2], pending[count + 3] = item, place, address
end

---@param code Code
function Layout:place_all(code)
  local items, item_places = code.items, code.places
  local words, origins, capacity = self.program.words, self.program.map.words, self.capacity
  for index = 1, code.count do
    local item, address = items[index], self.address
    if item.kind == "instruction" and address < capacity and address == self.length then
      address = address + 1
      words[address], origins[address] = item.opcode, item_places[index]
      self.address, self.length = address, address
    else
      local place = PLACE[item.kind] or place_unknown
      place(self, item, item_places[index])
    end
  end
end

function Layout:list_halts_and_symbols()
  local program = self.program
  table.insert(program.halts, self.length)
  table.sort(program.halts)
  for name, address in pairs(self.assembly.symbols.addresses) do
    if name:byte() ~= DOLLAR then
      program[names.is_fresh(name) and "local_symbols" or "symbols"][name] = address
    end
  end
end

---@param assembly Assembly
---@param code Code is used up, so that a large program is not in memory twice
---@return Program
function layout.run(assembly, code)
  local self = setmetatable({
    assembly = assembly,
    address = 0,
    length = 0,
    pending = {},
    frames_at = {},
    open_spans = {},
    capacity = capacity_of(assembly),
    program = {
      name = assembly.options.name,
      words = {},
      zeros = {},
      attributes = {},
      symbols = {},
      local_symbols = {},
      variables = {},
      halts = {},
      probes = {},
      frames = {},
      records = assembly.records[1] and assembly.records or nil,
      instructions = assembly.instructions.list,
      operations = assembly.instructions.own[1] and assembly.instructions.own or nil,
      operators = assembly.operators[1] and assembly.operators or nil,
      map = assembly.map,
    },
  }, Layout)
  assembly.symbols.stage = "placing"
  self:place_all(code)
  layout.check_room(assembly, self.length, self.overflow)
  code.items, code.places, code.count = {}, {}, 0
  assembly.symbols:define_label(Symbols.END, self.length, 0)
  assembly.symbols:finish()
  local pending = self.pending
  for i = 1, #pending, 3 do
    FINISH[pending[i].kind](self, pending[i], pending[i + 1], pending[i + 2])
    pending[i] = false
  end
  self:list_halts_and_symbols()
  zeros.attach(self.program)
  return self.program
end

return layout
