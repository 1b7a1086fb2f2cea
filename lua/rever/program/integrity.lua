-- Checks data that claims to be a program: from an image, or from a script.

local check = require "rever.base.arguments"
local core = require "rever.core"
local isa = require "rever.program.isa"
local places = require "rever.source.places"
local printf = require "rever.text.printf"
local shape = require "rever.base.shape"
local types = require "rever.stdlib.types"
local zeros = require "rever.program.zeros"

local integrity = {}

local list, record, optional = shape.list, shape.record, shape.optional
local text, natural = shape.type "string", shape.integer(0, math.maxinteger)
local address = shape.integer(0, 1 << 28)

-- The formulas of a frame may also name LINK; see machine/frames.lua.
local formula, frame_formula = shape.formula(), shape.formula "LINK"

local flag = optional(shape.type "boolean")
local sizes = optional(list(shape.integer(1, 1 << 28)))

-- The records of the program being checked.
local records = {}

local type_name = optional(function(data)
  if not types.find(data, records) then
    return "", "the name of a type", data
  end
end)

local format = optional(function(data)
  if not printf.is_format(data) then
    return "", printf.WANTED, data
  end
end)

---@param of_formula Shape
---@return Shape
local function part_with(of_formula)
  local unless = optional(list(record { when = of_formula, text = text }))
  return shape.either(
    record {
      value = of_formula,
      type = type_name,
      heap = optional(of_formula),
      format = format,
      unless = unless,
    },
    record {
      address = of_formula,
      size = of_formula,
      type = type_name,
      shape = sizes,
      sizes = optional(list(of_formula)),
      is_text = flag,
      unless = unless,
    }
  )
end

local part, frame_part = shape.either(text, part_with(formula)), part_with(frame_formula)
local binding = record { name = text, role = text, value = frame_part }

-- Frames share their variables, so during one check of a program each is looked at once.
-- This maps each variable to the head of the chain in which it was met, so that a cycle shows.
local seen = {}

---A variable of a frame, and those that are `outer` to it.
---@type Shape
local function chain(first)
  local data = first
  while data ~= nil and not seen[data] do
    local path, wanted, got = binding(data)
    if path then
      return path, wanted, got
    end
    seen[data], data = first, data.outer
    if seen[data] == first then
      return "", "a chain with an end"
    end
  end
end

local registers = {}
for name in pairs(isa.REGISTERS) do
  registers[name] = shape.word
end

local code_spans = optional(list(record { title = text, first = address, after = address }))

local FIELDS = {
  name = text,
  language = optional(text),
  dialect = optional(text),
  records = optional(list(record {
    name = text,
    fields = list(record { name = text, type = optional(text), shape = sizes }),
  })),
  report = optional(shape.choice { "machine", "variables" }),
  is_compiled = flag,
  is_unchecked = flag,
  words = shape.type "table", -- see `count_words`
  zeros = list(record { address = address, count = shape.integer(1, 1 << 28), place = natural }),
  symbols = shape.map(text, address),
  local_symbols = shape.map(text, address),
  attributes = shape.map(
    text,
    record {
      role = shape.choice { "entry", "exit" },
      procedure = text,
      inverse = flag,
      shared = flag,
    }
  ),
  variables = list(record {
    name = text,
    address = address,
    size = optional(address),
    shape = sizes,
    type = type_name,
    heap = optional(address),
    arena = optional(address),
    rank = optional(shape.integer(1, 1 << 8)),
    given = flag,
    is_input = flag,
  }),
  halts = list(address),
  probes = list(record {
    address = address,
    place = natural,
    when = optional(formula),
    assert = optional(formula),
    direction = optional(shape.choice { "forward", "backward" }),
    warns = flag,
    text = list(part),
    after = natural,
  }),
  frames = list(record {
    address = address,
    place = natural,
    depth = shape.word,
    reach = optional(address),
    merged = optional(list(natural)),
    heap_end = optional(address),
    used = optional(shape.map(shape.choice { "heap", "arena", "log" }, formula)),
    entry = optional(address),
    role = optional(shape.choice { "statement", "call" }),
    procedure = optional(text),
    variables = list(chain),
    locals = optional(chain),
  }),
  bare_procedures = code_spans,
  call_sites = code_spans,
  instructions = list(record { mnemonic = text, operations = list(text) }),
  operations = optional(
    list(record { name = text, is_xor = flag, formula = formula, text = text })
  ),
  operators = optional(list(record {
    symbol = text,
    level = optional(shape.integer(1, 11)),
    prefix = flag,
    arity = optional(shape.integer(1, 255)),
    means = optional(text),
    label = optional(text),
  })),
  map = record {
    files = list(record { name = text, lines = list(text) }),
    file_of = list(natural),
    call_of = list(natural),
    name_of = list(text),
    words = shape.map(natural, natural),
    macros = shape.map(natural, text),
    data = shape.map(natural, shape.type "boolean"),
  },
  state = optional(record {
    memory = shape.integer(1, core.MAX_MEMORY),
    history_limit = shape.integer(0, core.MAX_TAPE),
    steps = shape.integer(-(1 << 62), 1 << 62),
    registers = record(registers),
    tape = text,
    runs = list(record { address = address, words = text }),
  }),
}
local PROGRAM = record(FIELDS)

---@param state SavedState
---@param size integer of the program
---@return boolean
local function is_consistent(state, size)
  local fits = size <= state.memory
    and #state.tape % 4 == 0
    and #state.tape // 4 <= state.history_limit
  for _, run in ipairs(state.runs) do
    fits = fits and #run.words % 4 == 0 and run.address + #run.words // 4 <= state.memory
  end
  return fits
end

---@param path string
---@param wanted string
---@param got any
---@return string
local function mistake(path, wanted, got)
  return ("%s must be %s, got %s"):format(path, wanted, check.describe(got))
end

---@param words table by address + 1
---@param start integer
---@param limit integer
---@return integer address the first from the start on that has no word, or else the limit
local function pass_words(words, start, limit)
  for index = start + 1, limit do
    if words[index] == nil then
      return index - 1
    end
  end
  return math.max(start, limit)
end

---@param data table a program's, with only the words that it really holds
---@return integer? count of its words
---@return string? fault
local function count_words(data)
  local words, count = data.words, 0
  local hole = "program.words must be a list, with no hole but its spans of zeros"
  if getmetatable(words) ~= nil then
    return nil, mistake("program.words", "a table", words)
  end
  for _, span in ipairs(data.zeros) do
    count = pass_words(words, count, span.address)
    if count ~= span.address then
      return nil, hole
    end
    count = count + span.count
  end
  count = pass_words(words, count, math.maxinteger)
  local path, wanted, got = shape.map(shape.integer(1, count), shape.word)(words)
  if path and path ~= "" then
    return nil, mistake("program.words" .. path, wanted, got)
  elseif path or data.zeros[1] and count ~= data.halts[#data.halts] then
    return nil, hole
  end
  return count
end

---Check data that comes from outside. If it is a program, its spans of zeros are made to work.
---@param candidate any
---@return string? fault what makes it no program
function integrity.fault_in(candidate)
  local is_table = type(candidate) == "table" and not getmetatable(candidate)
  local data = is_table and integrity.data(candidate) or candidate
  for _, description in ipairs(is_table and not FIELDS.records(data.records) and data.records or {}) do
    local _, message = types.define(description, records)
    if message then
      records = {}
      return "program.records: " .. message
    end
  end
  local path, wanted, got = PROGRAM(data)
  seen, records = {}, {}
  if path then
    return mistake("program" .. path, wanted, got)
  end
  local last, fault = count_words(data)
  if not last then
    return fault
  end
  if candidate.state and not is_consistent(candidate.state, last) then
    return "program.state does not fit its own memory and tape"
  end
  if not isa.is_table(candidate.instructions, candidate.operations or {}) then
    return "program.instructions must start with the machine's own, and keep to its operations and limits"
  end
  for _, variable in ipairs(candidate.variables) do
    if (variable.arena == nil) ~= (variable.rank == nil) then
      return ("program's variable '%s' needs both an arena and a rank"):format(variable.name)
    elseif variable.address + (variable.size or variable.rank or 1) > last then
      return ("program's variable '%s' lies past its last word"):format(variable.name)
    end
  end
  for _, halt in ipairs(candidate.halts[1] and candidate.halts or { last + 1 }) do
    if halt > last then
      return "program.halts must be addresses in the program, and at least one"
    end
  end
  for _, probe in ipairs(candidate.probes) do
    if probe.address > last then
      return "program.probes must be at addresses in the program"
    end
  end
  for context, call in ipairs(candidate.map.call_of) do
    if places.split(call) >= context or not candidate.map.name_of[context] then
      return "program.map has a macro call that comes from nowhere"
    end
  end
  zeros.attach(candidate)
end

---@param self Program
---@return table data its own fields, without any that a script has added, and without its spans' words
function integrity.data(self)
  local data = {}
  for field in pairs(FIELDS) do
    data[field] = self[field]
  end
  if type(data.zeros) == "table" and data.zeros[1] and type(data.map) == "table" then
    data.words, data.map = zeros.entries(self.words), {}
    for field, content in next, self.map do
      data.map[field] = zeros.entries(content)
    end
  end
  return data
end

return integrity
