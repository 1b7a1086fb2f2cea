-- Turns the values of probes and frames into formulas (core/formula.h), once the labels are known.

local Environment = require "rever.expression.environment"
local formula = require "rever.stdlib.semantics.formula"
local isa = require "rever.program.isa"
local limits = require "rever.base.limits"
local places = require "rever.source.places"
local tree = require "rever.stdlib.semantics.tree"
local typecheck = require "rever.stdlib.semantics.typecheck"
local types = require "rever.stdlib.types"
local value = require "rever.expression.value"

---@alias TextPart string|WordPart|ArrayPart

---@class WordPart
---@field value Formula
---@field type? string
---@field format? string for text/printf.lua
---@field heap? Formula with a heap, the word is a stack
---@field unless? { when: Formula, text: string }[] the first that holds is shown instead of the word

---An array or a record.
---@class ArrayPart
---@field address Formula
---@field size Formula in words
---@field type? string
---@field shape? integer[] needed unless it is one row of integers, or one record
---@field sizes? Formula[] its shape, where that is known only as the program runs
---@field is_text? boolean it is shown as characters, up to the first 0

---A probe belongs to the state in which IP is at its address, whichever way a run is going.
---@class Probe
---@field address integer
---@field place Place
---@field direction? "forward"|"backward" the only one in which it acts
---@field when? Formula it acts only if this is not zero
---@field assert? Formula if zero, the run faults with the text; without it, the text is printed
---@field warns? boolean a false assertion is only a warning
---@field text TextPart[]
---@field after integer how many of the frames at its address come before it

---@class ProbeCompiler
---@field assembly Assembly
---@field done table<function, table<table, table>> by a method, what it has made of each argument
---@field typed_in table<"probe"|"frame", table> the results of `typed`, apart for probes and frames,
---since only a frame may read LINK
---@field place Place of the item being compiled
---@field address integer
---@field in_frame boolean
---@field local_count integer of the uses of `$` so far; a result with one cannot be shared
---@field environment Environment
---@field make_lazy? fun(record: Probe|Frame, item: Item)
local Compiler = {}
Compiler.__index = Compiler

---@param assembly Assembly
---@return ProbeCompiler
function Compiler.new(assembly)
  local self = setmetatable({ assembly = assembly, local_count = 0 }, Compiler)
  self.done = { [self.part] = {}, [self.variable] = {}, [self.variables] = {} }
  self.typed_in = { probe = {}, frame = {} }
  self.environment = Environment.new {
    operators = assembly.symbols.operators,
    memory = true,
    index = "address",
    name = function(node)
      return self:operand(node)
    end,
    fail = function(_, node, message)
      assembly:error(places.at(self.place, node.column), message)
    end,
  }
  return self
end

---@param node Value that is no operation
---@return Expression
function Compiler:operand(node)
  local symbols, op, name = self.assembly.symbols, node.op, node.name
  local is_symbol = op == "name" and (symbols.addresses[name] or symbols.constants[name])
  if op == "formula" then
    return tree.terms(self:splice(node))
  elseif op == "register" or op == "name" and not is_symbol and isa.REGISTERS[name:upper()] then
    if name == "LINK" and not self.in_frame then
      self.assembly:error(self.place, "asm.link is only for the variables of a frame")
    end
    return tree.terms { name:upper() }
  elseif op == "$" then
    self.local_count = self.local_count + 1
  end
  return tree.number(symbols:word(node, self.place, self.address), symbols:type_of(node))
end

---@param node Value that is a formula
---@return Formula
function Compiler:splice(node)
  local terms, given, arguments, count, length = {}, node.terms, node.arguments, 0, 0
  local done = self.done[self.typed]
  for i = 1, #given do
    if given[i] then
      length = length + 1
      terms[length] = given[i]
    else
      count = count + 1
      local argument = (done[arguments[count]] or self:once(arguments[count], self.typed)).terms
      table.move(argument, 1, #argument, length + 1, terms)
      length = length + #argument
    end
  end
  if length > formula.MOST_TERMS then
    self.assembly:abort(self.place, formula.TOO_LONG)
  end
  return terms
end

---@param node Value
---@return { terms: Formula, type: IntegerType }
function Compiler:typed(node)
  if node.op == "formula" then
    return { terms = self:splice(node), type = types.word }
  elseif node.op == "number" and node.number >> 31 == 0 then
    return { terms = { node.number }, type = types.word }
  end
  local expression = typecheck.word(node, self.environment)
  local terms = formula.of(expression) or self.assembly:abort(self.place, formula.TOO_LONG)
  return { terms = terms, type = expression.type }
end

---@param terms Formula
---@return integer depth the most operands that wait at one time
local function depth_of(terms)
  local depth, deepest = 0, 0
  for _, term in ipairs(terms) do
    if formula.OPERATORS[term] then
      depth = depth - 1
    elseif term ~= "[]" then
      depth = depth + 1
    end
    deepest = math.max(deepest, depth)
  end
  return deepest
end

---@param node? Value
---@return Formula?
---@return IntegerType?
function Compiler:formula(node)
  if not node then
    return nil
  end
  -- Most formulas stand only here, and are not worth remembering.
  local terms, type = node.op == "formula" and self:splice(node), types.word
  if not terms then
    local typed = self:once(node, self.typed)
    terms, type = typed.terms, typed.type
  end
  if #terms > limits.probe_depth and depth_of(terms) > limits.probe_depth + 1 then
    local message = "a probe's expression is nested more than %d deep"
    self.assembly:abort(self.place, message:format(limits.probe_depth))
  end
  return terms, type
end

---Many probes and frames have the same values and variables, so each is compiled only once, unless
---it has `$` in it.
---@param data table
---@param compile fun(self: ProbeCompiler, data: table): table
---@return table
function Compiler:once(data, compile)
  local done = self.done[compile]
  local result, count = done[data], self.local_count
  if not result then
    result = compile(self, data)
    done[data] = count == self.local_count and result or nil
  end
  return result
end

---@param part Value|table
---@return TextPart
function Compiler:part(part)
  if value.is(part) then
    local terms, type = self:formula(part)
    return { value = terms, type = types.stored_name(type) }
  end
  local compiled =
    { shape = part.shape, type = part.type, is_text = part.is_text, format = part.format }
  for i, size in ipairs(part.sizes or {}) do
    compiled.sizes = compiled.sizes or {}
    compiled.sizes[i] = self:formula(size)
  end
  for _, field in ipairs { "heap", "address", "size" } do
    compiled[field] = self:formula(part[field])
  end
  if part.value then
    local word = self:part(part.value)
    compiled.value, compiled.type = word.value, part.type or word.type
  end
  for i, case in ipairs(part.unless or {}) do
    compiled.unless = compiled.unless or {}
    compiled.unless[i] = { when = self:formula(case.when), text = case.text }
  end
  return compiled
end

---@param variable table
---@return FrameVariable
function Compiler:variable(variable)
  return {
    name = variable.name,
    role = variable.role,
    value = self:part(variable.value),
    outer = variable.outer and self:once(variable.outer, self.variable),
  }
end

---@param list table[]
---@return FrameVariable[]
function Compiler:variables(list)
  local variables, done = {}, self.done[self.variable]
  for i = 1, #list do
    variables[i] = done[list[i]] or self:once(list[i], self.variable)
  end
  return variables
end

---Turn to the item that becomes this probe or frame.
---@param record Probe|Frame
---@param item Item
function Compiler:enter(record, item)
  self.place, self.address, self.in_frame = record.place, record.address, item.kind == "frame"
  self.done[self.typed] = self.typed_in[item.kind]
  self.assembly.place = record.place -- for an error in an extension's function
end

---Give a probe its text, or a frame its variables.
---@param record Probe|Frame
---@param item Item
function Compiler:fill(record, item)
  self:enter(record, item)
  if item.kind == "frame" then
    record.variables = self:once(item.variables, self.variables)
    record.locals = item.locals and self:once(item.locals, self.variable)
    return
  end
  record.text = {}
  for i, part in ipairs(item.text) do
    record.text[i] = type(part) == "string" and part or self:once(part, self.part)
  end
end

---@generic T: Probe|Frame
---@param record T
---@param item Item
---@return T record
function Compiler:fill_now_or_later(record, item)
  if not item.lazy then
    self:fill(record, item)
    return record
  end
  self.make_lazy = self.make_lazy
    or require "rever.asm.lazy"(self.assembly, function(...)
      self:fill(...)
    end)
  self.make_lazy(record, item)
  return record
end

---@param item Item
---@param place Place
---@param address integer
---@return Probe
function Compiler:probe(item, place, address)
  local probe =
    { address = address, place = place, direction = item.direction, warns = item.warns, after = 0 }
  self:enter(probe, item)
  probe.when, probe.assert = self:formula(item.when), (self:formula(item.assert))
  return self:fill_now_or_later(probe, item)
end

---@param item Item
---@param place Place
---@param address integer
---@return Frame
function Compiler:frame(item, place, address)
  local frame = {
    address = address,
    place = place,
    role = item.role,
    procedure = item.procedure,
    uncalled = item.uncalled,
    entry = item.entry and self.assembly.symbols:word(item.entry, place, address),
    depth = item.depth,
    reach = item.reach,
    merged = item.merged,
  }
  frame.heap_end = item.heap_end and self.assembly.symbols:word(item.heap_end, place, address)
  if item.used then
    self:enter(frame, item)
    frame.used, self.in_frame = {}, false
    for region, words in pairs(item.used) do
      frame.used[region] = self:formula(words)
    end
  end
  return self:fill_now_or_later(frame, item)
end

return Compiler
