-- Data: what value some words are, and how it is shown. literals.lua goes the other way.
--
-- Declarations, Janus, `--set`, `m.vars`, reports, the inverse writer and `equivalent` all use these two
-- files. Each integer is one word. An array is its elements, row after row, and a record its fields.

local types = require "rever.stdlib.types"

local kind_of = type

local data = {}

---A list, which may hold rows and records; a record's fields by name; a text, as
---`{ text = "...", written = its literal }`; or else one *item*, which stands for an integer.
---@alias Literal any

---The key under which a list may have the place of each thing in it, for messages.
data.PLACES = setmetatable({}, {})

---Indices and the names of fields. With `is_flat`, the one index counts through all the rows.
---@alias Path { [integer]: integer|string, is_flat?: boolean }

---@param literal Literal
---@return boolean whether it is more than one item
function data.is_list(literal)
  return kind_of(literal) == "table" and getmetatable(literal) ~= "value"
end

---@param name string of a variable
---@param path Path
---@return string text such as "a[1].x"
function data.name_of(name, path)
  for _, step in ipairs(path) do
    name = (kind_of(step) == "string" and "%s.%s" or "%s[%d]"):format(name, step)
  end
  return name
end

---@param codes integer[]
---@param type IntegerType
---@return string text up to the first zero
function data.text(codes, type)
  local pieces = {}
  for i, code in ipairs(codes) do
    if code == 0 then
      break
    elseif type.bits == 8 then
      pieces[i] = string.char(code & 0xFF)
    else
      pieces[i] = utf8.char(code > 0 and code <= 0x10FFFF and code or 0xFFFD)
    end
  end
  return table.concat(pieces)
end

---What a variable holds: an integer, or a list of them. A list is a stack, top first, or all the words
---of an array or a record; its metatable then has its `type`, `shape` and `length`, where they matter.
---@alias Content integer|integer[]

local STACK = { is_stack = true }

---@param elements integer[]
---@param length? integer if those are only the top ones
---@return Content
function data.stack(elements, length)
  return setmetatable(elements, length and { is_stack = true, length = length } or STACK)
end

---@param content any
---@return boolean
function data.is_stack(content)
  return (getmetatable(content) or {}).is_stack == true
end

---@param type Type of a variable
---@param word integer
---@param offset integer of the word in the variable
---@return integer number that it stands for
function data.number(type, word, offset)
  return types.word_at(type, offset) == types.u32 and word & 0xFFFFFFFF or word
end

---@param words integer[] of an array or a record, perhaps only the first few; changed in place
---@param type Type
---@param shape? integer[]
---@param length integer of all its words
---@return Content
function data.aggregate(words, type, shape, length)
  for index = 1, (type.fields or type == types.u32) and #words or 0 do
    words[index] = data.number(type, words[index], index - 1)
  end
  local shows_shape = shape and (shape[2] or type.fields) and types.words(type, shape) > 0
  if shows_shape or type ~= types.word or length > #words then
    setmetatable(words, { shape = shows_shape and shape or nil, length = length, type = type })
  end
  return words
end

---@param variable { name: string, shape?: integer[] } an array or a record
---@param type Type its own
---@param offset integer
---@return string name of one of its words. One index counts through all the rows.
function data.label(variable, type, offset)
  local index = type.fields and not variable.shape and "" or ("[%d]"):format(offset // type.words)
  return variable.name .. index .. select(2, types.word_at(type, offset))
end

---@generic T
---@param elements T[]
---@param shape integer[]
---@param make_row? fun(row: T[]): T
---@return T[] list of rows, for each dimension but the last
function data.in_rows(elements, shape, make_row)
  for level = #shape, 2, -1 do
    local rows = {}
    for first = 1, #elements, shape[level] do
      local row = table.move(elements, first, math.min(first + shape[level] - 1, #elements), 1, {})
      rows[#rows + 1] = make_row and make_row(row) or row
    end
    elements = rows
  end
  return elements
end

local NUMBERS_AT_ONCE = 1000

---Integers are formatted many at once, because `table.concat` would make a string of each.
---@param texts string[]|integer[]
---@return string text with commas between them
local function joined(texts)
  if kind_of(texts[1]) ~= "number" then
    return table.concat(texts, ", ")
  end
  local pieces = {}
  for first = 1, #texts, NUMBERS_AT_ONCE do
    local last = math.min(first + NUMBERS_AT_ONCE - 1, #texts)
    pieces[#pieces + 1] = ("%d")
      :rep(last - first + 1, ", ")
      :format(table.unpack(texts, first, last))
  end
  return table.concat(pieces, ", ")
end

---@param texts string[]|integer[]
---@return string
local function braced(texts)
  return "{" .. joined(texts) .. "}"
end

---@alias Notation fun(number: integer, type?: IntegerType): string

---@type Notation
function data.decimal(number, type)
  if type == types.bool then
    return number ~= 0 and "true" or "false"
  end
  return tostring(number)
end

---@type Notation
function data.hex(number, type)
  local bits = (type or types.word).bits
  if type == types.bool then
    return data.decimal(number, type)
  elseif number < 0 and bits < 32 then
    return "-" .. data.hex(-number, type) -- so that `--set` reads it back
  end
  return ("0x%0" .. bits // 4 .. "x"):format(number & (1 << bits) - 1)
end

---How to make each kind of value.
---@class Makers
---@field integer fun(number: integer, type: IntegerType): any
---@field array fun(elements: any[], shape: integer[]): any
---@field record fun(fields: any[], type: RecordType): any

---Put a value together from its words.
---@param words integer[]
---@param first integer index of its first word
---@param type Type
---@param make Makers
---@return any
local function build(words, first, type, make)
  if not type.fields then
    return make.integer(words[first], type)
  end
  local fields = {}
  for i, field in ipairs(type.fields) do
    local elements, step = {}, field.type.words
    for offset = field.offset, field.offset + types.words(field.type, field.shape) - 1, step do
      elements[#elements + 1] = build(words, first + offset, field.type, make)
    end
    fields[i] = field.shape and make.array(elements, field.shape) or elements[1]
  end
  return make.record(fields, type)
end

---@param notation Notation
---@return Makers
local function as_text(notation)
  local make = { integer = notation }
  function make.array(elements, shape)
    return braced(data.in_rows(elements, shape, braced))
  end
  function make.record(fields, type)
    for i, field in ipairs(type.fields) do
      fields[i] = field.name .. " = " .. fields[i]
    end
    return braced(fields)
  end
  return make
end

---@param words integer[]
---@param count integer of the elements that are wanted
---@param type Type
---@param notation Notation
---@return string[]|integer[] texts or the numbers themselves, if they are to be in decimal
local function element_texts(words, count, type, notation)
  if notation == data.decimal and not type.fields and type ~= types.bool then
    return count == #words and words or table.move(words, 1, count, 1, {})
  end
  local texts, make = {}, as_text(notation)
  for i = 1, count do
    texts[i] = build(words, (i - 1) * type.words + 1, type, make)
  end
  return texts
end

---@param content Content
---@param most? integer words to show
---@param notation? Notation by default, decimal
---@param type? IntegerType of a single integer
---@return string text such as 7, {1, 2}, {x = 1, y = 2}, <2, 1] or nil
function data.show(content, most, notation, type)
  notation = notation or data.decimal
  if kind_of(content) == "number" then
    return notation(content, type)
  end
  local kind = getmetatable(content) or {}
  type = kind.type or types.word
  local texts =
    element_texts(content, math.min(#content, most or #content) // type.words, type, notation)
  local text, length =
    joined(data.in_rows(texts, kind.shape or {}, braced)), (kind.length or #content) // type.words
  if type.fields and not kind.shape and length == 1 then
    return texts[1] or ("{a record of %d words}"):format(type.words)
  elseif #texts < length then
    text = ("%s%sand %d more"):format(text, texts[1] and ", " or "", length - #texts)
  end
  if not kind.is_stack then
    return "{" .. text .. "}"
  end
  return content[1] and "<" .. text .. "]" or "nil"
end

---@param content Content
---@param record fun(fields: table<string, any>, names: string[]): table
---@return any data with records as tables by name. An array is one list, whatever its shape.
function data.structure(content, record)
  local kind = kind_of(content) == "table" and getmetatable(content)
  local type = kind and kind.type
  if not (type and type.fields) then
    return content
  end
  local make, list = {}, {}
  function make.integer(number)
    return number
  end
  make.array = make.integer
  function make.record(fields, own)
    local by_name, names = {}, {}
    for i, field in ipairs(own.fields) do
      by_name[field.name], names[i] = fields[i], field.name
    end
    return record(by_name, names)
  end
  for i = 1, #content // type.words do
    list[i] = build(content, (i - 1) * type.words + 1, type, make)
  end
  return not kind.shape and list[1] or list
end

---@param shape? (integer|string)[]
---@return string text such as "[2][3]"; empty without a shape
function data.brackets(shape)
  return shape and "[" .. table.concat(shape, "][") .. "]" or ""
end

---Two variables have the same *layout* if each word of one is the same element and field in the other.
---Then, and only then, this gives the same text for both.
---@param type Type
---@param shape? integer[]
---@return string text such as "[2] {x, y[3]}"
function data.layout(type, shape)
  local fields = {}
  for i, field in ipairs(type.fields or {}) do
    fields[i] = field.name .. data.layout(field.type, field.shape)
  end
  local sizes = data.brackets(shape)
  return fields[1] and ("%s {%s}"):format(sizes, table.concat(fields, ", ")) or sizes
end

return data
