-- One case of a proof (core/prove/case.h): the inputs that go the same way as a model.

local core = require "rever.core"
local property = require "rever.testing.property"

---One unknown word.
---@alias Input { number: integer, low: integer, high: integer }

---A value in terms of the inputs, as the core packs it; or an integer.
---@alias Symbolic string|integer

---@alias Site { program: Program, address: integer }
---@alias Loop { program: Program, from: integer, to: integer, last: integer }

---@class Case
---@field core userdata
---@field registry table<string|integer, Input> all the inputs of the proof, by key and by number
---@field samples Model[] the first is the one whose way it goes; with more, it merges paths
---@field used Input[] in this case
---@field poll fun() may raise an error, to give up
---@field shadows userdata[]
---@field turns { program: Program, conditions: integer, effort: integer }[] which ran from when on
local Case = {}
Case.__index = Case

---@param node_bits integer it has room for two to this power of operations
---@param registry table<string|integer, Input>
---@param samples Model[]
---@param poll fun(case: Case)
---@return Case
function Case.new(node_bits, registry, samples, poll)
  local self = { registry = registry, samples = samples, used = {}, shadows = {}, turns = {} }
  self.core = core.case(node_bits, #samples)
  function self.poll()
    poll(self)
  end
  return setmetatable(self, Case)
end

function Case:__close()
  for _, shadow in ipairs(self.shadows) do
    shadow:close()
  end
  self.core:close()
end

---@param model Model
---@param input Input
---@return integer
function Case.word_in(model, input)
  return model[input] or property.simplest(input.low, input.high)
end

---@param registry table<string|integer, Input>
---@param key string the same in every case
---@param low integer
---@param high integer
---@return Input
function Case.registered(registry, key, low, high)
  if not registry[key] then
    registry[key] = { number = #registry + 1, low = low, high = high }
    table.insert(registry, registry[key])
  end
  return registry[key]
end

---@param key string
---@param low integer
---@param high integer
---@return Symbolic
function Case:input(key, low, high)
  local input = Case.registered(self.registry, key, low, high)
  self.used[#self.used + 1] = input
  local words = {}
  for index, sample in ipairs(self.samples) do
    words[index] = Case.word_in(sample, input)
  end
  return self.core:input(input.number, words, low, high)
end

---@param runner Runner whose core is a shadow
---@return Runner runner the same, which the case will close
function Case:own(runner)
  self.shadows[#self.shadows + 1] = runner.core
  return runner
end

---The conditions and loops from now on are this program's.
---@param program Program
function Case:turn_to(program)
  local conditions, effort = self.core:size()
  self.turns[#self.turns + 1] = { program = program, conditions = conditions, effort = effort }
end

---@param field "conditions"|"effort"
---@param count integer
---@return Program program that was running when there came to be so many
function Case:program_at(field, count)
  local index = #self.turns
  while index > 1 and self.turns[index][field] >= count do
    index = index - 1
  end
  return self.turns[index].program
end

---Whether two values are equal. They are so for all inputs of the case from now on.
---@param a Symbolic
---@param b Symbolic
---@return boolean
function Case:equal(a, b)
  return a == b or self.core:equal(a, b)
end

---@param value Symbolic
function Case:pin(value)
  self:equal(value, self.core:sample(value))
end

---@return Loop[]
function Case:loops()
  local loops = {}
  for index, loop in ipairs(self.core:loops()) do
    local from, to, last = table.unpack(loop)
    loops[index] = { program = self:program_at("effort", last), from = from, to = to, last = last }
  end
  return loops
end

---Turns the case's values into terms. Its graph may be far deeper than Lua's stack.
---@param terms Terms
---@return fun(value: string): Affine
function Case:translator(terms)
  local term_of = {}
  local function affine(value)
    local node, scale, offset = string.unpack("I4i4i4", value)
    return { node = node, term = term_of[node], scale = scale, offset = offset }
  end
  local function try(node, waiting)
    local operator, operands = self.core:node(node)
    local count = #waiting
    for index, value in ipairs(operands) do
      operands[index] = affine(value)
      if operands[index].scale ~= 0 and not operands[index].term then
        waiting[#waiting + 1] = operands[index].node
      end
    end
    if operator == "input" then
      term_of[node] = terms:input(self.registry[operands[1].offset])
    elseif #waiting == count then
      term_of[node] = terms:apply(operator, operands)
    end
  end
  return function(value)
    local operand = affine(value)
    local waiting = { operand.scale ~= 0 and operand.node or nil }
    while waiting[1] do
      if term_of[waiting[#waiting]] then
        waiting[#waiting] = nil
      else
        try(waiting[#waiting], waiting)
      end
    end
    return affine(value)
  end
end

---@param terms Terms
---@param tick fun() is called for each
---@return Term[] conditions in order
---@return Site[] sites of those
---@return table<Term, true> one_sided those at which it might have merged, had any sample gone the other way
function Case:conditions(terms, tick)
  local translate, conditions, sites, one_sided = self:translator(terms), {}, {}, {}
  local function term_of(kind, a, b, span)
    if kind == "within" then
      return terms:within(translate(a), b, span)
    end
    local less = terms:comparison("bvslt", translate(a), translate(b))
    return kind == "<" and less or terms:negation(less)
  end
  for index = 1, self.core:size() do
    local address, when, might_fork, kind, a, b, span = self.core:condition(index)
    local condition = when and term_of(kind, a, b, span)
    if condition then
      condition = terms:implication(translate(when), condition)
      conditions[#conditions + 1], one_sided[condition] = condition, might_fork or nil
      sites[#conditions] = { program = self:program_at("conditions", index), address = address }
    end
    tick()
  end
  return conditions, sites, one_sided
end

return Case
