-- The methods of `asm` that lay down code, data and probes.

local check = require "rever.base.arguments"
local encoding = require "rever.text.encoding"
local places = require "rever.source.places"
local probes = require "rever.asm.probes"
local reader = require "rever.asm.reader"
local spelling = require "rever.base.spelling"
local tokens = require "rever.expression.tokens"
local value = require "rever.expression.value"
local signals = require "rever.asm.signals"

---@type table<string, fun(scripting: Scripting, ...): any>
local methods = {}

local RESERVED_KINDS = " instruction immediate word zero org label constant variable halt probe \z
  frame half call enter leave "

local function add(scripting, item, place)
  local assembly = scripting.assembly
  assembly:spend(1, 0)
  assembly.out:add(item, places.fix(place or assembly.place))
end

local function check_place(scripting, place, what)
  local known = math.type(place) == "integer"
    and (place == 0 or scripting.assembly.map.file_of[places.split(place)])
  if place ~= nil and not known then
    check.refuse(what, "a place", place)
  end
  return place
end

---@param scripting Scripting
---@param operand Value|integer|string
---@param what string
---@return Value
local function to_value(scripting, operand, what)
  if type(operand) ~= "string" then
    return value.from(operand, what)
  end
  local tree, message = scripting.assembly.parser:parse_all(operand)
  if not tree then
    scripting.assembly:error(scripting.assembly.place, ("in '%s': %s"):format(operand, message))
    error(signals.SKIP)
  end
  return value.without_columns(tree)
end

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

function methods.emit(scripting, ...)
  for i = 1, select("#", ...) do
    local piece = select(i, ...)
    if type(piece) == "string" then
      emit_text(scripting, piece)
    elseif getmetatable(piece) == "code" then
      piece()
    elseif type(piece) == "table" and type(rawget(piece, "kind")) == "string" then
      if not scripting.issued[piece] and RESERVED_KINDS:find(" " .. piece.kind .. " ", 1, true) then
        check.fail(
          "asm:emit: the kind '%s' is the assembler's own; give your item another",
          piece.kind
        )
      end
      add(scripting, piece)
    else
      check.refuse("asm:emit: the argument", "text, captured code or an item", piece)
    end
  end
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

function methods.apply(scripting, op, left, right)
  if not probes.is_operator(op, right ~= nil) then
    check.refuse("asm:apply: the operator", "one of C's, for that many operands", op)
  end
  right = right ~= nil and to_value(scripting, right, "asm:apply: the second operand") or nil
  return value.apply(op, to_value(scripting, left, "asm:apply: the first operand"), right)
end

function methods.evaluate(scripting, operand)
  local assembly = scripting.assembly
  local tree = to_value(scripting, operand, "asm:evaluate: the argument")
  return assembly.symbols:evaluate(tree, assembly.place) or error(signals.SKIP)
end

function methods.label(scripting, hint)
  if hint ~= nil and not tokens.is_name(hint) then
    check.refuse("asm:label: the hint", "a name", hint)
  end
  local name = scripting.assembly:fresh(hint or "L")
  scripting.assembly.symbols.from_lua[name] = true
  return value.name(name)
end

local function label_name(label, what)
  local name = value.is(label) and label.op == "name" and label.name or label
  return tokens.is_name(name) and name or check.refuse(what, "a label or a name", label)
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

---@param options table with `stride` and `check`
---@param caller string
---@return integer stride
---@return boolean checked
local function control_options(scripting, options, caller)
  return check.integer(options.stride or 1, 1, 2, caller .. ": option 'stride'"),
    options.check ~= false and not scripting.assembly.options.unchecked
end

---An object whose methods lay down one item each.
local function emitter(scripting, caller, items)
  local object = {}
  for method, item in pairs(items) do
    object[method] = function(self, place)
      if self ~= object then
        check.fail("call this as %s:%s()", caller, method)
      end
      add(
        scripting,
        item,
        check_place(scripting, place, ("%s:%s: the argument"):format(caller, method))
          or scripting:place()
      )
    end
  end
  return object
end

function methods.pair(scripting, options)
  options = check.options(
    options,
    { conditional = "any", stride = "number", check = "boolean" },
    "asm:pair"
  )
  local conditional, stride, checked =
    options.conditional, control_options(scripting, options, "asm:pair")
  if type(conditional or false) ~= "boolean" then
    check.choice(
      conditional,
      { "depart", "land" },
      "asm:pair: option 'conditional', if not a boolean,"
    )
  end
  local labels = { depart = scripting.assembly:fresh "from", land = scripting.assembly:fresh "to" }
  local function half(role, other)
    return {
      kind = "half",
      role = role,
      name = labels[role],
      other = value.name(labels[other]),
      conditional = conditional == true or conditional == role,
      stride = stride,
      checked = checked,
    }
  end
  return emitter(
    scripting,
    "pair",
    { depart = half("depart", "land"), land = half("land", "depart") }
  )
end

function methods.procedure(scripting, name, options)
  name = name == nil and scripting.assembly:fresh "procedure"
    or label_name(name, "asm:procedure: the name")
  local stride, checked = control_options(
    scripting,
    check.options(options, { stride = "number", check = "boolean" }, "asm:procedure"),
    "asm:procedure"
  )
  local function item(kind, inverse)
    return { kind = kind, procedure = name, stride = stride, checked = checked, inverse = inverse }
  end
  return emitter(scripting, "procedure", {
    enter = item "enter",
    leave = item "leave",
    call = item("call", false),
    uncall = item("call", true),
  })
end

---@return integer[]? shape
local function check_shape(shape, what)
  local copy = shape ~= nil and {} or nil
  for i, size in ipairs(copy and check.type(shape, "table", what) or {}) do
    copy[i] = check.integer(size, 1, 1 << 28, what .. ": a size")
  end
  return copy
end

local function text_parts(scripting, parts, what)
  local result = {}
  for i = 1, parts.n or #parts do
    local part = parts[i]
    if type(part) == "table" and not value.is(part) and part.heap then
      result[i] = {
        value = to_value(scripting, part.value, what .. ": a stack's word"),
        heap = to_value(scripting, part.heap, what .. ": a stack's heap"),
      }
    elseif type(part) == "table" and not value.is(part) and part.unless then
      result[i] = { value = to_value(scripting, part.value, what .. ": a word"), unless = {} }
      for j, case in ipairs(check.type(part.unless, "table", what .. ": 'unless'")) do
        check.type(case, "table", what .. ": a case of 'unless'")
        result[i].unless[j] = {
          when = to_value(scripting, case.when, what .. ": a case's 'when'"),
          text = check.type(case.text, "string", what .. ": a case's 'text'"),
        }
      end
    elseif type(part) == "table" and not value.is(part) then
      result[i] = {
        address = to_value(scripting, part.address, what .. ": an array's address"),
        size = to_value(scripting, part.size, what .. ": an array's size"),
        shape = check_shape(part.shape, what .. ": an array's shape"),
      }
    else
      result[i] = type(part) == "string" and part or value.from(part, what .. ", if not a string,")
    end
  end
  return result
end

function methods.probe(scripting, options)
  options = check.options(
    options,
    { text = "table", assert = "any", when = "any", direction = "string" },
    "asm:probe"
  )
  local text = text_parts(scripting, options.text or {}, "a part of the text")
  local constant = not options.assert and not options.when
  for _, part in ipairs(text) do
    constant = constant and type(part) == "string"
  end
  add(scripting, {
    kind = "probe",
    text = text,
    constant = constant,
    assert = options.assert and to_value(scripting, options.assert, "the assertion"),
    when = options.when and to_value(scripting, options.when, "asm:probe: option 'when'"),
    direction = options.direction and check.choice(
      options.direction,
      { "forward", "backward" },
      "asm:probe: option 'direction'"
    ),
  })
end

function methods.variable(scripting, name, options)
  options = check.options(
    options,
    { size = "number", values = "table", shape = "table", heap = "any" },
    "asm:variable"
  )
  local size = options.size
    and check.integer(options.size, 1, math.maxinteger, "asm:variable: option 'size'")
  local values = options.values or {}
  if #values > (size or 1) then
    check.fail "asm:variable: there are more values than words"
  end
  add(scripting, {
    kind = "variable",
    name = label_name(name, "asm:variable: the name"),
    size = size,
    shape = check_shape(options.shape, "asm:variable: option 'shape'"),
    heap = options.heap and to_value(scripting, options.heap, "asm:variable: option 'heap'"),
  })
  for _, operand in ipairs(values) do
    add(scripting, { kind = "word", value = to_value(scripting, operand, "asm:variable: a value") })
  end
  add(scripting, { kind = "zero", count = value.number((size or 1) - #values) })
end

local FRAME_OPTIONS = {
  role = "string",
  procedure = "string",
  uncalled = "boolean",
  entry = "any",
  depth = "number",
  variables = "table",
}

function methods.frame(scripting, options)
  options = check.options(options, FRAME_OPTIONS, "asm:frame")
  local variables = {}
  for i, variable in ipairs(options.variables or {}) do
    variables[i] = {
      name = check.type(variable.name, "string", "asm:frame: a variable's name"),
      role = check.choice(
        variable.role,
        { "parameter", "local", "global", "register" },
        "asm:frame: a variable's role"
      ),
      value = text_parts(scripting, { variable.value }, "asm:frame: a variable's value")[1],
    }
  end
  add(scripting, {
    kind = "frame",
    procedure = options.procedure,
    uncalled = options.uncalled,
    variables = variables,
    role = options.role
      and check.choice(options.role, { "statement", "call" }, "asm:frame: option 'role'"),
    entry = options.entry and to_value(scripting, options.entry, "asm:frame: option 'entry'"),
    depth = check.word(options.depth or 0, "asm:frame: option 'depth'"),
  })
end

function methods.describe(scripting, opcode)
  local instructions = scripting.assembly.instructions
  opcode = check.integer(opcode, 0, #instructions.list - 1, "asm:describe: the opcode")
  local effects = instructions.effects[opcode]
  return {
    mnemonic = instructions.list[opcode + 1].mnemonic,
    immediate = effects.immediate,
    control = effects.control,
  }
end

function methods.nearest(_, word, names)
  local set = {}
  for i, name in ipairs(check.type(names, "table", "asm:nearest: the names")) do
    set[check.type(name, "string", ("asm:nearest: name %d"):format(i))] = true
  end
  return spelling.nearest(check.type(word, "string", "asm:nearest: the word"), set)
end

function methods.stop(scripting)
  scripting.assembly:stop()
end

function methods.print(scripting, ...)
  local parts = table.pack(...)
  parts[parts.n + 1], parts.n = "\n", parts.n + 1
  methods.probe(scripting, { text = parts })
end

function methods.assert(scripting, condition, ...)
  local tree = to_value(scripting, condition, "asm:assert: the condition")
  local text = select("#", ...) > 0 and table.pack(...) or { value.show(tree) .. " is false" }
  methods.probe(scripting, { assert = tree, text = text })
end

function methods.place(scripting)
  return scripting.assembly.place
end

function methods.at(scripting, place, produce)
  scripting.assembly.place = check_place(scripting, place or false, "asm:at: the place")
  scripting:handle(check.type(produce, "function", "asm:at: the second argument"), scripting.asm)
end

function methods.report(scripting, message, place, culprit)
  place = check_place(scripting, place, "the second argument") or scripting.assembly.place
  scripting.assembly:error(
    places.at(place, value.is(culprit) and culprit.column or nil),
    check.type(message, "string", "the message")
  )
end

function methods.error(scripting, ...)
  methods.report(scripting, ...)
  error(signals.SKIP)
end

return methods
