-- Runs the generator's trees directly, and writes them as structured source.

local generator = require "spec.support.generator"
local wrap = require("spec.support.states").wrap

local evaluator = {}

-- stylua: ignore
evaluator.OPERATORS = {
  ["+"] = function(a, b) return a + b end,
  ["-"] = function(a, b) return b and a - b or -a end,
  ["*"] = function(a, b) return a * b end,
  ["/"] = function(a, b) return a // b end,
  ["%"] = function(a, b) return a % b end,
  ["&"] = function(a, b) return a & b end,
  ["|"] = function(a, b) return a | b end,
  ["^"] = function(a, b) return a ~ b end,
  ["~"] = function(a) return ~a end,
  ["<<"] = function(a, b) return a << b end,
  [">>"] = function(a, b) return math.floor(a / 2 ^ b) end,
  ["=="] = function(a, b) return a == b end,
  ["!="] = function(a, b) return a ~= b end,
  ["<"] = function(a, b) return a < b end,
  ["<="] = function(a, b) return a <= b end,
  [">"] = function(a, b) return a > b end,
  [">="] = function(a, b) return a >= b end,
  ["&&"] = function(a, b) return a ~= 0 and b ~= 0 end,
  ["||"] = function(a, b) return a ~= 0 or b ~= 0 end,
  ["!"] = function(a) return a == 0 end,
}

function evaluator.apply(op, a, b)
  local result = evaluator.OPERATORS[op](a, b)
  return result == true and 1 or result and wrap(result) or 0
end

-- A name stands for a box { value }, for an array of boxes, or for a box with a stack.
local evaluate

local function box(reference, names)
  local found = names[reference[2]]
  return reference[3] and assert(found[evaluate(reference[3], names) + 1]) or found
end

function evaluate(expression, names)
  local op = expression[1]
  if op == "number" or op == "size" then
    return op == "size" and generator.SIZE or expression[2]
  elseif op == "name" or op == "element" then
    return box(expression, names)[1]
  elseif op == "top" or op == "depth" or op == "empty" then
    local stack = box(expression, names)[1]
    return ({ top = stack[#stack], depth = #stack, empty = #stack == 0 and 1 or 0 })[op]
  end
  local a = evaluate(expression[2], names)
  if op == "&&" and a == 0 then
    return 0
  end
  return evaluator.apply(op, a, expression[3] and evaluate(expression[3], names))
end

local execute

local function with_name(names, name, number)
  return setmetatable({ [name] = { number } }, { __index = names })
end

local RUN = {}

function RUN.update(_, names, back, op, target, operand)
  local cell = box(target, names)
  cell[1] = evaluator.apply(
    back and ({ ["+"] = "-", ["-"] = "+" })[op] or op,
    cell[1],
    evaluate(operand, names)
  )
end

function RUN.swap(_, names, _, a, b)
  a, b = box(a, names), box(b, names)
  a[1], b[1] = b[1], a[1]
end

RUN["if"] = function(program, names, back, test, body, other)
  execute(program, evaluate(test, names) ~= 0 and body or other, names, back)
end

RUN["for"] = function(program, names, back, name, first, last, step, body)
  local values = {}
  for i = evaluate(first, names), evaluate(last, names), evaluate(step, names) do
    table.insert(values, back and 1 or #values + 1, i)
  end
  for _, i in ipairs(values) do
    execute(program, body, with_name(names, name, i), back)
  end
end

function RUN.from(program, names, back, entry, body, other, exit)
  execute(program, body, names, back)
  while evaluate(back and entry or exit, names) == 0 do
    execute(program, other, names, back)
    execute(program, body, names, back)
  end
end

RUN["local"] = function(program, names, back, name, first, body, last)
  execute(program, body, with_name(names, name, evaluate(back and last or first, names)), back)
end

function RUN.with(program, names, back, compute, use)
  execute(program, compute, names, false)
  execute(program, use, names, back)
  execute(program, compute, names, true)
end

function RUN.reverse(program, names, back, body)
  execute(program, body, names, not back)
end

function RUN.call(program, names, back, callee, arguments)
  local inner = { k = program.names.k, d = program.names.d }
  for i, parameter in ipairs(generator.PARAMETERS) do
    inner[parameter] = box(arguments[i], names)
  end
  execute(program, program.procedures[callee], inner, back)
end

function RUN.uncall(program, names, back, ...)
  RUN.call(program, names, not back, ...)
end

function RUN.plain(program, names, back, text)
  local a, b = { "name", "RA" }, { "name", "RB" }
  local meaning = ({ ["Add RA,RB"] = { "update", "+", a, b }, ["Swap RA,RB"] = { "swap", a, b } })[text]
  execute(program, { meaning }, names, back)
end

function RUN.stack(program, names, back, name, body)
  execute(program, body, with_name(names, name, {}), back)
end

function RUN.push(_, names, back, target, name)
  local cell, stack = box(target, names), names[name][1]
  if back then
    cell[1] = table.remove(stack)
  else
    stack[#stack + 1], cell[1] = cell[1], 0
  end
end

function RUN.pop(program, names, back, ...)
  RUN.push(program, names, not back, ...)
end

function RUN.branches(program, names, back, body, other, after)
  local blocks = { program.names.RC[1] > 0 and body or other, after }
  execute(program, blocks[back and 2 or 1], names, back)
  execute(program, blocks[back and 1 or 2], names, back)
end

function RUN.assign(_, names, _, target, operand)
  box(target, names)[1] = evaluate(operand, names)
end

RUN["while"] = function(program, names, _, test, body)
  while evaluate(test, names) ~= 0 do
    execute(program, body, names, false)
  end
end

function execute(program, block, names, back)
  for i = back and #block or 1, back and 1 or #block, back and -1 or 1 do
    RUN[block[i][1]](program, names, back, table.unpack(block[i], 2))
  end
end

-- The outputs for some inputs: numbers and lists, by name.
function evaluator.run(program, inputs)
  local names, outputs = {}, {}
  for name, content in pairs(inputs) do
    names[name] = type(content) == "number" and { content } or {}
    for i, element in ipairs(type(content) == "table" and content or {}) do
      names[name][i] = { element }
    end
  end
  execute({ procedures = program.procedures, names = names }, program.main, names, false)
  for name, content in pairs(inputs) do
    outputs[name] = type(content) == "number" and names[name][1] or {}
    for i in ipairs(type(content) == "table" and content or {}) do
      outputs[name][i] = names[name][i][1]
    end
  end
  return outputs
end

function evaluator.inputs(random)
  local inputs = {}
  for _, name in ipairs(generator.GLOBALS) do
    inputs[name] = name:find "^a" and { random:word(), random:word(), random:word(), random:word() }
      or random:word()
  end
  return inputs
end

local function show(expression)
  local op = expression[1]
  if op == "number" or op == "name" then
    return tostring(expression[2])
  elseif op == "top" or op == "depth" or op == "empty" then
    return ("%s(%s)"):format(op == "depth" and "size" or op, expression[2])
  elseif op == "element" or op == "size" then
    return (op == "size" and "size(%s)" or "%s[%s]"):format(
      expression[2],
      expression[3] and show(expression[3])
    )
  end
  return expression[3] and ("(%s %s %s)"):format(show(expression[2]), op, show(expression[3]))
    or ("(%s %s)"):format(op, show(expression[2]))
end

local TEMPLATES = {
  update = "{2} {1}= {3}",
  swap = "{1} <=> {2}",
  ["if"] = "if {1}\n{2}else\n{3}fi {4}",
  ["for"] = "for {1} = {2}, {3}, {4}\n{5}end",
  from = "from {1}\n{2}loop\n{3}until {4}",
  ["local"] = "local {1} = {2}\n{3}delocal {1} = {4}",
  with = "with\n{1}do\n{2}end",
  reverse = "reverse\n{1}end",
  plain = "{1}",
  stack = "local stack {1} = nil\n{2}delocal stack {1} = nil",
  push = "push({1}, {2})",
  pop = "pop({1}, {2})",
  branches = "if_positive\nPush RA\n{1}otherwise\nPush RA\n{2}end_if\n{3}Pop RA",
  assign = "{1} := {2}",
  ["while"] = "while {1}\n{2}end",
}

local HEADER = [[
.use structured
.lua
asm:block("if_positive", "end_if", function(asm, _, body, other)
  local skip, leave = asm:pair { conditional = "depart" }, asm:pair { conditional = "land" }
  local around = asm:pair()
  skip:depart() around:depart()
  skip:land() body() leave:depart()
  around:land() other()
  leave:land()
end, { divider = "otherwise" })
.endlua
var g1, g2, g3, g4, k, d, a1[4], a2[4]
]]

local function write(block)
  local lines = {}
  for i, statement in ipairs(block) do
    local arguments = {}
    for j, argument in ipairs(not TEMPLATES[statement[1]] and statement[3] or {}) do
      arguments[j] = show(argument)
    end
    lines[i] = arguments[1]
        and ("%s p%d(%s)\n"):format(statement[1], statement[2], table.concat(arguments, ", "))
      or TEMPLATES[statement[1]]:gsub("{(%d)}", function(index)
          local part = statement[index + 1]
          return type(part) == "string" and part
            or type(part[1]) == "string" and show(part)
            or write(part)
        end)
        .. "\n"
  end
  return table.concat(lines)
end

function evaluator.source(program)
  local parts = { HEADER }
  for i, body in ipairs(program.procedures) do
    parts[#parts + 1] = ("proc p%d(x1, x2, y1, y2, ax[])\n%send\n"):format(i, write(body))
  end
  return table.concat(parts) .. write(program.main)
end

return evaluator
