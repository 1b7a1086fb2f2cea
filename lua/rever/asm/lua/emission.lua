-- The methods of `asm` that lay down code and data, and that make values.

local Operators = require "rever.stdlib.operators.table"
local check = require "rever.base.arguments"
local coerce = require "rever.asm.lua.coerce"
local encoding = require "rever.text.encoding"
local errors = require "rever.asm.errors"
local evaluation = require "rever.expression.evaluation"
local items = require "rever.asm.items"
local places = require "rever.source.places"
local reader = require "rever.asm.read"
local tokens = require "rever.expression.tokens"
local types = require "rever.stdlib.types"
local value = require "rever.expression.value"

local add, to_value, label_name = coerce.add, coerce.value, coerce.name

---@type table<string, fun(scripting: Scripting, ...): any>
local methods = {}

local function emit_text(scripting, text)
  local assembly = scripting.assembly
  local lines = not text:find "[^ -~]" and { text } or encoding.lines(text)
  if not lines then
    check.refuse("asm:emit: the argument", "text", text)
  end
  assembly:spend(#lines, #text)
  local outer = assembly.emitted
  assembly.emitted =
    { lines = lines, first = 1, last = #lines, base = places.fix(assembly.place), stride = 0 }
  reader.read(assembly, assembly.emitted)
  assembly.emitted = outer
end

---An item that a pass just hands on keeps its place.
---@param scripting Scripting
---@param item table
local function emit_item(scripting, item)
  local passing, place = scripting.passing, scripting.assembly.place
  if passing and passing.item == item and passing.pass == place then
    place = passing.place
  end
  if scripting.openings[item] then
    return require("rever.asm.lua.nesting").emit(scripting, scripting.openings[item], place)
  end
  add(scripting, item, place)
end

function methods.emit(scripting, ...)
  for i = 1, select("#", ...) do
    local piece = select(i, ...)
    if type(piece) == "string" then
      emit_text(scripting, piece)
    elseif getmetatable(piece) == "code" then
      piece()
    elseif type(piece) == "table" and type(rawget(piece, "kind")) == "string" then
      if items.is_own(piece.kind) and not scripting.issued[piece] then
        check.fail(
          "asm:emit: the kind '%s' is the assembler's own; give your item another",
          piece.kind
        )
      end
      emit_item(scripting, piece)
    else
      check.refuse("asm:emit: the argument", "text, captured code or an item", piece)
    end
  end
end

---@param scripting Scripting
---@param mnemonic any
---@return integer opcode
local function find_opcode(scripting, mnemonic)
  local item = type(mnemonic) == "string" and scripting.assembly.instructions:find(mnemonic)
  if not item then
    check.refuse("asm:lay: an instruction", "a mnemonic", mnemonic)
  end
  scripting.opcodes[mnemonic] = item.opcode
  return item.opcode
end

function methods.lay(scripting, list, place)
  local opcodes, words, immediates = scripting.opcodes, {}, nil
  if #check.type(list, "table", "asm:lay: the list") % 2 == 1 then
    check.fail "asm:lay: each instruction needs its immediate, or false, after it"
  end
  for i = 2, #list, 2 do
    local mnemonic, immediate = list[i - 1], list[i]
    words[i - 1], words[i] = opcodes[mnemonic] or find_opcode(scripting, mnemonic), 0
    if immediate then
      if type(immediate) == "number" then
        immediate = evaluation.word(check.word(immediate, "asm:lay: an immediate"))
        words[i] = immediate
      else
        immediate = to_value(scripting, immediate, "asm:lay: an immediate")
      end
      immediates = immediates or {}
      immediates[i] = immediate
    end
  end
  scripting.assembly.has_runs = true
  scripting.assembly:spend(#words // 2, 0)
  add(
    scripting,
    { kind = "$run", words = words, immediates = immediates },
    coerce.place(scripting, place, "asm:lay: the place")
  )
end

function methods.capture(scripting, produce)
  check.type(produce, "function", "asm:capture: the argument")
  return scripting.wrap(scripting.assembly.extensions:capture(function()
    produce(scripting.asm)
  end))
end

function methods.expr(scripting, operand)
  return to_value(scripting, operand, "asm:expr: the argument")
end

---@type Apply
local function apply(symbol, a, b, c)
  if symbol == "?:" then
    return a:choose(b, c)
  end
  local operator = Operators.standard:find(symbol, b ~= nil)
  return (operator and operator.arity and value.call or value.apply)(symbol, a, b)
end

function methods.apply(scripting, op, left, right)
  local own = scripting.assembly.parser.operators[right == nil and "unary" or "binary"]
  local standard = type(op) == "string" and Operators.standard:find(op, right ~= nil)
  local operator = standard and standard.arity and standard.yields and own[op]
    or standard
    or own[op]
  local arity = right == nil and 1 or 2
  local fits = operator and (operator.arity or arity) == arity
  if not fits and (right ~= nil or op ~= "[]") then
    check.refuse("asm:apply: the operator", "one that takes that many operands", op)
  end
  left = to_value(scripting, left, "asm:apply: the first operand")
  right = right ~= nil and to_value(scripting, right, "asm:apply: the second operand") or nil
  if operator and operator.yields and not operator.arity and own[op] ~= operator then
    return operator.means(apply, left, right) -- an extension has taken the symbol
  end
  return (operator and operator.arity and value.call or value.apply)(op, left, right)
end

function methods.call(scripting, name, ...)
  local arguments = {}
  for i, argument in ipairs { ... } do
    arguments[i] = to_value(scripting, argument, ("asm:call: argument %d"):format(i))
  end
  return value.call(label_name(name, "asm:call: the name"), table.unpack(arguments))
end

function methods.evaluate(scripting, operand)
  local assembly = scripting.assembly
  local tree = to_value(scripting, operand, "asm:evaluate: the argument")
  return assembly.symbols:evaluate(tree, assembly.place) or error(errors.SKIP)
end

function methods.try(scripting, operand)
  return scripting.assembly.symbols:try(to_value(scripting, operand, "asm:try: the argument"))
end

function methods.type(scripting, operand)
  return scripting.assembly.symbols:type_of(to_value(scripting, operand, "asm:type: the argument")).name
end

function methods.label(scripting, hint)
  if hint ~= nil and not tokens.is_primed_name(hint) then
    check.refuse("asm:label: the hint", "a name", hint)
  end
  local name = scripting.assembly:fresh(hint or "L")
  scripting.assembly.symbols.from_lua[name] = true
  return value.name(name)
end

function methods.mark(scripting, label)
  local name = label == nil and scripting.assembly:fresh "L"
    or label_name(label, "asm:mark: the argument")
  add(scripting, { kind = "label", name = name })
  return value.name(name)
end

function methods.word(scripting, ...)
  for i, operand in ipairs(table.pack(...)) do
    local tree = to_value(scripting, operand, ("asm:word: argument %d"):format(i))
    add(scripting, { kind = "word", value = tree, variable = true })
  end
end

local VARIABLE_OPTIONS = {
  size = "number",
  values = "table",
  shape = "table",
  type = "string",
  heap = "any",
  arena = "any",
  given = "boolean",
  is_input = "boolean",
}

function methods.variable(scripting, name, options)
  options = check.options(options, VARIABLE_OPTIONS, "asm:variable")
  local size = options.size
    and check.integer(options.size, 1, math.maxinteger, "asm:variable: option 'size'")
  local values = options.values or {}
  local type_name, type = coerce.type(scripting, options.type, "asm:variable: option 'type'")
  local shape = coerce.shape(options.shape, "asm:variable: option 'shape'")
  if #values > (size or 1) then
    check.fail "asm:variable: there are more values than words"
  elseif type.fields and not options.arena and size ~= types.words(type, shape) then
    check.fail "asm:variable: the size of records is that of all their words"
  end
  local item = {
    kind = "variable",
    name = label_name(name, "asm:variable: the name"),
    size = size,
    shape = shape,
    type = type.is_exact and type.name or type_name,
    heap = options.heap and to_value(scripting, options.heap, "asm:variable: option 'heap'"),
  }
  if options.arena then
    item.arena = to_value(scripting, options.arena, "asm:variable: option 'arena'")
    item.size, item.rank, item.given, item.is_input =
      nil, size or 1, options.given, options.is_input
  end
  add(scripting, item)
  if scripting.issued[values] and values.kind == "$bytes" and values.size == size then
    return add(scripting, values)
  end
  for _, operand in ipairs(values) do
    add(scripting, { kind = "word", value = to_value(scripting, operand, "asm:variable: a value") })
  end
  add(scripting, { kind = "zero", count = value.number((size or 1) - #values) })
end

function methods.describe(scripting, opcode)
  local instructions = scripting.assembly.instructions
  local instruction =
    instructions.list[check.integer(opcode, 0, math.maxinteger - 1, "asm:describe: the opcode") + 1]
  if not instruction then
    return nil
  end
  local effects, update, shape = instructions.effects[opcode], instructions:as_update(opcode)
  return {
    mnemonic = instruction.mnemonic,
    immediate = effects.immediate,
    control = effects.control,
    update = update,
    operator = update and shape.operator,
    operands = update and { table.unpack(shape) },
  }
end

return methods
