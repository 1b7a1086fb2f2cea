-- The expressions that a user types. Their names mean the variables of some frame; all else about them
-- is as in a statement, and comes from stdlib/semantics.

local Environment = require "rever.expression.environment"
local Parser = require "rever.expression.parser"
local formula = require "rever.stdlib.semantics.formula"
local frames = require "rever.machine.frames"
local hazards = require "rever.stdlib.semantics.hazards"
local heap = require "rever.program.heap"
local isa = require "rever.program.isa"
local languages = require "rever.loader.languages"
local programs = require "rever.program"
local refusal = require "rever.base.refusal"
local spelling = require "rever.base.spelling"
local tables = require "rever.stdlib.tables"
local tree = require "rever.stdlib.semantics.tree"
local typecheck = require "rever.stdlib.semantics.typecheck"
local types = require "rever.stdlib.types"
local value = require "rever.expression.value"
local variables = require "rever.machine.variables"

---@class DebugScope
---@field program Program
---@field frame? Frame
---@field sp? integer SP as it was in the frame, if that is a caller's
---@field memory? integer its size, if an address outside it is a mistake
---@field run? fun(call: Expression): integer runs the code of an extension's operator
---@field redirect? fun(formula: Formula): Formula for a caller: finds a global that the callee has moved
local Scope = {}
Scope.__index = Scope

Scope.refuse = refusal.raise

---@param program Program
---@param frame? Frame
---@return DebugScope
function Scope.new(program, frame)
  return setmetatable({ program = program, frame = frame }, Scope)
end

---@param part TextPart of the frame
---@return TextPart
function Scope:rebased(part)
  local result = frames.substitute(part, "SP", { self.sp or "SP" })
  result.value = result.value and self.redirect and self.redirect(result.value) or result.value
  return result
end

---@param name string
---@return TextPart? part
---@return string? role
function Scope:find(name)
  local entries = frames.variables(self.frame)
  local variable = self.program.symbols[name] and variables.find(self.program, name)
  local own_heap = variable and variable.heap and { variable.heap }
  for i = #entries, 1, -1 do
    if
      entries[i].name == name or entries[i].role == "register" and entries[i].name == name:upper()
    then
      local part = self:rebased(entries[i].value)
      if entries[i].role == "global" and variable then
        part.heap, part.type = own_heap, variable.type
      end
      return part, entries[i].role
    end
  end

  if variable and variable.arena then
    return require("rever.machine.variables.arena").part(self.program, variable), "global"
  elseif variable and variable.size then
    return {
      address = { variable.address },
      size = { variable.size },
      shape = variable.shape,
      type = variable.type,
    },
      "global"
  elseif variable then
    return self:rebased {
      value = { variable.address, not variable.is_label and "[]" or nil },
      heap = own_heap,
      type = variable.type,
    },
      "global"
  end
  return isa.REGISTERS[name:upper()] and { value = { name:upper() } } or nil, "register"
end

---@return table<string, true>
function Scope:names()
  local names = {}
  for _, list in ipairs { self.program.symbols, isa.REGISTERS } do
    for name in pairs(list) do
      names[name] = true
    end
  end
  for _, entry in ipairs(frames.variables(self.frame)) do
    names[entry.name] = true
  end
  return names
end

---@param whole Value
---@return boolean names_variable
---@return boolean names_local
function Scope:names_in(whole)
  local variable, own = false, false
  value.walk(whole, function(node)
    local role = node.op == "name" and select(2, self:find(node.name))
    variable, own =
      variable or role and role ~= "register", own or role == "local" or role == "parameter"
  end)
  return variable, own
end

---@param whole Value
---@return Variable? variable that it names, and that the program lays out in the arena
function Scope:arena_variable_in(whole)
  local found
  value.walk(whole, function(node)
    local variable = node.op == "name"
      and self.program.symbols[node.name]
      and variables.find(self.program, node.name)
    found = found or variable and variable.arena and not variable.given and variable or nil
  end)
  return found
end

---A variable for the type check, with the `part` that reads it.
---@alias DebugVariable TypedVariable|{ part: TextPart }

---@param part TextPart
---@return DebugVariable
local function hidden(part)
  return { title = "", type = types.word, hidden = true, layout = heap, part = part }
end

---@param name string
---@return DebugVariable?
function Scope:variable(name)
  local part = self:find(name)
  if not part then
    return nil
  end
  local variable = { title = name, type = programs.type(self.program, part.type), part = part }
  variable.heap = part.heap and hidden { address = part.heap }
  variable.sizes = part.sizes and {} or part.shape
  for level, size in ipairs(part.sizes or {}) do
    variable.sizes[level] = hidden { value = size }
  end
  if part.address and not variable.sizes and not variable.type.fields then
    variable.sizes = { hidden { value = part.size } }
  end
  return variable
end

---@type fun(program: Program): Parser that knows the program's own operators
local parser_for = tables.cached(function(program)
  local parser = Parser.new()
  parser.has_fields = true
  if program.operators then
    require("rever.debugger.operators").add_to(parser, program)
  end
  return parser
end)

---@param node Value a name, or `$`
---@return Expression
function Scope:operand(node)
  local variable = node.op == "name" and self:variable(node.name)
  if variable then
    return tree.variable(variable)
  elseif node.op == "$" then
    return tree.terms { "IP" }
  elseif node.name == "true" or node.name == "false" then
    return tree.number(node.name == "true" and 1 or 0)
  end
  Scope.refuse("there is no '%s' here%s", node.name, spelling.hint(node.name, self:names()))
end

---@param node Value
---@param check? TypeRule by default, it may be an array, a record or a stack too
---@return Expression
function Scope:typecheck(node, check)
  local environment = Environment.new {
    operators = parser_for(self.program).operators,
    memory = self.memory or true,
    index = "flat",
    name = function(name)
      return self:operand(name)
    end,
    fail = function(_, _, message)
      Scope.refuse("%s", message)
    end,
    function_for = function(_, call)
      for _, attributes in pairs(self.program.attributes) do
        local is_own = attributes.procedure == call.name and not attributes.shared
        if is_own and not parser_for(self.program).operators.called[call.name] then
          Scope.refuse(
            "'%s' is part of the program, and an expression here cannot call it",
            call.name
          )
        end
      end
    end,
    callee = function(_, definition)
      return require("rever.debugger.operators").callee(definition, self.run ~= nil)
    end,
  }
  return (check or typecheck.any)(node, environment)
end

---@param expression Expression one word
---@return Formula
function Scope:formula_of(expression)
  local function locate(part)
    local form, variable = part.form, part.variable
    if form == "call" then
      return tree.number(self.run(part))
    elseif form == "address" then
      local start = tree.terms(part.of.variable.part.address)
      return part.of.index and tree.apply("+", start, part.of.index) or start
    elseif form == "element" then
      return tree.load(tree.address(part))
    elseif form == "size" then
      local size = variable.sizes[part.level]
      return math.type(size) and tree.number(size) or tree.variable(size)
    end
    return tree.terms(variable.part.value)
  end
  return formula.of(expression, locate) or Scope.refuse(formula.TOO_LONG)
end

---@param node Value
---@return Formula
---@return IntegerType
function Scope:formula(node)
  local expression = self:typecheck(node, typecheck.word)
  return self:formula_of(expression), expression.type
end

---@param expression Expression
---@return TextPart
function Scope:part(expression)
  return formula.part(expression, function(word)
    return self:formula_of(word)
  end)
end

---Refuse an expression that would fault, as by a division by zero. Its formula alone would give 0.
---@param expression Expression
---@param core userdata the machine
function Scope:check_hazards(expression, core)
  local function number_of(word)
    return core:evaluate(self:formula_of(word))
  end
  local function show(part)
    return value.show(part.source)
  end
  for _, hazard in ipairs(hazards.of(expression, show)) do
    if (not hazard.when or number_of(hazard.when) ~= 0) and number_of(hazard.unless) == 0 then
      local texts = {}
      for i, part in ipairs(hazard.text) do
        texts[i] = type(part) == "string" and part or number_of(part)
      end
      Scope.refuse("%s", table.concat(texts))
    end
  end
end

---Text is read as the program's language, and if it is none of that, as structured code.
---@param text string
---@return Value value in which each operator that has a template is written out
function Scope:parse(text)
  if #text > 2000 then
    Scope.refuse "this expression is too long"
  end
  local parser, language = parser_for(self.program), languages.by_name(self.program.language)
  local node, own_message, message
  if language and language.expressions then
    node, own_message = require(language.expressions)(
      text,
      self.program.dialect,
      value,
      function(name)
        return self:variable(name)
      end
    )
  end
  if not node then
    node, message = parser:parse_all(text)
  end
  if not node then
    Scope.refuse("%s", own_message or message)
  elseif self.program.operators then
    node = require("rever.expression.definitions").expand(parser.operators, node)
  end
  return node or Scope.refuse(value.TOO_LARGE)
end

return Scope
