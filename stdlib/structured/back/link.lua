-- Lays the program down: the main program, a halt, the procedures and routines in use, and the data.

local Observer = require "rever.stdlib.structured.back.observe"
local allocate = require "rever.stdlib.structured.back.allocate"
local heap = require "rever.stdlib.structured.heap"
local peephole = require "rever.stdlib.structured.middle.peephole"
local storage = require "rever.stdlib.structured.middle.storage"
local tree = require "rever.stdlib.structured.tree"

---@class Linker
---@field asm table
---@field observer Observer
---@field limit Value the address after the data and the heap, where the stack must stop
---@field deepest integer the most slots that any unit needs
---@field routines Routine[] those in use
---@field registers Cell[] the user's RA, RB, RC and MP
---@field stride integer DIP at this point
---@field unit? Unit being laid down
local Linker = {}
Linker.__index = Linker

---@param stride integer
function Linker:set_stride(stride)
  if stride ~= self.stride then
    self.asm:emit(stride == 2 and "Inc DIP\nNop" or "Dec DIP")
    self.stride = stride
  end
end

---@param callee Unit|Routine
---@return string
local function label_of(callee)
  if not callee.procedure then
    return callee.name .. "@@routine"
  end
  return callee.procedure.name
    .. (callee.inverse and "@@uncalled" or callee.clashes and "@@proc" or "")
end

---@param callee Unit|Routine
function Linker:procedure(callee)
  return self.asm:procedure(label_of(callee), { stride = 2, check = false })
end

---@type table<string, fun(self: Linker, entry: table)>
local LAY = {}

function LAY.instruction(self, entry)
  local amount = entry.amount
  self:set_stride(2)
  if not amount or math.abs(amount) == 1 then
    self.asm:emit(entry.mnemonic or amount > 0 and "Inc RA" or "Dec RA", "Nop")
  else
    self.asm:emit(amount > 0 and "Add RA,[IP+1]" or "Sub RA,[IP+1]")
    self.asm:word(self.observer:constant(math.abs(amount)))
  end
end

function LAY.half(self, entry)
  local jump = entry.jump
  self:set_stride(2)
  jump.pair = jump.pair
    or self.asm:pair {
      conditional = jump.depart and jump.land or jump.depart and "depart" or jump.land and "land",
      stride = 2,
      check = false,
    }
  jump.pair[entry.role](jump.pair)
end

function LAY.call(self, entry)
  self:set_stride(2)
  self:procedure(entry.callee):call()
end

function LAY.plain(self, entry)
  local statement, item = entry.statement, entry.statement.item
  if statement.raw then
    self:set_stride(1)
  end
  if self.stride == 1 or statement.passive or item.kind == "probe" then
    self.asm:emit(item)
  elseif item.kind == "immediate" then
    self.asm:emit(self.asm:describe(item.opcode).mnemonic)
    self.asm:word(item.value)
  else
    self.asm:emit(item, "Nop")
  end
end

function LAY.probe(self, entry)
  if self.asm.options.checked or not entry.options.assert then
    self.asm:probe(entry.options)
  end
end

function LAY.frame(self, entry)
  local unit = self.unit
  if entry.role == "call" then
    self:set_stride(2)
  end
  self.asm:frame {
    role = entry.role,
    variables = entry.variables,
    depth = entry.depth,
    uncalled = unit.inverse,
    procedure = unit.procedure and tree.display(unit.procedure.name),
    entry = unit.procedure and label_of(unit),
  }
end

---@param code table[]
function Linker:lay(code)
  local index = 1
  while code[index] do
    local place = code[index].place
    self.asm:at(place, function()
      while code[index] and code[index].place == place do
        LAY[code[index].kind or "instruction"](self, code[index])
        index = index + 1
      end
    end)
  end
end

---@param routine Routine
---@return integer depth
function Linker:use(routine)
  if not routine.code then
    local optimise = self.asm.options.optimise
    routine.code, routine.depth = allocate {
      operations = optimise and peephole(routine.operations) or routine.operations,
      registers = { routine.cells[1], routine.cells[2], routine.cells[3], {} },
      parameters = {},
      observer = {},
      optimise = optimise,
      place = self.place,
    }
    table.insert(self.routines, routine)
  end
  return routine.depth
end

---The state at either end of a unit, and the check that its frame fits.
---@param place Place
---@param direction string in which a run enters here
---@param variables table[]
---@param slot integer that SP points to
---@param depth integer
---@return table[] code
function Linker:boundary(place, direction, variables, slot, depth)
  local sp = self.asm.registers.SP
  local options = {
    assert = (sp + (slot + 1 - depth)):ge(self.limit),
    direction = direction,
    text = {
      "the stack has run into the program's data: SP is ",
      sp,
      ", and the data ends at ",
      self.limit,
      self.unit.procedure and "; the recursion may be endless" or nil,
    },
  }
  return {
    { kind = "frame", place = place, variables = variables, depth = slot + 1 },
    depth > 0 and { kind = "probe", place = place, options = options } or nil,
  }
end

---@param unit Unit
function Linker:lay_unit(unit)
  local asm, procedure = self.asm, unit.procedure and self:procedure(unit)
  local code, depth, ends = allocate {
    operations = unit.operations,
    registers = self.registers,
    observer = self.observer,
    parameters = procedure and storage.parameters(unit.procedure) or {},
    optimise = asm.options.optimise,
    place = unit.place,
    visible = unit.visible,
    names_registers = unit.uses_registers,
    depth_of = function(routine)
      return self:use(routine)
    end,
  }
  self.unit, self.stride, self.deepest = unit, 1, math.max(self.deepest, depth)
  if procedure then
    procedure:enter(unit.place)
    self.stride = 2
  else
    self:lay(self:boundary(unit.place, nil, {}, 0, 0))
    asm:emit "Inc DIP"
  end
  self:lay(self:boundary(unit.place, "forward", ends.variables, 0, depth))
  self:lay(code)
  self:lay(self:boundary(unit.ending, "backward", ends.variables, ends.slot, depth))
  asm:at(unit.ending, function()
    self:set_stride(procedure and 2 or 1)
    if procedure then
      procedure:leave()
    else
      self:lay(self:boundary(unit.ending, nil, {}, 0, 0))
      asm:emit ".halt"
    end
  end)
end

---@param asm table
---@param program StructuredProgram
return function(asm, program)
  local data, finish, reserve = asm:label "data", asm:label "stack_limit", asm:label "reserve"
  local heap_start = data + program.heap.offset

  local self = setmetatable({
    asm = asm,
    observer = Observer.new(asm, data, asm.registers.SP - reserve - finish),
    limit = program.has_stacks and finish + (heap_start + heap.USED):load() or finish,
    deepest = 0,
    routines = {},
    place = asm:place(),
    registers = {},
  }, Linker)
  for i, name in ipairs { "RA", "RB", "RC" } do
    self.registers[i] = storage.cell(program.registers[name])
  end
  self.registers[4] = {}
  for _, unit in ipairs(program.units) do
    unit.clashes = unit.procedure and program.scope.variables[unit.procedure.name] ~= nil
  end
  for _, unit in ipairs(program.units) do
    self:lay_unit(unit)
  end
  for _, routine in ipairs(self.routines) do
    self.stride = 2
    self:procedure(routine):enter()
    self:lay(routine.code)
    self:procedure(routine):leave()
  end
  for _, entry in ipairs(program.appendix) do
    asm:at(entry.place, function()
      asm:emit(entry.item)
    end)
  end
  asm:mark(data)
  for _, global in ipairs(program.globals) do
    asm:at(global.place, function()
      asm:variable(global.name, {
        size = global.size,
        values = global.values,
        shape = global.shape,
        heap = global.heap and heap_start,
      })
    end)
  end
  if program.has_stacks then
    asm:emit(".zero " .. heap.CELL, (".equ %s = %d"):format(reserve, self.deepest))
  end
  asm:mark(finish)
end
