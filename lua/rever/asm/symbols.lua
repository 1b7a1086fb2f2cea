-- The names of one assembly: constants, known as they are read, and labels, known at layout.

local evaluation = require "rever.expression.evaluation"
local isa = require "rever.program.isa"
local limits = require "rever.base.limits"
local names = require "rever.expression.names"
local places = require "rever.source.places"
local spelling = require "rever.base.spelling"
local types = require "rever.stdlib.types"
local value = require "rever.expression.value"

---@class Constant
---@field name string
---@field tree Value
---@field place Place
---@field result? integer
---@field type? IntegerType of the result, if that is not the plain word
---@field failed? boolean its error has been reported
---@field fixed? boolean given by -D, which wins over .equ
---@field is_read? boolean the source has asked for it

---@class Symbols : Scope
---@field assembly Assembly
---@field constants table<string, Constant>
---@field order Constant[]
---@field addresses table<string, integer>
---@field label_places table<string, Place>
---@field from_lua table<string, true> labels that asm:label made
---@field disagreeing table<Operator, true> those whose two definitions have been seen to differ
---@field stage "reading"|"placing"|"final" how many labels are known: none, those above, all
---@field here? integer what `$` is
---@field place? Place of the value being worked out
local Symbols = {}
Symbols.__index = Symbols

---The label of the address just after the last word.
Symbols.END = "$end"

-- Each hint compares against every name, so a huge program gets only a few.
local HINT_COMPARISONS = 200000

---@param assembly Assembly
---@return Symbols
function Symbols.new(assembly)
  return setmetatable({
    assembly = assembly,
    constants = {},
    order = {},
    addresses = {},
    label_places = {},
    operators = assembly.parser.operators,
    stage = "reading",
    hint_budget = HINT_COMPARISONS,
    hints = {},
    from_lua = {},
    disagreeing = {},
  }, Symbols)
end

---@param name string
---@param place Place
---@param first Place
function Symbols:report_duplicate(name, place, first)
  self.assembly:error(
    place,
    self.from_lua[name] and "this label is marked twice"
      or ("'%s' is defined twice"):format(names.display(name)),
    { place = first, message = "the other definition is here" }
  )
end

---@param name string
---@param tree Value
---@param place Place
---@param fixed? boolean
function Symbols:define_constant(name, tree, place, fixed)
  local earlier = self.constants[name]
  if not earlier then
    self.constants[name] = { name = name, tree = tree, place = place, fixed = fixed }
    self.order[#self.order + 1] = self.constants[name]
  elseif not earlier.fixed then
    self:report_duplicate(name, place, earlier.place)
  end
end

---@param name string
---@param address integer
---@param place Place
function Symbols:define_label(name, address, place)
  local constant = self.constants[name]
  if constant or self.addresses[name] then
    self:report_duplicate(name, place, constant and constant.place or self.label_places[name])
  else
    self.addresses[name], self.label_places[name] = address, place
  end
end

function Symbols:is_defined(name)
  local constant = self.constants[name]
  if constant then
    constant.is_read = true
  end
  return constant ~= nil
end

---@return table<string, true> names that -D gives, and the source never reads
function Symbols:unread_defines()
  local unread = {}
  for _, constant in ipairs(self.order) do
    unread[constant.name] = constant.fixed and not constant.is_read or nil
  end
  return unread
end

---@param name string
---@return string
function Symbols:hint(name)
  if not self.hints[name] and self.hint_budget > 0 then
    local visible = {}
    for _, defined in ipairs { self.addresses, self.constants } do
      for known in pairs(defined) do
        visible[names.display(known)], self.hint_budget = true, self.hint_budget - 1
      end
    end
    self.hints[name] = visible[name] and "; that name is local to a macro or block"
      or spelling.hint(name, visible)
  end
  return self.hints[name] or ""
end

---@param node Value
---@return string
function Symbols:why_unknown(node)
  local name = node.op == "$" and "$" or names.display(node.name)
  if self.from_lua[node.name] and self.stage == "final" then
    return "a label from asm:label is used here, but asm:mark never placed it"
  elseif isa.REGISTERS[name] then
    return ("register %s has no value until the program runs"):format(name)
  elseif self.stage == "final" then
    return ("unknown symbol '%s'%s"):format(name, self:hint(name))
  end
  local needs = self.stage == "reading" and "numbers and constants defined above"
    or "numbers, constants and labels defined above"
  return ("'%s' is not known here, where only %s can be used%s"):format(
    name,
    needs,
    self.stage == "reading" and name ~= "$" and spelling.hint(name, self.constants) or ""
  )
end

---@param path Constant[] each waits for the next, and the last for `first`
---@param first Constant
function Symbols:report_cycle(path, first)
  local cycle = {}
  for i = #path, 1, -1 do
    path[i].failed = true
    table.insert(cycle, 1, names.display(path[i].name))
    if path[i] == first then
      break
    end
  end
  self.assembly:error(
    first.place,
    ("circular .equ: %s -> %s"):format(table.concat(cycle, " -> "), cycle[1])
  )
end

---Work out a constant. It keeps its own stack, since a chain of them may be of any length.
---@param wanted Constant
---@return integer? result
---@return string? message
function Symbols:resolve(wanted)
  local path, waiting = { wanted }, { [wanted] = true }
  while #path > 0 and not wanted.failed do
    local constant = path[#path]
    self.resolving, self.place = true, constant.place
    local result, message, culprit, type = evaluation.evaluate(constant.tree, self)
    local needed = self.needed
    self.resolving, self.needed = false, nil
    if needed and waiting[needed] then
      self:report_cycle(path, needed)
    elseif needed then
      path[#path + 1], waiting[needed] = needed, true
    elseif message and culprit.op == "name" and self.stage ~= "final" then
      return nil, message
    else
      message = message or result and select(2, evaluation.word(result))
      if message and not constant.failed then
        self.assembly:error(
          places.at(places.line_of(constant.place), (culprit or constant.tree).column),
          message
        )
      end
      constant.failed = message ~= nil or not result
      constant.result, constant.type = not constant.failed and result or nil, type
      path[#path], waiting[constant] = nil, nil
    end
  end
  return wanted.result
end

function Symbols:lookup(node)
  local name = node.name
  local address = name and self.addresses[name] or not name and self.here
  if address then
    return address
  end
  local constant = self.constants[name]
  if not constant then
    return nil, self:why_unknown(node)
  end
  constant.is_read = true
  if constant.result or constant.failed then
    return constant.result, nil, constant.type
  elseif self.resolving then
    self.needed = constant
    return nil
  end
  local result, message = self:resolve(constant)
  return result, message, constant.type
end

---A constant that has not been worked out is typed by its definition, to a limited depth.
---@param node Value
---@param operand_types? IntegerType[] if it is the template of an operator
---@return IntegerType
function Symbols:type_of(node, operand_types)
  local known, depth = {}, 0
  local function type_of_name(name)
    local constant = name.op == "name" and self.constants[name.name]
    if not constant then
      return operand_types
        and operand_types[require("rever.expression.definitions").placeholder(name)]
    elseif not constant.result and not known[constant] and depth < limits.expression_depth then
      known[constant], depth = types.word, depth + 1 -- in case it is circular
      known[constant], depth =
        evaluation.type(constant.tree, self.operators, type_of_name), depth - 1
    end
    return constant.type or known[constant]
  end
  if node.op == "number" or node.op == "name" then
    return type_of_name(node) or types.word
  end
  return evaluation.type(node, self.operators, type_of_name)
end

function Symbols:disagree(operator, node, message)
  if not self.disagreeing[operator] then
    self.disagreeing[operator] = true
    self.assembly:warn(places.at(self.place, node.column), message)
  end
end

---@param tree Value
---@return integer? result nil, without an error, if it is not known
function Symbols:try(tree)
  self.here, self.place = nil, self.assembly.place
  return (evaluation.evaluate(tree, self))
end

---Work out a value, or report why not.
---@param tree Value
---@param place Place
---@param here? integer
---@return integer?
function Symbols:evaluate(tree, place, here)
  self.here, self.place = here, place
  local result, message, culprit = evaluation.evaluate(tree, self)
  if message then
    self.assembly:error(places.at(place, culprit.column), message)
  end
  if not result and self.stage == "final" and culprit and culprit.op == "name" then
    self:report_other_unknowns(tree, place, culprit)
  end
  return result
end

---@param tree Value
---@param place Place
---@param reported Value
function Symbols:report_other_unknowns(tree, place, reported)
  value.map(tree, function(node)
    if
      node.op == "name"
      and node.name ~= reported.name
      and not self.addresses[node.name]
      and not self.constants[node.name]
    then
      self.assembly:error(places.at(place, node.column), self:why_unknown(node))
    end
    return node.op == "call" and node or nil
  end)
end

---Work out a value that must fit a word.
---@param tree Value
---@param place Place
---@param here? integer
---@return integer word 0 after an error
function Symbols:word(tree, place, here)
  local word, message = evaluation.word(self:evaluate(tree, place, here) or 0)
  if not word then
    while tree.right do
      tree = tree.left
    end
    self.assembly:error(places.at(place, tree.column), message)
  end
  return word or 0
end

---Call once every label has its address. An error in a constant is one even if nothing uses it.
function Symbols:finish()
  self.stage = "final"
  for _, constant in ipairs(self.order) do
    if not constant.result then
      self:resolve(constant)
    end
  end
end

return Symbols
