-- What a program is: plain data, which the assembler makes and a machine runs.

local check = require "rever.base.arguments"
local isa = require "rever.program.isa"
local names = require "rever.expression.names"
local places = require "rever.source.places"
local tables = require "rever.stdlib.tables"
local types = require "rever.stdlib.types"

local program = {}

---@class Variable
---@field name string
---@field address integer
---@field size? integer the words of an array or a record
---@field shape? integer[] an array's sizes, if it has several dimensions or holds records
---@field type? string of its integers, or of its records; by default, the signed word
---@field arena? integer its elements lie in the arena at this address; see machine/variables/arena.lua
---@field rank? integer then its own words are this many sizes
---@field given? boolean those are inputs
---@field owner? Variable in the arena, if this is where that lies now, or a part of it
---@field is_input? boolean it is the program's input, and the word after its size is how far that is read
---@field heap? integer makes it a stack, whose cells are in the heap at this address

---What is known of a label on a Subr or a Ret.
---@class Attributes
---@field role "entry"|"exit"
---@field procedure string its name, as users know it
---@field inverse? boolean it is what an uncall runs
---@field shared? boolean it has no lines of its own, and works for the line that calls it

---The words of a bare procedure, or of one call of it.
---@class CodeSpan
---@field title string of the procedure, such as "uncall f"
---@field first integer address
---@field after integer

---@class Program
---@field name string
---@field language? string the library that read it, if it is not assembly
---@field dialect? string of that
---@field report? "machine"|"variables" what a run shows
---@field words integer[] by address + 1
---@field zeros Span[] the long runs of zeros among them
---@field symbols table<string, integer>
---@field local_symbols table<string, integer> those that macros made
---@field attributes table<string, Attributes> of the symbols that have any
---@field variables Variable[]
---@field records? RecordDescription[]
---@field halts integer[] in order; the last is the end
---@field probes Probe[]
---@field frames Frame[]
---@field bare_procedures? CodeSpan[]
---@field call_sites? CodeSpan[] the calls of those
---@field instructions Instruction[] by opcode + 1
---@field operations? OwnOperation[]
---@field operators? OperatorRecord[] those of extensions
---@field map SourceMap
---@field state? SavedState in which its machines start, if not at reset
---@field is_unchecked? boolean its run-time checks were left out; nil if that is not known
---@field is_compiled? boolean no word of it was written by hand, so a run needs no check first
---@field warnings? Diagnostic[] of its assembly; no image keeps them
---@field outline? OutlineEntry[] likewise
---@field unread_defines? table<string, true> likewise: the names from -D that it makes no use of

---@param words integer[]
---@return Program
function program.from_words(words)
  return {
    name = "<words>",
    words = words,
    zeros = {},
    attributes = {},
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
  local fault = require("rever.program.integrity").fault_in(result)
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
---@param place? Place to name for it
---@return string text such as "loop.rvr:3: Inc RA", or without a place, the address
function program.describe(self, at, place)
  local location = places.locate(self.map, place)
  if not location or not location.line then
    return ("address %d"):format(at)
  end
  return ("%s:%d: %s"):format(
    location.file,
    location.line,
    (location.text or ""):match "^%s*(.*%S)" or ""
  )
end

---Names the procedure that has its Subr or Ret at an address, or whose call site begins or ends there. A
---hand-written procedure goes by its label.
---@param self Program
---@return fun(at: integer): string, Attributes? title such as "uncall f"
function program.procedure_namer(self)
  local labels, titles = program.labels(self), {}
  for _, site in ipairs(self.call_sites or {}) do
    titles[site.first], titles[site.after - 1] = site.title, site.title
  end
  return function(at)
    if titles[at] then
      return titles[at]
    end
    for _, label in ipairs(labels[at] or {}) do
      local attributes = self.attributes[label]
      if attributes then
        return (attributes.inverse and "uncall " or "") .. attributes.procedure, attributes
      end
    end
    return labels[at] and names.display(labels[at][1]) or "address " .. at
  end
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
  for _, spellings in pairs(labels) do
    table.sort(spellings)
  end
  return labels
end

---@type fun(self: Program): table<string, RecordType>
local records_of = tables.cached(function(self)
  local records = {}
  for _, description in ipairs(self.records or {}) do
    types.define(description, records)
  end
  return records
end)

---@param self Program
---@param name? string as a variable or a probe has it
---@return Type
function program.type(self, name)
  return types.find(name, name and records_of(self))
end

return program
