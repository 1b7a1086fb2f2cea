-- Says a checked Janus program in the statements of the structured library.

local Checker = require "rever.stdlib.janus.types"

---@class JanusLowering
---@field asm table
---@field s table the structured builder
---@field source table
---@field shapes table<JanusVariable, integer[]> of the parameters, in the copy being made
---@field copies table<string, Value|string> the names of the procedures' copies
---@field pending { procedure: JanusNode, name: Value, shapes: table }[]
local Lowering = {}
Lowering.__index = Lowering

local MOST_COPIES = 1000

local METHODS = { ["+="] = "add", ["-="] = "sub", ["^="] = "xor", ["<=>"] = "swap" }

---@param variable JanusVariable
---@return integer[]? shape if it has several dimensions
function Lowering:shape(variable)
  return self.shapes[variable] or variable.shape and variable.shape[2] and variable.shape or nil
end

---@param node JanusNode
---@return Value
function Lowering:value(node)
  local asm = self.asm
  if node.tag == "number" or node.tag == "literal" or node.wraps then
    return asm:expr(node.number or node.word == "true" and 1 or 0)
  elseif node.tag == "query" then
    local shape = self:shape(node.left.variable)
    return shape and asm:expr(shape[1]) or self.s[node.query](self.s, self:value(node.left))
  elseif node.tag == "variable" then
    local result = asm:expr(node.name)
    for _, index in ipairs(node.indices) do
      result = result[self:value(index)]
    end
    return result
  end
  return asm:apply(
    Checker.SYMBOLS[node.op] or node.op,
    self:value(node.left),
    node.right and self:value(node.right)
  )
end

---@type table<string, fun(self: JanusLowering, node: JanusNode)>
local STATEMENTS = {}

---@param node JanusNode
---@param action fun(self: JanusLowering, node: JanusNode)
function Lowering:at(node, action)
  self.asm:at(self.source.place(node.at), function()
    action(self, node)
  end)
end

---@param statements? JanusNode[]
---@param exit? JanusNode what ends the block
---@return table code
function Lowering:block(statements, exit)
  local code = self.asm:capture(function()
    for _, statement in ipairs(statements or {}) do
      self:at(statement, STATEMENTS[statement.tag])
    end
  end)
  code.ending = exit and { place = self.source.place(exit.at) }
  return code
end

---@param node JanusNode
function Lowering:swap_arrays(node)
  local s, a, b = self.s, self:value(node.target), self:value(node.value)
  local shape, other = self:shape(node.target.variable), self:shape(node.value.variable)
  local message = ("cannot exchange '%s' with '%s': their sizes differ"):format(a, b)
  if not shape then
    s:assert(s:size(a):eq(s:size(b)), message, " (", s:size(a), " and ", s:size(b), ")")
  elseif table.concat(shape, " ") ~= table.concat(other, " ") then
    return s:assert(0, message)
  end
  local function exchange(level, left, right)
    if level > (shape and #shape or 1) then
      return s:swap(left, right)
    end
    s:for_("index", 0, (shape and shape[level] or s:size(a)) - 1, function(index)
      exchange(level + 1, left[index], right[index])
    end)
  end
  exchange(1, a, b)
end

function STATEMENTS.update(self, node)
  if node.target.type == "array" then
    return self:swap_arrays(node)
  end
  self.s[METHODS[node.op]](self.s, self:value(node.target), self:value(node.value))
end

STATEMENTS["if"] = function(self, node)
  local body, other = self:block(node.body), self:block(node.orelse or node.between, node.exit)
  local method = node.tag == "if" and "if_" or "from"
  self.s[method](self.s, self:value(node.value), body, other, self:value(node.exit.value))
end
STATEMENTS.from = STATEMENTS["if"]

STATEMENTS["local"] = function(self, node)
  local name, body = self.asm:expr(node.entry.name), self:block(node.body, node.exit)
  if node.entry.type == "stack" then
    self.s:local_stack(name, body)
  else
    self.s:local_(name, self:value(node.entry.value), body, self:value(node.exit.value))
  end
end

function STATEMENTS.iterate(self, node)
  self.s:for_(
    self.asm:expr(node.name),
    self:value(node.first),
    self:value(node.last),
    node.step and self:value(node.step),
    self:block(node.body, node.exit),
    { lenient = true }
  )
end

---A procedure is compiled once for each combination of shapes, of several dimensions, that it gets.
---@param procedure JanusNode
---@param shapes table<JanusVariable, integer[]>
---@return Value name
function Lowering:copy_of(procedure, shapes)
  local key = { procedure.name }
  for _, parameter in ipairs(procedure.parameters) do
    key[#key + 1] = table.concat(shapes[parameter.variable] or {}, " ")
  end
  key = table.concat(key, ",")
  if not self.copies[key] then
    procedure.copies = (procedure.copies or 0) + 1
    if procedure.copies > MOST_COPIES then
      self.asm:error(
        ("'%s' is called with more than %d combinations of array sizes"):format(
          procedure.name,
          MOST_COPIES
        )
      )
    end
    self.copies[key] =
      self.asm[procedure.copies == 1 and "expr" or "label"](self.asm, procedure.name)
    table.insert(self.pending, { procedure = procedure, name = self.copies[key], shapes = shapes })
  end
  return self.copies[key]
end

function STATEMENTS.call(self, node)
  local s, arguments, shapes, checks = self.s, {}, {}, {}
  for i, argument in ipairs(node.arguments) do
    local parameter = node.procedure.parameters[i].variable
    arguments[i] = self:value(argument)
    shapes[parameter] = argument.type == "array" and self:shape(argument.variable) or nil
    for level, size in ipairs(parameter.shape) do
      local given = shapes[parameter] and self.asm:expr(shapes[parameter][level])
        or s:size(arguments[i])
      local message = ("the parameter '%s' of '%s' has size %s, and '%s' has "):format(
        parameter.name,
        node.name,
        size,
        argument.name
      )
      checks[#checks + 1] = size and { given:eq(size), message, given } or nil
    end
  end
  local function check_sizes()
    for _, each in ipairs(checks) do
      s:assert(table.unpack(each))
    end
  end
  check_sizes()
  s[node.verb](s, self:copy_of(node.procedure, shapes), table.unpack(arguments))
  check_sizes() -- for a backward run
end

function STATEMENTS.push(self, node)
  self.s[node.verb](self.s, self:value(node.target), self:value(node.value))
end

function STATEMENTS.skip() end

function STATEMENTS.assert(self, node)
  self.s:assert(self:value(node.value))
end

function STATEMENTS.message(self, node)
  if node.verb == "print" then
    self.s:write(node.text, "\n")
  else
    self.s:assert(0, node.text)
  end
end

---@param parts (string|Value|JanusNode)[]
function Lowering:print(parts)
  local list = {}
  for i, part in ipairs(parts) do
    list[i] = type(part) == "table" and part.tag and self:value(part) or part
  end
  list[#list + 1] = "\n"
  self.s:write(table.unpack(list))
end

function STATEMENTS.printf(self, node)
  self:print(node.parts)
end

function STATEMENTS.show(self, node)
  local parts = {}
  for i, argument in ipairs(node.arguments) do
    local sizes = argument.type == "array"
      and (self:shape(argument.variable) or { self.s:size(self:value(argument)) })
    parts[#parts + 1] = (i > 1 and ", " or "") .. argument.name
    for _, size in ipairs(sizes or argument.indices) do
      table.move({ "[", size, "]" }, 1, 3, #parts + 1, parts)
    end
    table.move({ " = ", argument }, 1, 2, #parts + 1, parts)
  end
  self:print(parts)
end

---Constant values are data. The others are added when the run starts.
---@param node JanusNode
function Lowering:declare(node)
  local s, name, shape, constants = self.s, self.asm:expr(node.name), node.variable.shape, {}
  for i, initial in ipairs(node.values) do
    constants[i] = initial.number or 0
  end
  if node.type == "stack" then
    s:stack(name)
  elseif shape[1] then
    s:array(name, shape[2] and { shape = shape } or shape[1], constants)
  else
    s:var(name, constants[1])
  end
  for i, initial in ipairs(node.values) do
    local target, rest, stride = name, i - 1, #node.values
    for _, size in ipairs(not initial.number and shape or {}) do
      stride = stride // size
      target, rest = target[rest // stride], rest % stride
    end
    if not initial.number then
      s:add(target, self:value(initial))
    end
  end
end

---@param copy { procedure: JanusNode, name: Value, shapes: table }
function Lowering:define(copy)
  local parameters, body = {}, copy.procedure.body
  self.shapes = copy.shapes
  for i, parameter in ipairs(copy.procedure.parameters) do
    local variable = parameter.variable
    parameters[i] = {
      self.asm:expr(variable.name),
      array = variable.type == "array",
      stack = variable.type == "stack",
      shape = copy.shapes[variable],
    }
  end
  local last = body[#body]
  self.s:proc(copy.name, parameters, self:block(body, last and (last.exit or last)))
end

function Lowering:define_pending()
  while self.pending[1] do
    local copy = table.remove(self.pending, 1)
    self:at(copy.procedure, function()
      self:define(copy)
    end)
  end
end

---@param procedure JanusNode
---@return table<JanusVariable, integer[]> shapes that its parameters could have
local function any_shapes(procedure)
  local shapes = {}
  for _, parameter in ipairs(procedure.parameters) do
    local shape = {}
    for i, size in ipairs(parameter.variable.shape) do
      shape[i] = size or 1
    end
    shapes[parameter.variable] = shape[2] and shape
  end
  return shapes
end

---@param asm table
---@param source table
---@param program JanusNode
return function(asm, source, program)
  local self =
    setmetatable({ asm = asm, source = source, shapes = {}, copies = {}, pending = {} }, Lowering)
  local main
  for _, procedure in ipairs(program.procedures) do
    main = procedure.declarations and procedure or main
  end
  self:at(main, function()
    self.s = asm:use "structured"
  end)
  for _, list in ipairs { program.globals, main.declarations } do
    for _, node in ipairs(list) do
      self:at(node, self.declare)
    end
  end
  asm:emit(self:block(main.body))
  self:define_pending()
  -- The structured library has checks of its own, so it sees those that nothing calls too.
  for _, procedure in ipairs(program.procedures) do
    if procedure.parameters and not procedure.copies then
      self:copy_of(procedure, any_shapes(procedure))
      self:define_pending()
    end
  end
end
