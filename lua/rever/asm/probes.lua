-- Turns the values of probes and frames into formulas (core/formula.h), once the labels are known.

local isa = require "rever.program.isa"
local limits = require "rever.base.limits"
local value = require "rever.expression.value"

local probes = {}

---Postfix: numbers, register names and operators.
---@alias Formula (integer|string)[]

---@alias TextPart string|WordPart|ArrayPart

---@class WordPart
---@field value Formula
---@field heap? Formula with a heap, the word is a stack
---@field unless? { when: Formula, text: string }[] the first that holds is shown instead of the word

---@alias ArrayPart { address: Formula, size: Formula, shape?: integer[] }

---A probe belongs to the state in which IP is at its address, whichever way a run is going.
---@class Probe
---@field address integer
---@field place Place
---@field direction? "forward"|"backward" the only one in which it acts
---@field when? Formula it acts only if this is not zero
---@field assert? Formula if zero, the run faults with the text; without it, the text is printed
---@field text TextPart[]
---@field after integer how many of the frames at its address come before it

local BINARY = {}
for operator in ("+ - * / % & | ^ << >> == != < <= > >= && ||"):gmatch "%S+" do
  BINARY[operator] = true
end
local UNARY = { ["-"] = { -1, "*" }, ["~"] = { -1, "^" }, ["!"] = { 0, "==" }, ["[]"] = { "[]" } }
local INDEX = { "+", "[]" }

---@param op any
---@param binary boolean
---@return boolean
function probes.is_operator(op, binary)
  return (binary and BINARY or UNARY)[op] ~= nil
end

---@param node Value with one or two operands
---@return Formula terms that follow those of its operands
function probes.terms_of(node)
  return node.op == "index" and INDEX or node.right and { node.op } or UNARY[node.op]
end

---@param assembly Assembly
---@param tree Value
---@param place Place
---@param address integer
---@return Formula
function probes.formula(assembly, tree, place, address)
  local symbols, terms = assembly.symbols, {}
  local function add(node, depth)
    local op, name = node.op, node.name
    if depth > limits.probe_depth then
      assembly:abort(
        place,
        ("a probe's expression is nested more than %d deep"):format(limits.probe_depth)
      )
    elseif
      op == "register"
      or op == "name"
        and isa.REGISTERS[name:upper()]
        and not symbols.addresses[name]
        and not symbols.constants[name]
    then
      terms[#terms + 1] = name:upper()
    elseif op == "index" or probes.is_operator(op, node.right ~= nil) then
      add(node.left, depth)
      if node.right then
        add(node.right, depth + 1)
      end
      local ending = probes.terms_of(node)
      table.move(ending, 1, #ending, #terms + 1, terms)
    else
      terms[#terms + 1] = symbols:word(node, place, address)
    end
  end
  add(tree, 0)
  return terms
end

---@return TextPart
local function compile_part(assembly, part, place, address)
  if type(part) == "string" then
    return part
  elseif value.is(part) then
    return { value = probes.formula(assembly, part, place, address) }
  end
  local compiled = { shape = part.shape }
  for _, field in ipairs { "value", "heap", "address", "size" } do
    compiled[field] = part[field] and probes.formula(assembly, part[field], place, address)
  end
  for i, case in ipairs(part.unless or {}) do
    compiled.unless = compiled.unless or {}
    compiled.unless[i] =
      { when = probes.formula(assembly, case.when, place, address), text = case.text }
  end
  return compiled
end

---@param assembly Assembly
---@param item table
---@param place Place
---@param address integer
---@return Probe
function probes.compile(assembly, item, place, address)
  local text = {}
  for i, part in ipairs(item.text) do
    text[i] = compile_part(assembly, part, place, address)
  end
  return {
    address = address,
    place = place,
    direction = item.direction,
    text = text,
    when = item.when and probes.formula(assembly, item.when, place, address),
    assert = item.assert and probes.formula(assembly, item.assert, place, address),
  }
end

---@param assembly Assembly
---@param item table
---@param place Place
---@param address integer
---@return Frame
function probes.compile_frame(assembly, item, place, address)
  local variables = {}
  for i, variable in ipairs(item.variables) do
    variables[i] = {
      name = variable.name,
      role = variable.role,
      value = compile_part(assembly, variable.value, place, address),
    }
  end
  return {
    address = address,
    place = place,
    role = item.role,
    procedure = item.procedure,
    uncalled = item.uncalled,
    entry = item.entry and assembly.symbols:word(item.entry, place, address),
    depth = item.depth,
    variables = variables,
  }
end

return probes
