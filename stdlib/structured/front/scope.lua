-- The names in scope, as the resolver walks through a program, and so what an expression there means.
--
-- A function that takes a value reports what is wrong with it, and then gives `tree.WRONG`.

local statements = require "rever.stdlib.structured.forms.statements"
local tree = require "rever.stdlib.semantics.tree"
local typecheck = require "rever.stdlib.semantics.typecheck"
local types = require "rever.stdlib.types"

---What may stand at some point.
---@class Context
---@field is_ordinary? boolean a local needs no `delocal`
---@field is_in_function? boolean
---@field may_return? boolean
---@field may_break? boolean

---@class StructuredScope
---@field context Context
---@field asm table
---@field program StructuredProgram
---@field variables table<string, StructuredVariable> what each name means here
---@field hidden table<string, StructuredVariable|false> what the innermost block's names meant before
---@field in_stride_work? boolean hand-written work on DIP has been reported since the last statement
---@field has_unbound? boolean some variable of a macro is known only by its alias; see `declare`
local Scope = {}
Scope.__index = Scope

---@param asm table
---@param program StructuredProgram
---@return StructuredScope
function Scope.new(asm, program)
  return setmetatable(
    { asm = asm, program = program, variables = {}, hidden = {}, context = {} },
    Scope
  )
end

---@param place Place
---@param culprit? Value
---@param message string a format
function Scope:fail(place, culprit, message, ...)
  self.program.failed = true
  self.asm:report(message:format(...), place, culprit)
end

---@param name string
---@param known string[]
---@return string hint to end a message with
function Scope:hint(name, known)
  local nearest = self.asm:nearest(name, known)
  return nearest and ("; did you mean '%s'?"):format(nearest) or ""
end

---@param name string
---@return boolean
function Scope:is_constant(name)
  return self.asm:evaluate(("defined(%s)"):format(name)) == 1
end

---@param declaration Declaration
---@param kind string
---@return StructuredVariable variable if it is an array, with its sizes still to be filled in
function Scope:new_variable(declaration, kind)
  self.program.has_stacks = self.program.has_stacks or declaration.stack
  local type = types.find(declaration.type, self.program.known.records)
  return {
    kind = kind,
    type = type,
    name = declaration.name,
    title = declaration.title,
    alias = declaration.alias,
    sizes = declaration.rank and {},
    size = type.fields and not declaration.rank and type.words or nil,
    given = declaration.given,
    heap = declaration.stack and self.program.heap or nil,
  }
end

---@param kind string of the variable that it serves
---@param name string
---@return StructuredVariable word that the compiler needs for itself
function Scope:helper(kind, name)
  kind = kind == "parameter" and "size" or kind
  local variable = { kind = kind, type = types.word, name = name, title = name, hidden = true }
  if kind == "global" then
    table.insert(self.program.globals, variable)
  end
  return variable
end

---@param variable StructuredVariable
function Scope:put_in_arena(variable)
  local program = self.program
  if not program.arena then
    program.arena = { kind = "global", type = types.word, name = "arena", hidden = true }
    program.arena.used = self:helper("global", "words in use")
    program.arena.used.stays_home = true
  end
  variable.arena, variable.pointer =
    program.arena, self:helper(variable.kind, "address of " .. variable.title)
end

---@return StructuredVariable array of the words that `read` takes
function Scope:input()
  local program = self.program
  if not program.input then
    local input = self:helper("global", self.asm:label("input").name)
    input.given, input.sizes = true, { self:helper("global", "size of the input") }
    input.cursor = { kind = "global", type = types.word, name = "words read", hidden = true }
    self:put_in_arena(input)
    program.input = input
  end
  return program.input
end

---@param name string
---@return StructuredVariable?
function Scope:find(name)
  return self.variables[name] or self.program.registers[name:upper()]
end

---@param name string
---@param variable StructuredVariable
function Scope:bind(name, variable)
  if self.hidden[name] == nil then
    self.hidden[name] = self.variables[name] or false
  end
  self.variables[name] = variable
end

---@param variable StructuredVariable
---@param place Place
function Scope:declare(variable, place)
  local name, alias = variable.name, variable.alias or variable.name
  variable.is_declared = true
  if self.hidden[name] ~= nil then
    self:fail(place, nil, "'%s' is declared twice", name)
  elseif self:is_constant(name) then
    self:fail(place, nil, "'%s' is a constant already", name)
  end
  -- Lua knows its variable by the alias. Text may use the name too, unless that would hide another.
  local is_unbound = alias ~= name and self:find(name) ~= nil
  if not is_unbound then
    self:bind(name, variable)
  end
  self:bind(alias, variable)
  self.has_unbound = self.has_unbound or is_unbound
  if self.has_unbound then
    self:bind("unbound " .. name, is_unbound and variable or nil)
  end
end

---Warn where text names an outer variable, though a macro has declared one of that name around it.
---@param node Value a name
---@param place Place
function Scope:check_unbound(node, place)
  if node.column and self.variables["unbound " .. node.name] then
    local message =
      "'%s' here is the outer variable, not the one that a macro has declared around it; \z
      the macro can bind it by giving the builder the body itself, or hide its own with asm:label"
    self.asm:warn(message:format(node.name), place, node)
  end
end

---Warn where the builder's value for a global means another variable. The parameters that a shared
---part of a `with` gets are the same variables under their own names.
---@param node Value a name
---@param variable StructuredVariable that it means here
---@param place Place
function Scope:check_global(node, variable, place)
  if variable.kind ~= "global" and variable.is_declared then
    local message =
      "'%s' here is the %s, which hides the global that a macro means; name that with asm:label"
    self.asm:warn(message:format(node.name, variable.kind), place)
  end
end

---@generic T
---@param action fun(): T its declarations go out of scope when it returns
---@return T
function Scope:inner(action)
  local outer = self.hidden
  self.hidden = {}
  local result = action()
  for name, variable in pairs(self.hidden) do
    self.variables[name] = variable or nil
  end
  self.hidden = outer
  return result
end

---@generic T
---@param changes Context what differs from the present one while the action runs
---@param action fun(): T
---@return T
function Scope:within(changes, action)
  local outer = self.context
  self.context = setmetatable(changes, { __index = outer })
  local result = action()
  self.context = outer
  return result
end

---@param node Value
---@param variable StructuredVariable
---@return Value? name the first in the value that means the variable
function Scope:find_use(node, variable)
  local use
  statements.each_name(node, function(name)
    use = use or self:find(name.name) == variable and name or nil
  end)
  return use
end

---What the type check asks of the scope, for one statement.
---@class StatementEnvironment : Environment
---@field scope StructuredScope
---@field place Place
local Environment = {}
Environment.__index = Environment

function Environment:fail(node, message)
  self.scope:fail(self.place, node, "%s", message)
end

function Environment:warn(node, message)
  self.scope.asm:warn(message, self.place, node)
end

function Environment:show(node)
  return self.scope.asm:show(node)
end

function Environment:hint(name, known)
  return self.scope:hint(name, known)
end

---Call a function of the assembler's, so that its errors are at the statement.
---@param action function
---@return any result
function Environment:call(action, ...)
  local arguments, result = table.pack(...), nil
  self.scope.asm:at(self.place, function()
    result = action(table.unpack(arguments, 1, arguments.n))
  end)
  return result
end

---@param node Value a constant; for anything else the assembler reports the error
---@return Expression?
function Environment:constant(node)
  local asm = self.scope.asm
  return typecheck.number(
    self:call(asm.evaluate, asm, node),
    node,
    self,
    types.integers[asm:type(node)]
  )
end

---@param node Value a name that is no variable's and no constant's
function Environment:unknown(node)
  local scope, name = self.scope, node.name
  local is_label = scope.program.labels[name]
  if is_label or scope.asm.registers[name] then
    local message = "'%s' is a %s; an expression here has variables, constants, RA, RB and RC"
    return self:fail(node, message:format(name, is_label and "label" or "register"))
  end
  local titles = {}
  for _, variable in pairs(scope.variables) do
    titles[#titles + 1] = variable.title
  end
  self:fail(node, ("unknown name '%s'%s"):format(name, scope:hint(self:show(node), titles)))
end

function Environment:find(node)
  local scope, name = self.scope, node.name
  if node.op == "[]" or node.op == "$" then
    return self:fail(
      node,
      ("structured code reaches memory through variables, and has no '%s'"):format(node)
    )
  elseif node.op == "call" and scope.program.procedures[name] then
    local message =
      "'%s' is a procedure, which is run by 'call'; an expression can call a 'function'"
    return self:fail(node, message:format(name))
  elseif node.op ~= "name" and node.op ~= "register" then
    return self:constant(node)
  end
  local variable, fault = scope:find(name), scope.program.known.undefined[name]
  if variable then
    if scope.has_unbound then
      scope:check_unbound(node, self.place)
    end
    if scope.program.known.of_globals[node] then
      scope:check_global(node, variable, self.place)
    end
    return tree.variable(variable)
  elseif fault then
    return {
      form = "undefined",
      type = types.word,
      message = fault,
      source = node,
      may_fault = true,
    }
  elseif scope:is_constant(name) then
    local constant = self:constant(node)
    scope.program.spellings[name] = constant and tostring(constant.number)
    return constant
  elseif name == "true" or name == "false" then
    return tree.number(name == "true" and 1 or 0)
  end
  self:unknown(node)
end

function Environment:definition(node)
  return self.scope.asm:definition(node)
end

function Environment:expand(node)
  local scope, definition = self.scope, self:definition(node)
  for _, name in ipairs(definition.names) do
    local variable = scope:find(name)
    if variable and variable.kind ~= "global" and variable.kind ~= "register" then
      local message = "'%s' reads the global '%s', which is hidden here"
      return self:fail(node, message:format(definition.symbol, name))
    end
  end
  return self:call(scope.asm.expand, scope.asm, node)
end

function Environment:compute(definition, operands)
  return self:call(definition.compute, table.unpack(operands)) or self.scope.asm:stop()
end

function Environment:function_for(node)
  local scope = self.scope
  local callee = scope.program.procedures[node.name]
  if callee and callee.signature then
    return function()
      return require("rever.stdlib.structured.front.functions").call(
        scope,
        node,
        callee,
        self.place
      )
    end
  end
end

function Environment:callee(definition)
  return require("rever.stdlib.structured.front.users_operators").adder(self.scope, definition)
end

---A statement wraps each partial result to a word, but `.equ` works exactly. Warn where the same text
---would have another value there.
---@param constant Expression
function Environment:compare_with_exact(constant)
  local source = constant.source
  local is_computed = source and source.op ~= "number" and source.op ~= "name"
  local wrapped = is_computed and tree.fold(constant).number
  local exact = wrapped and self:call(self.scope.asm.try, self.scope.asm, source)
  if exact and types.wrap(types.word, exact) ~= wrapped then
    local message =
      "this '%s' gives %d here, where every step is a signed 32-bit word, but %d in .equ, which is exact"
    self:warn(source, message:format(source.name or source.op, wrapped, exact))
  end
end

---Give `compare_with_exact` the largest constant parts of an expression. If all of it is constant, that
---is left to the caller, since it may be part of a larger constant.
---@param expression Expression
---@return boolean is_constant
function Environment:compare_parts(expression)
  if expression.form == "number" or expression.form == "variable" then
    return expression.form == "number"
  end
  local constants = {}
  local is_constant = expression.source
    and (expression.operator or expression.operand or expression.test)
  local function visit(part)
    if self:compare_parts(part) then
      constants[#constants + 1] = part
    else
      is_constant = false
    end
  end
  if expression.operand then
    visit(expression.operand)
  else
    tree.each_part(expression, visit)
  end
  for i = 1, is_constant and 0 or #constants do
    self:compare_with_exact(constants[i])
  end
  return is_constant and true or false
end

---@param rule TypeRule
---@return fun(self: StructuredScope, node: Value, place: Place): Expression
local function checked_by(rule)
  return function(self, node, place)
    local environment = setmetatable({ scope = self, place = place }, Environment)
    local expression = rule(node, environment)
    if environment:compare_parts(expression) then
      environment:compare_with_exact(expression)
    end
    return expression
  end
end

Scope.expression = checked_by(typecheck.word)
Scope.anything = checked_by(typecheck.any)
Scope.printable = checked_by(typecheck.printable)
Scope.stack = checked_by(typecheck.stack)

---@param node Value
---@param place Place
---@return Expression word that a statement may change
function Scope:target(node, place)
  local target = self:expression(node, place)
  if not tree.is_reference(target) and target ~= tree.WRONG then
    local message = "'%s' cannot be changed: a target is a variable, an element, RA, RB or RC"
    self:fail(place, node, message, self.asm:show(node))
    return tree.WRONG
  end
  return target
end

---@param node Value
---@param place Place
---@return integer number 1 after an error
function Scope:constant(node, place)
  local expression = self:expression(node, place)
  local number = tree.fold(expression).number
  if not number and not typecheck.has_failed(expression) then
    self:fail(place, node, "a declaration needs a constant here")
  end
  return number or 1
end

---@param expression Expression that the user wrote, or a variable
---@return string text for a message
function Scope:show(expression)
  local source, notation = expression.source, self.program.known.notation
  if expression.form == "variable" then
    return expression.variable.title
  elseif not source then
    return expression.text or tostring(expression.number)
  end
  expression.text = expression.text
    or notation and notation(source)
    or self.asm:show(source, self.program.spellings)
  return expression.text
end

return Scope
