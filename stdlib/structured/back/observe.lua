-- What a probe or a debugger must read to get a variable, wherever its cell is at the moment.
--
-- The same few values and entries serve thousands of frames, so each is made once. So is the reading of
-- a larger part, such as an array or an element: it is remembered with the cells that went into it, and
-- serves again for as long as those are where they were.

local Operations = require "rever.stdlib.structured.forms.operations"
local alias = require "rever.stdlib.structured.forms.alias"
local formula = require "rever.stdlib.semantics.formula"
local storage = require "rever.stdlib.structured.forms.storage"
local tree = require "rever.stdlib.semantics.tree"
local types = require "rever.stdlib.types"

local apply, type = tree.apply, type

-- Most readings serve one statement, so they are forgotten from time to time.
local MOST_READINGS = 500

---@class Reading
---@field result any
---@field inputs (Cell|Value)[] each cell that it depends on, and then the value that gave that
---@field away Cell[] as the placement had them
---@field sp integer|false that its slots are found from; false for the link

---@class Observer
---@field asm table
---@field ceiling Value the lowest address that the machine's stack may come to need
---@field placement Placement
---@field locate Locate
---@field operands table<Value, Expression> each as a piece of a formula
---@field parts table<table, Reading> the latest of each part of a text, and of each variable of a frame
---@field elements table<Expression, Reading>
---@field reading_count integer since they were last forgotten
---@field inputs? (Cell|Value)[] of the reading that is being made
---@field in_frame boolean slots are found from the link, which does not move as SP does
---@field constants table<integer, Value>
---@field words table<Value, Value> by their address
---@field from_sp table<integer, Value> addresses, by their distance
---@field from_link table<integer, Value>
---@field entries table<table, table<Value, table>> for frames, by variable or cell and by value
---@field chain { visible: Visible, entry: table }[] the locals of the latest frame, outermost first
---@field level table<Cell, integer> the index of each there
---@field last table[] the variables of the latest frame
local Observer = {}
Observer.__index = Observer

---By the form of an expression: the same in terms of registers and addresses.
---@type table<string, fun(self: Observer, expression: Expression): Expression>
local LOCATE = {}

---@generic K, V
---@param make fun(key: K): V
---@return table<K, V> table that fills itself
local function memo(make)
  return setmetatable({}, {
    __index = function(self, key)
      self[key] = make(key)
      return self[key]
    end,
  })
end

---@param sum Value
---@param count integer
---@param address Value
---@return Value
local function plus_multiple(sum, count, address)
  if count == 0 then
    return sum
  end
  return (count == 1 and address or count * address) + sum
end

---@param asm table
---@param labels Labels
---@return Observer
function Observer.new(asm, labels)
  local self = setmetatable({ asm = asm, last = {}, chain = {}, level = {} }, Observer)
  self.ceiling = asm.registers.SP - labels.reserve
  self.constants = memo(function(constant)
    local rest, datas, arenas = Operations.split(constant)
    return plus_multiple(plus_multiple(asm:expr(rest), datas, labels.data), arenas, labels.arena)
  end)
  self.words = memo(function(address)
    return asm:formula { address, "[]" }
  end)
  self.from_sp = memo(function(distance)
    return asm:formula { asm.registers.SP, distance, "+" }
  end)
  self.from_link = memo(function(distance)
    return asm:formula { asm.link, distance, "+" }
  end)
  self.operands = memo(function(value)
    return tree.terms { value }
  end)
  function self.locate(expression)
    return LOCATE[expression.form](self, expression)
  end
  self.entries = memo(function()
    return {}
  end)
  return self
end

---@param slot integer
---@return Value
function Observer:slot_address(slot)
  return self.in_frame and self.from_link[-1 - slot] or self.from_sp[self.placement.sp - slot]
end

---@param cell Cell
---@return Value
function Observer:cell(cell)
  local placement = self.placement
  local constant = placement.known[cell]
  if constant then
    return self.constants[constant]
  end
  local location = placement.at[cell]
  if not location then
    return self.words[self.constants[cell.address]]
  end
  return self.asm.registers[location]
    or self.words[math.type(location) and self:slot_address(location) or self.constants[location.address]]
end

---@param operand Operand
---@return Value
function Observer:operand(operand)
  if type(operand) == "number" then
    return self.constants[operand]
  end
  local value, inputs = self:cell(operand), self.inputs
  if inputs then
    inputs[#inputs + 1], inputs[#inputs + 2] = operand, value
  end
  return value
end

---@param reading Reading
---@return boolean whether it still gives what it did
function Observer:is_current(reading)
  local placement, inputs = self.placement, reading.inputs
  if reading.sp ~= (not self.in_frame and placement.sp) or reading.away ~= placement.away then
    return false
  end
  for i = 1, #inputs, 2 do
    if self:cell(inputs[i]) ~= inputs[i + 1] then
      return false
    end
  end
  return true
end

function Observer:forget()
  self.parts, self.elements, self.reading_count = {}, {}, 0
end

---@generic T
---@param readings table<table, Reading>
---@param subject table
---@param read fun(self: Observer, subject: table): T
---@return T
function Observer:remembered(readings, subject, read)
  local reading, outer = readings[subject], self.inputs
  if not (reading and self:is_current(reading)) then
    local placement = self.placement
    reading = {
      result = false,
      inputs = {},
      away = placement.away,
      sp = not self.in_frame and placement.sp,
    }
    self.inputs = reading.inputs
    reading.result, readings[subject] = read(self, subject), reading
    self.inputs, self.reading_count = outer, self.reading_count + 1
    if self.reading_count == MOST_READINGS then
      self:forget()
    end
  end
  if outer then
    table.move(reading.inputs, 1, #reading.inputs, #outer + 1, outer)
  end
  return reading.result
end

---@param variable StructuredVariable that is reached through memory
---@return Value address
function Observer:base(variable)
  variable = alias.actual(variable)
  local is_on_stack = variable.kind == "local" and not variable.pointer
  return is_on_stack and self:slot_address(storage.cell(variable).home or 0)
    or self:operand(storage.base(variable))
end

function LOCATE.address(self, expression)
  local base, index = self.operands[self:base(expression.of.variable)], expression.of.index
  return index and apply("+", base, index) or base
end

function LOCATE.cell(self, expression)
  return self.operands[self:operand(expression.cell)]
end

function LOCATE.ceiling(self)
  return self.operands[self.ceiling]
end

function LOCATE.size(self, expression)
  return self.operands[self:operand(storage.size(expression.variable, expression.level))]
end

function LOCATE.call(_, call)
  return call.value
end

---A parameter may point to a global that is away from its word.
function LOCATE.variable(self, reference)
  local cell = storage.direct(reference)
  if cell then
    return self.operands[self:operand(cell)]
  end
  local address, globals = tree.address(reference), alias.actual(reference.variable).globals
  local result = reference.index and tree.load(address)
    or self.operands[self.words[self:base(reference.variable)]]
  for _, global in ipairs(globals and self.placement.away or {}) do
    if globals[global.global] then
      local home = self.operands[self.constants[global.address]]
      local correction = apply("-", tree.cell(global), tree.load(home))
      result = apply("+", result, apply("*", apply("==", address, home), correction))
    end
  end
  return result
end

---@param self Observer
---@param element Expression
---@return Expression
local function read_element(self, element)
  return tree.terms { self:value(LOCATE.variable(self, element)) }
end

function LOCATE.element(self, element)
  return self:remembered(self.elements, element, read_element)
end

---@param expression Expression
---@return Value
function Observer:value(expression)
  local terms = formula.of(expression, self.locate)
    or self.asm:error(formula.TOO_LONG, self.placement.place)
  if terms[2] then
    return self.asm:formula(terms)
  end
  return math.type(terms[1]) and self.constants[terms[1]] or terms[1]
end

---@param self Observer
---@param part Expression|GuardedPart
---@return Value|table
local function read_part(self, part)
  local expression = part.unless and part.shown or part
  local shown = formula.part(expression, function(word)
    return self:value(word)
  end)
  for i, case in ipairs(part.unless or {}) do
    shown.unless = shown.unless or {}
    shown.unless[i] = { when = self:value(case.when), text = case.text }
  end
  local is_plain_word = shown.value and not (shown.type or shown.heap or shown.unless)
  return is_plain_word and shown.value or shown
end

---@param part Expression|GuardedPart
---@return Value|table part of a probe's text
function Observer:part(part)
  -- A word in a cell of its own is found faster than it could be remembered.
  local cell = part.form == "variable" and storage.direct(part)
  if cell and not (part.variable.heap or types.stored_name(part.type)) then
    return self:operand(cell)
  end
  return self:remembered(self.parts, part, read_part)
end

---@param placement Placement of the unit that is allocated next
function Observer:follow(placement)
  self.placement = placement
  self:forget()
end

---@param operation Operation
---@return table? options for `asm:probe`; nil for a check that is to be left out
function Observer:probe(operation)
  if operation.assert and not self.asm.options.checked then
    return nil
  end
  local text = operation.text and {}
  self.in_frame = false
  for i = 1, text and #operation.text or 0 do
    local part = operation.text[i]
    text[i] = type(part) == "string" and part or self:part(part)
  end
  return {
    text = text,
    place = self.placement.place,
    direction = operation.direction,
    warns = operation.warns,
    assert = operation.assert and self:value(operation.assert),
    when = operation.when and self:value(operation.when),
  }
end

---@param owner table a variable or a cell
---@param name string
---@param role string
---@param value Value|table
---@return table entry for `asm:frame`
function Observer:entry(owner, name, role, value)
  local entries = self.entries[owner]
  entries[value] = entries[value] or { name = name, role = role, value = value }
  return entries[value]
end

---The chain of the latest frame is kept up to the outermost local that has moved or gone.
---@param visible? Visible
---@return table? innermost entry for `asm:frame`
function Observer:locals(visible)
  local chain, moved, valid = self.chain, self.placement.moved, #self.chain
  for cell in next, moved do
    valid, moved[cell] = math.min(valid, (self.level[cell] or math.huge) - 1), nil
  end
  local count, fresh = visible and visible.count or 0, {}
  while visible and (visible.count > valid or chain[visible.count].visible ~= visible) do
    fresh[#fresh + 1], visible = visible, visible.outer
  end
  for level = #chain, count - #fresh + 1, -1 do
    chain[level] = nil
  end
  self.in_frame = true
  for i = #fresh, 1, -1 do
    local variable, outer = fresh[i].variable, chain[#chain]
    local value = self:part(tree.variable(variable))
    chain[#chain + 1] = {
      visible = fresh[i],
      entry = { name = variable.title, value = value, outer = outer and outer.entry },
    }
    self.level[storage.cell(variable.pointer or variable)] = #chain
    for _, size in ipairs(variable.sizes or {}) do
      if type(size) == "table" then
        self.level[storage.cell(size)] = #chain
      end
    end
  end
  return chain[count] and chain[count].entry
end

---@param parameters? StructuredVariable[]
---@param registers? Cell[] the user's, if the unit can name them
---@return table[] variables for `asm:frame`
function Observer:variables(parameters, registers)
  local list, placement = {}, self.placement
  self.in_frame = true
  for i = 1, parameters and #parameters or 0 do
    local parameter = parameters[i]
    if not parameter.hidden then
      list[#list + 1] =
        self:entry(parameter, parameter.title, "parameter", self:part(tree.variable(parameter)))
    end
  end
  for _, global in ipairs(placement.away) do
    if not global.global.hidden then
      list[#list + 1] = self:entry(global, global.name, "global", self:operand(global))
    end
  end
  for i = 1, registers and 3 or 0 do
    local cell = registers[i]
    list[#list + 1] = self:entry(cell, cell.register, "register", self:operand(cell))
  end
  for i = math.max(#list, #self.last), 1, -1 do
    if list[i] ~= self.last[i] then
      self.last = list
      break
    end
  end
  return self.last
end

return Observer
