-- Lays the program down: the main program, a halt, the procedures and routines in use, and the data.

local Observer = require "rever.stdlib.structured.back.observe"
local Operations = require "rever.stdlib.structured.forms.operations"
local allocate = require "rever.stdlib.structured.back.allocate"
local instructions = require "rever.stdlib.structured.forms.instructions"
local share_memory = require "rever.stdlib.structured.back.regions"
local storage = require "rever.stdlib.structured.forms.storage"

local type = type

---@class Labels
---@field data Value the address of the first global
---@field finish Value the address after the data
---@field arena Value its address
---@field reserve Value the words of the stack that the deepest unit needs

---@class Linker
---@field asm table
---@field program StructuredProgram
---@field code_of fun(routine: Routine, optimise: boolean): Allocated
---@field observer Observer
---@field labels Labels
---@field regions RegionLayout
---@field registers Cell[] the user's RA, RB, RC and MP
---@field routines { [integer]: string, [string]: Allocated } those in use: their names, and their code
---@field procedures table<Unit|string, table> from `asm:procedure`
---@field home Place of the compiler, for code that is no statement's
---@field stride integer DIP at this point
---@field words (string|integer|Value|false)[] for `asm:lay`, not laid down yet
---@field place Place of those
---@field pairs table[] of the code being laid down, by number
---@field in_full? fun(): table[] of that code
---@field junctions? Junctions
---@field open_calls function[] for each `.calling` that has begun, gives the item that ends it
---@field advice? string for a stack that has no room from the start
---@field frame table the options that all frames of the unit have
local Linker = {}
Linker.__index = Linker

---@param asm table
---@param program StructuredProgram
---@param code_of fun(routine: Routine, optimise: boolean): Allocated
---@return Linker
function Linker.new(asm, program, code_of)
  local data, finish = asm:label "data", asm:label "stack_limit"
  local labels = { data = data, finish = finish, reserve = asm:label "reserve" }
  local regions = share_memory(asm, program, labels)
  local self = setmetatable({
    asm = asm,
    program = program,
    code_of = code_of,
    observer = Observer.new(asm, labels),
    labels = labels,
    regions = regions,
    registers = {},
    routines = {},
    procedures = {},
    home = asm:place(),
    words = {},
    open_calls = {},
  }, Linker)
  if program.has_callings then
    self.junctions = require("rever.stdlib.structured.back.junctions").new(asm)
  end
  if regions.count > 1 then
    local first = program.has_stacks and "heap" or "log"
    self.advice = ("; its %s is laid out for a memory of %d words"):format(
      first,
      asm.options.memory
    )
  end
  for i, name in ipairs { "RA", "RB", "RC" } do
    self.registers[i] = storage.cell(program.registers[name])
  end
  self.registers[4] = {}
  return self
end

---@param unit Unit
---@param operations Operation[]
---@param is_brief? boolean
---@return Allocated
function Linker:allocate(unit, operations, is_brief)
  local routines, optimise = self.routines, self.asm.options.optimise
  return allocate {
    operations = operations,
    is_brief = is_brief,
    tells_reach = self.regions.last ~= nil,
    registers = self.registers,
    observer = self.observer,
    parameters = unit.procedure and storage.parameters(unit.procedure) or {},
    optimise = optimise,
    place = unit.place,
    variables = unit.procedure and unit.procedure.parameters,
    pushed = unit.pushed,
    names_registers = unit.uses_registers,
    depth_of = function(routine)
      if not routines[routine.name] then
        routines[#routines + 1], routines[routine.name] =
          routine.name, self.code_of(routine, optimise)
      end
      return routines[routine.name].depth
    end,
  }
end

---@param unit Unit
---@return string label that no global and no other unit has
local function label_of(unit)
  local procedure = unit.procedure
  if unit.number > 1 then
    return ("%s@@%s_%d"):format(procedure.name, unit.inverse and "uncalled" or "copy", unit.number)
  elseif unit.inverse then
    return procedure.name .. "@@uncalled"
  end
  return procedure.is_name_taken and procedure.name .. "@@proc" or procedure.name
end

---@param callee Unit|string a routine's name
---@return table procedure from `asm:procedure`
function Linker:procedure(callee)
  if not self.procedures[callee] then
    local options = { stride = 2, check = false }
    if type(callee) == "string" then
      options.title, options.shared = callee, true
    else
      options.title, options.uncalled = callee.procedure.title, callee.inverse
      if callee.procedure.is_bare then
        options.bare, options.stride, options.check = true, 1, true
      end
    end
    self.procedures[callee] =
      self.asm:procedure(options.shared and callee .. "@@routine" or label_of(callee), options)
  end
  return self.procedures[callee]
end

function Linker:flush()
  if self.words[1] then
    self.asm:lay(self.words, self.place)
    self.words = {}
  end
end

---@param piece string|table text or an item
---@param place Place
function Linker:emit(piece, place)
  self:flush()
  self.asm:at(place, function()
    self.asm:emit(piece)
  end)
end

---@param place Place of the instructions that are added next
function Linker:move_to(place)
  if place ~= self.place then
    self:flush()
    self.place = place
  end
end

---Add an instruction, with its immediate or a gap.
---@param mnemonic string
---@param immediate integer|Value|false
---@param place Place
function Linker:add(mnemonic, immediate, place)
  self:move_to(place)
  local words = self.words
  local count = #words
  words[count + 1], words[count + 2] = mnemonic, immediate
end

---@param stride integer
---@param place Place
function Linker:set_stride(stride, place)
  if stride == 2 and self.stride == 1 then
    self:add("Inc DIP", false, place)
  elseif stride == 1 and self.stride == 2 then
    self:emit("Dec DIP", place)
  end
  self.stride = stride
end

---By the form of an entry. The words before it have been laid down.
---@type table<string, fun(self: Linker, entry: table, place: Place, index?: integer)>
local LAY = {}

function LAY.words(self, entry, place)
  self.asm:lay(entry.list, place)
end

function LAY.half(self, entry, place)
  local pair = self.pairs[entry.pair]
    or self.asm:pair { conditional = entry.conditional, stride = 2, check = false }
  self.pairs[entry.pair] = pair
  pair[entry.role](pair, place)
end

function LAY.call(self, entry, place)
  self:procedure(entry.unit):call(place)
end

function LAY.routine(self, entry, place)
  self:procedure(entry.name):call(place)
end

function LAY.plain(self, entry, place)
  local statement, item = entry.statement, entry.statement.item
  if statement.raw then
    self:set_stride(1, place)
  end
  if statement.joins then
    self:flush()
    self.junctions:lay(statement.joins, item, place)
  elseif self.stride == 1 or statement.passive or item.kind == "probe" then
    self:emit(item, place)
  else
    self:add(self.asm:describe(item.opcode).mnemonic, item.value or false, place)
  end
end

function LAY.calling(self, entry, place)
  local is_first = entry.role == "depart"
  self:set_stride(1, place)
  self:flush()
  self:check_stack(-self.labels.reserve, is_first and "forward" or "backward", place, true)
  if is_first then
    local ends = self.asm:capture(function()
      self:procedure(entry.unit):calling(function() end)
    end)
    table.insert(self.open_calls, ends:items())
  end
  local next_end = is_first and self.open_calls[#self.open_calls] or table.remove(self.open_calls)
  self:emit(next_end(), place)
end

function LAY.probe(self, entry, _, index)
  local in_full = not entry.options.text and self.in_full
  entry.options.lazy = in_full and function()
    return in_full()[index].options.text
  end or nil
  self.asm:probe(entry.options)
end

function LAY.frame(self, entry, place, index)
  local options, in_full = self.frame, not entry.variables and self.in_full
  options.lazy = in_full
      and function()
        local frame = in_full()[index]
        return frame.variables, frame.locals
      end
    or nil
  options.role, options.depth, options.place = entry.role, entry.depth, place
  options.variables, options.locals, options.merged = entry.variables, entry.locals, entry.merged
  options.reach, options.used, options.heap_end = entry.reach, entry.used, entry.heap_end
  self.asm:frame(options)
end

function LAY.nothing() end

local AT_STRIDE_TWO = { half = true, call = true, routine = true, words = true }

---@param amount integer
---@return string mnemonic
---@return integer|Value|false immediate
function Linker:adding(amount)
  local mnemonic, immediate = instructions.adding(amount)
  local is_address = immediate and Operations.is_address(immediate)
  return mnemonic, is_address and self.observer.constants[immediate] or immediate
end

---Add the instructions that follow each other at one place.
---@param code Allocated
---@param first integer the index of one of them
---@param place Place
---@return integer index of the next entry
function Linker:add_run(code, first, place)
  local entries, places, index = code.entries, code.places, first
  self:set_stride(2, place)
  self:move_to(place)
  local words = self.words
  local count, own = #words, places[first]
  repeat
    local entry = entries[index]
    if type(entry) == "string" then
      words[count + 1], words[count + 2] = entry, false
    elseif type(entry) == "number" then
      words[count + 1], words[count + 2] = self:adding(entry)
    else
      break
    end
    index, count = index + 1, count + 2
  until places[index] ~= own
  return index
end

---@param code Allocated
function Linker:lay(code)
  local entries, index = code.entries, 1
  self.pairs, self.in_full = {}, code.in_full
  while entries[index] do
    local entry, place = entries[index], code.places[index] or self.home
    if type(entry) ~= "table" then
      index = self:add_run(code, index, place)
    else
      if AT_STRIDE_TWO[entry.form] or entry.role == "call" then
        self:set_stride(2, place)
      end
      self:flush()
      LAY[entry.form](self, entry, place, index)
      index = index + 1
    end
  end
  self:flush()
end

---@param change Value|integer of SP, at the most
---@param direction "forward"|"backward"
---@param place Place
---@param may_recur? boolean
function Linker:check_stack(change, direction, place, may_recur)
  local limit, has_log = self.regions.limit, self.regions.last == "log"
  if self.asm.options.checked then
    self.asm:probe {
      place = place,
      assert = self.asm:formula { self.asm.registers.SP, change, "+", limit, ">=" },
      direction = direction,
      text = {
        has_log and "memory is full: the stack has run into the log; SP is "
          or "the stack has run into the program's data: SP is ",
        self.asm.registers.SP,
        has_log and ", and the log ends at " or ", and the data ends at ",
        limit,
        may_recur and "; the recursion may be endless" or self.advice,
      },
    }
  end
end

---The state at either end of a unit, and the check that its frame fits.
---@param unit Unit
---@param direction "forward"|"backward" in which a run enters here
function Linker:boundary(unit, direction)
  local code, place, slot = unit.code, unit.place, 0
  if direction == "backward" then
    place, slot = unit.last_place, code.last_slot
  end
  LAY.frame(self, { variables = code.parameters, depth = slot + 1 }, place)
  if code.depth > 0 then
    self:check_stack(slot + 1 - code.depth, direction, place, unit.procedure ~= nil)
  end
end

---A bare procedure may be entered anywhere, so it is its calls that check for room on the stack.
---@param unit Unit
function Linker:lay_bare(unit)
  self.frame, self.stride = { procedure = unit.procedure.title, uncalled = unit.inverse }, 1
  self:procedure(unit):enter(unit.place)
  self:lay(unit.code)
  self:set_stride(1, unit.last_place)
  self:flush()
  self:procedure(unit):leave(unit.last_place)
end

---@param unit Unit
function Linker:lay_unit(unit)
  local procedure, outside = unit.procedure and self:procedure(unit), { variables = {}, depth = 1 }
  if procedure then
    self.frame = {
      procedure = unit.procedure.title,
      uncalled = unit.inverse,
      entry = self.asm:expr(label_of(unit)),
    }
    procedure:enter(unit.place)
  else
    self.frame = {}
    LAY.frame(
      self,
      { variables = {}, depth = 1, used = self.regions.used, heap_end = self.regions.heap_end },
      unit.place
    )
    self:emit("Inc DIP", self.home)
  end
  self.stride = procedure and 2 or 1
  self:boundary(unit, "forward")
  self:lay(unit.code)
  self:boundary(unit, "backward")
  self:set_stride(procedure and 2 or 1, unit.last_place)
  self:flush()
  if procedure then
    procedure:leave(unit.last_place)
  else
    LAY.frame(self, outside, unit.last_place)
    self:emit(".halt", unit.last_place)
  end
end

---@param global StructuredVariable
function Linker:lay_global(global)
  local asm, data, sizes = self.asm, self.labels.data, global.sizes
  local options = { type = global.type.name }
  if global.pointer then
    options.size, options.arena = #sizes, self.labels.arena
    options.given, options.is_input = global.given, global.cursor and true
  else
    options.size, options.values = global.size, global.bytes or global.values
    options.shape = sizes and (sizes[2] or global.type.fields) and sizes or nil
    options.heap = global.heap and data + global.heap.offset
  end
  asm:at(global.place or self.home, function()
    if global.cursor or not global.hidden then
      asm:variable(global.name, options)
    end
    for _, word in ipairs(global.hidden and (global.values or { 0 }) or {}) do
      asm:word(word)
    end
  end)
end

function Linker:link()
  local asm, program, labels, deepest = self.asm, self.program, self.labels, 0
  for _, unit in ipairs(program.units) do
    if unit.procedure and unit.procedure.is_bare then
      self:lay_bare(unit)
    else
      self:lay_unit(unit)
    end
    deepest, unit.code = math.max(deepest, unit.code.depth), nil
  end
  for _, unit in ipairs(program.units) do
    if unit.procedure and unit.procedure.is_bare then
      self.junctions:lay_stubs(unit, self:procedure(unit))
    end
  end
  for _, name in ipairs(self.routines) do
    self.stride = 2
    self:procedure(name):enter()
    self:lay(self.routines[name])
    self:procedure(name):leave()
  end
  for item, place in program.appendix:items() do
    self:emit(item, place)
  end
  asm:mark(labels.data)
  for _, global in ipairs(program.globals) do
    self:lay_global(global)
  end
  if program.has_stacks then
    asm:emit(".zero " .. asm.heap.CELL)
  end
  if self.regions.last or program.has_callings then
    asm:emit((".equ %s = %d"):format(labels.reserve, deepest))
  end
  asm:mark(labels.finish)
end

return Linker
