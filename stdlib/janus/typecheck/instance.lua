-- A parameter `int a[]` takes an array of any rank and type. So a procedure is checked and compiled
-- once for each combination of those that it gets; each is an *instance*.

local declarations = require "rever.stdlib.janus.typecheck.declaration"
local forms = require "rever.stdlib.janus.forms"

---@class JanusInstance
---@field procedure JanusNode a copy of its own
---@field parameters JanusVariable[]
---@field is_first boolean it is its procedure's first instance, and keeps the plain name

---@class JanusInstances
---@field checker JanusChecker
---@field procedures table<string, JanusNode> as they were parsed
---@field declared table<string, JanusVariable[]> their parameters
---@field counts table<string, integer> how many instances each procedure has
---@field by_key table<string, JanusInstance>
---@field [integer] JanusInstance
local Instances = {}
Instances.__index = Instances

-- Indexing is much cheaper where the length of a row is constant. So a procedure gets an instance for
-- each length of its arguments' rows, until it has this many instances.
local MOST_SPECIALISED = 16

---@param checker JanusChecker
---@param procedures table<string, JanusNode>
---@return JanusInstances
function Instances.new(checker, procedures)
  local self =
    { checker = checker, procedures = procedures, declared = {}, counts = {}, by_key = {} }
  return setmetatable(self, Instances)
end

---@param name string
---@return JanusVariable[]? parameters as they are declared; nil if there is no such procedure to call
function Instances:parameters_of(name)
  local procedure = self.procedures[name]
  if procedure and not procedure.declarations[1] and not self.declared[name] then
    self.declared[name] = {}
    for i, node in ipairs(procedure.parameters) do
      self.declared[name][i] = declarations.parameter(self.checker, forms.copy(node))
    end
  end
  return self.declared[name]
end

---@param declared JanusVariable
---@param argument JanusNode a variable, or part of one
---@return JanusVariable
function Instances.parameter_for(_, declared, argument)
  local given = argument.variable
  local parameter =
    { name = declared.name, type = argument.type, is_constant = declared.is_constant }
  parameter.is_lent_constant = given.is_constant or given.is_lent_constant
  if argument.shape then
    local inner, rank = given.inner or {}, #argument.shape
    local has_field = argument.type ~= given.type
    parameter.shape, parameter.inner = {}, {}
    for level = 1, rank do
      parameter.shape[level] = declared.shape[level] or false
      local size = argument.shape[level] or not has_field and inner[#inner - rank + level]
      parameter.inner[level] = level > 1 and size or false
    end
  end
  return parameter
end

---Find the instance of a procedure for these parameters, or add it.
---@param name string
---@param parameters JanusVariable[]
---@return JanusInstance
function Instances:find(name, parameters)
  local key, count = { name }, self.counts[name] or 0
  for _, parameter in ipairs(parameters) do
    key[#key + 1] = parameter.type .. (parameter.is_lent_constant and " constant" or "")
    if count >= MOST_SPECIALISED then
      parameter.inner = nil
    end
    for level = 1, #(parameter.shape or {}) do
      key[#key + 1] = parameter.inner and parameter.inner[level] or "[]"
    end
  end
  key = table.concat(key, ",")
  if not self.by_key[key] then
    self.counts[name] = count + 1
    self.by_key[key] = {
      procedure = forms.copy(self.procedures[name]),
      parameters = parameters,
      is_first = count == 0,
    }
    self[#self + 1] = self.by_key[key]
  end
  return self.by_key[key]
end

---The rank that a procedure needs of an array, to judge by the indices that it and those it calls use.
---@param name string
---@param index integer of the parameter
---@param entered table<string, true> the parameters seen so far, so that recursion ends
---@return integer
function Instances:rank_in_use(name, index, entered)
  local procedure, key = self.procedures[name], name .. " " .. index
  local parameter = procedure and not entered[key] and procedure.parameters[index]
  local rank = parameter and #parameter.sizes or 0
  local function indices_of(node)
    local count = 0
    while node.selectors[count + 1] and node.selectors[count + 1].tag ~= "field" do
      count = count + 1
    end
    return count
  end
  local function is_row(node) -- the parameter, with no selectors but indices
    return node.tag == "variable"
      and node.name == parameter.name
      and indices_of(node) == #node.selectors
  end
  entered[key] = true
  if rank == 0 then
    return 0
  end
  forms.walk(procedure.body, function(node)
    if node.tag == "variable" and node.name == parameter.name then
      rank = math.max(rank, indices_of(node))
    elseif node.query == "size" and is_row(node.left) then
      rank = math.max(rank, #node.left.selectors + 1)
    elseif node.tag == "call" then
      for i, argument in ipairs(node.arguments) do
        if is_row(argument) then
          rank = math.max(rank, #argument.selectors + self:rank_in_use(node.name, i, entered))
        end
      end
    end
  end)
  return rank
end

---@param name string of a procedure that gets no arguments from a call
---@return JanusVariable[] parameters that it could have
function Instances:likely_parameters(name)
  local parameters = {}
  for i, declared in ipairs(self:parameters_of(name)) do
    parameters[i] = forms.copy(declared)
    for level = #(declared.shape or {}) + 1, self:rank_in_use(name, i, {}) do
      parameters[i].shape[level] = false
    end
  end
  return parameters
end

return Instances
