-- Checks the names and types of a Janus program, and notes in its tree what they are.

local Checker = require "rever.stdlib.janus.types"
local declarations = require "rever.stdlib.janus.declarations"

local DESCRIPTIONS = Checker.DESCRIPTIONS
local FORMATS = { d = "int", a = "array", t = "stack" }

---@type table<string, fun(self: JanusChecker, node: JanusNode)>
local STATEMENTS = {}

local function inner_scope(self)
  return setmetatable({}, { __index = self.variables })
end

local function block(self, statements)
  for _, statement in ipairs(statements or {}) do
    STATEMENTS[statement.tag](self, statement)
  end
end

local function branch(self, statements)
  self.guarded = self.guarded + 1
  block(self, statements)
  self.guarded = self.guarded - 1
end

---@return string? type nil after an error
local function reference(self, node, user)
  local given = self:type_of(node)
  if given and node.tag ~= "variable" then
    return self:fail(node, "%s must be a variable or an element", user)
  end
  return given
end

local function describe(variable)
  local sizes = {}
  for i, size in ipairs(variable.shape) do
    sizes[i] = ("[%s]"):format(size or "")
  end
  return ("'%s%s'"):format(variable.name, table.concat(sizes))
end

---@return boolean whether two arrays may have the same shape
local function may_match(a, b)
  local match = #a.shape == #b.shape
  for i, size in ipairs(a.shape) do
    match = match and (not size or not b.shape[i] or size == b.shape[i])
  end
  return match
end

local function check_swap(self, node)
  local a, b =
    reference(self, node.target, "a side of '<=>'"), reference(self, node.value, "a side of '<=>'")
  if a and b and a ~= b then
    self:fail(node, "cannot exchange %s with %s", DESCRIPTIONS[a], DESCRIPTIONS[b])
  elseif a == "array" and b and not may_match(node.target.variable, node.value.variable) then
    self:fail(
      node,
      "cannot exchange %s with %s: their shapes differ",
      describe(node.target.variable),
      describe(node.value.variable)
    )
  end
end

function STATEMENTS.update(self, node)
  if node.op == "<=>" then
    return check_swap(self, node)
  end
  local target, user = node.target, ("'%s'"):format(node.op)
  local given = reference(self, target, "the left side of " .. user)
  if given and given ~= "int" then
    self:fail(target, "%s needs an integer, not %s", user, DESCRIPTIONS[given])
  end
  self:expect(node.value, "int", user)
  for _, index in ipairs(given and target.indices or {}) do
    local use = Checker.use_of(index, target.name)
    if use then
      self:fail(
        use,
        "the index reads '%s', which this changes, so it could not be undone",
        target.name
      )
    end
  end
end

STATEMENTS["if"] = function(self, node)
  self:expect(node.value, "bool", "'if'")
  branch(self, node.body)
  branch(self, node.orelse)
  self:expect(node.exit.value, "bool", "'fi'")
end

function STATEMENTS.from(self, node)
  self:expect(node.value, "bool", "'from'")
  block(self, node.body)
  branch(self, node.between)
  self:expect(node.exit.value, "bool", "'until'")
end

local function local_value(self, binding)
  if binding.type == "stack" then
    declarations.empty_stack(self, binding.value)
  else
    self:expect(binding.value, "int", ("the local '%s'"):format(binding.name))
  end
end

STATEMENTS["local"] = function(self, node)
  local entry, exit, outer = node.entry, node.exit, self.variables
  local_value(self, entry)
  self.variables = inner_scope(self)
  declarations.bind(self, entry, { name = entry.name, type = entry.type })
  block(self, node.body)
  if exit.name ~= entry.name then
    self:fail(
      exit,
      "this 'delocal' names '%s', but the innermost local is '%s'",
      exit.name,
      entry.name
    )
  elseif exit.type ~= entry.type then
    self:fail(
      exit,
      "'%s' is %s, not %s",
      exit.name,
      DESCRIPTIONS[entry.type],
      DESCRIPTIONS[exit.type]
    )
  else
    local_value(self, exit)
    local use = Checker.use_of(exit.value, exit.name)
    if use then
      self:fail(use, "the last value of '%s' cannot depend on itself", exit.name)
    end
  end
  self.variables = outer
end

function STATEMENTS.iterate(self, node)
  local outer = self.variables
  for _, bound in ipairs { node.first, node.last, node.step } do
    self:expect(bound, "int", "'iterate'")
  end
  self.variables = inner_scope(self)
  declarations.bind(self, node, { name = node.name, type = "int" })
  branch(self, node.body)
  self.variables = outer
end

function STATEMENTS.call(self, node)
  local procedure, count = self.procedures[node.name], #node.arguments
  local parameters = procedure and procedure.parameters
  if node.name == "main" then
    return self:fail(node, "main cannot be called or uncalled")
  elseif not procedure then
    return self:fail(
      node,
      "there is no procedure '%s'%s",
      node.name,
      self:hint(node.name, self.procedures)
    )
  elseif count ~= #parameters then
    return self:fail(
      node,
      "'%s' takes %d argument%s, not %d",
      node.name,
      #parameters,
      #parameters == 1 and "" or "s",
      count
    )
  end
  node.procedure = procedure
  for i, argument in ipairs(node.arguments) do
    local parameter = parameters[i].variable
    local given = reference(self, argument, "an argument is passed by reference, so it")
    if given and given ~= parameter.type then
      self:fail(
        argument,
        "the parameter '%s' of '%s' is %s, not %s",
        parameter.name,
        node.name,
        DESCRIPTIONS[parameter.type],
        DESCRIPTIONS[given]
      )
    elseif given == "array" and not may_match(parameter, argument.variable) then
      self:fail(
        argument,
        "the parameter %s of '%s' cannot take %s: their shapes differ",
        describe(parameter),
        node.name,
        describe(argument.variable)
      )
    end
  end
end

function STATEMENTS.push(self, node)
  local given = reference(self, node.target, ("the first argument of %s"):format(node.verb))
  if given and given ~= "int" then
    self:fail(node.target, "%s needs an integer first, not %s", node.verb, DESCRIPTIONS[given])
  end
  self:expect(node.value, "stack", ("the second argument of %s"):format(node.verb))
end

function STATEMENTS.assert(self, node)
  self:expect(node.value, "bool", "'assert'")
end

function STATEMENTS.show(self, node)
  for _, argument in ipairs(node.arguments) do
    reference(self, argument, "an argument of show")
  end
end

---The node gets `parts`: text and arguments in turn.
function STATEMENTS.printf(self, node)
  local parts, count = {}, 0
  for text, percent, letter in node.text:gmatch "([^%%]*)(%%?)(.?[\128-\191]*)" do
    parts[#parts + 1] = text .. (letter == "%" and "%" or "")
    if percent ~= "" and letter ~= "%" and not FORMATS[letter] then
      return self:fail(node, "printf has %%d, %%a, %%t and %%%%, but no '%%%s'", letter)
    elseif FORMATS[letter] then
      count = count + 1
      local argument = node.arguments[count]
      parts[#parts + 1] = argument
          and self:expect(argument, FORMATS[letter], "'%" .. letter .. "'")
          and argument
        or nil
    end
  end
  if count ~= #node.arguments then
    self:fail(
      node,
      "this format takes %d argument%s, not %d",
      count,
      count == 1 and "" or "s",
      #node.arguments
    )
  end
  node.parts = parts
end

function STATEMENTS.skip() end
STATEMENTS.message = STATEMENTS.skip

---@param asm table
---@param source table
---@param program JanusNode
---@return boolean fine
return function(asm, source, program)
  local self = Checker.new(asm, source, program.globals[1] ~= nil)
  local globals, scopes = self.variables, {}
  self.procedures = {}
  for _, global in ipairs(program.globals) do
    declarations.variable(self, global)
  end
  for i, procedure in ipairs(program.procedures) do
    if self.procedures[procedure.name] then
      self:fail(procedure, "the procedure '%s' is defined twice", procedure.name)
    end
    self.procedures[procedure.name] = self.procedures[procedure.name] or procedure
    self.variables = globals
    self.variables = inner_scope(self)
    scopes[i] = self.variables
    for _, node in ipairs(procedure.parameters or procedure.declarations) do
      declarations[procedure.parameters and "parameter" or "variable"](self, node)
    end
  end
  for i, procedure in ipairs(program.procedures) do
    self.variables = scopes[i]
    block(self, procedure.body)
  end
  if not self.procedures.main then
    self:fail(
      program.procedures[#program.procedures] or program,
      "the program has no 'procedure main()'"
    )
  end
  return not self.failed
end
