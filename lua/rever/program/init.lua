-- What a program is: plain data, which the assembler makes and a machine runs.

local check = require "rever.base.arguments"
local core = require "rever.core"
local isa = require "rever.program.isa"
local places = require "rever.source.places"
local shape = require "rever.base.shape"

local program = {}

---@class Variable
---@field name string
---@field address integer
---@field size? integer an array's length
---@field shape? integer[] its sizes, if it has several dimensions
---@field heap? integer makes it a stack, whose cells are in the heap at this address

---@class Program
---@field name string
---@field language? "janus" decides how a run is reported
---@field words integer[] by address + 1
---@field symbols table<string, integer>
---@field local_symbols table<string, integer> those that macros made
---@field variables Variable[]
---@field halts integer[] in order; the last is the end
---@field probes Probe[]
---@field frames Frame[]
---@field instructions Instruction[] by opcode + 1
---@field map SourceMap
---@field state? SavedState in which its machines start, if not at reset

local list, record, optional = shape.list, shape.record, shape.optional
local text, natural = shape.type "string", shape.integer(0, math.maxinteger)
local address = shape.integer(0, 1 << 28)

---@type Shape
local function formula(data)
  if list(shape.either(shape.word, text))(data) or not pcall(core.check_formula, data) then
    return "", "a formula", data
  end
end

local sizes = optional(list(shape.integer(1, 1 << 28)))
local part = shape.either(
  text,
  record {
    value = formula,
    heap = optional(formula),
    unless = optional(list(record { when = formula, text = text })),
  },
  record { address = formula, size = formula, shape = sizes }
)

local registers = {}
for name in pairs(isa.REGISTERS) do
  registers[name] = shape.word
end

local FIELDS = {
  name = text,
  language = optional(shape.choice { "janus" }),
  words = list(shape.word),
  symbols = shape.map(text, address),
  local_symbols = shape.map(text, address),
  variables = list(record {
    name = text,
    address = address,
    size = optional(address),
    shape = sizes,
    heap = optional(address),
  }),
  halts = list(address),
  probes = list(record {
    address = address,
    place = natural,
    when = optional(formula),
    assert = optional(formula),
    direction = optional(shape.choice { "forward", "backward" }),
    text = list(part),
    after = natural,
  }),
  frames = list(record {
    address = address,
    place = natural,
    depth = shape.word,
    entry = optional(address),
    role = optional(shape.choice { "statement", "call" }),
    procedure = optional(text),
    variables = list(record { name = text, role = text, value = part }),
  }),
  instructions = list(record { mnemonic = text, operations = list(shape.choice(core.OPERATIONS)) }),
  map = record {
    files = list(record { name = text, lines = list(text) }),
    file_of = list(natural),
    call_of = list(natural),
    name_of = list(text),
    words = list(natural),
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

---@param candidate any
---@return string? fault what makes it no program
function program.fault_in(candidate)
  local path, wanted, got = PROGRAM(candidate)
  if path then
    return ("program%s must be %s, got %s"):format(path, wanted, check.describe(got))
  end
  local last = #candidate.words
  if candidate.state and not is_consistent(candidate.state, last) then
    return "program.state does not fit its own memory and tape"
  end
  if not isa.is_table(candidate.instructions) then
    return "program.instructions must start with the machine's own, and keep to its limits"
  end
  for _, variable in ipairs(candidate.variables) do
    if variable.address + (variable.size or 1) > last then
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
end

---@param self Program
---@return table data its own fields, without any that a script has added
function program.data(self)
  local data = {}
  for field in pairs(FIELDS) do
    data[field] = self[field]
  end
  return data
end

---@param words integer[]
---@return Program
function program.from_words(words)
  return {
    name = "<words>",
    words = words,
    symbols = {},
    local_symbols = {},
    variables = {},
    halts = { #words },
    probes = {},
    frames = {},
    instructions = isa.basic(),
    map = places.new_map(),
  }
end

---@param candidate any
---@return any candidate a program, if it was a list of words or had nothing but `words`
function program.complete(candidate)
  if type(candidate) ~= "table" then
    return candidate
  end
  local words = rawget(candidate, "words")
  local bare = type(words) == "table"
    and next(candidate) == "words"
    and not next(candidate, "words")
  return bare and program.from_words(words)
    or not words and rawget(candidate, 1) and program.from_words(candidate)
    or candidate
end

-- Scripts make many machines from one program; it is checked for the first.
local checked = setmetatable({}, { __mode = "k" })

---@param candidate any a program, or a plain list of words
---@param caller string
---@return Program
function program.check(candidate, caller)
  if
    type(candidate) ~= "table" or candidate.words == nil and next(candidate) and not candidate[1]
  then
    check.refuse(caller .. ": the program", "a program or a list of words", candidate)
  elseif checked[candidate] then
    return candidate
  end
  local result = next(candidate) and program.complete(candidate) or program.from_words(candidate)
  local fault = program.fault_in(result)
  if fault then
    check.fail("%s: %s", caller, fault)
  end
  checked[result] = true
  return result
end

---@param self Program
---@param at integer address
---@return Place? place nil where no source made the word
function program.place(self, at)
  local place = self.map.words[at + 1]
  return place ~= 0 and place or nil
end

---@param self Program
---@param at integer address
---@return string? mnemonic if the word there was written as an instruction
function program.mnemonic(self, at)
  local instruction = self.instructions[self.words[at + 1] + 1]
  local is_data = self.map.data[at + 1] or self.map.words[at + 1] == 0
  return instruction and not is_data and instruction.mnemonic or nil
end

---@param self Program
---@param at integer address
---@return string text such as "loop.rvr:3: Inc RA", or where no source made the word, its address
function program.describe(self, at)
  local location = places.locate(self.map, program.place(self, at))
  if not location or not location.line then
    return ("address %d"):format(at)
  end
  return ("%s:%d: %s"):format(
    location.file,
    location.line,
    (location.text or ""):match "^%s*(.*%S)" or ""
  )
end

---@param label string of a Subr or a Ret
---@return string name as users know the procedure
function program.procedure_name(label)
  local name = label:match "^(.-.)@@" or label
  return (label:find "@@uncalled" or label:find "@@inverse") and "uncall " .. name or name
end

---@param self Program
---@return table<integer, string[]> names by address, sorted
function program.labels(self)
  local labels = {}
  for _, symbols in ipairs { self.symbols, self.local_symbols } do
    for name, at in pairs(symbols) do
      labels[at] = labels[at] or {}
      table.insert(labels[at], name)
    end
  end
  for _, names in pairs(labels) do
    table.sort(names)
  end
  return labels
end

return program
