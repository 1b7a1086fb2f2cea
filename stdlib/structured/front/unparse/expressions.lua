-- Writes resolved expressions and declarations as text that reads back, and chooses a spelling for each name.
--
-- A variable keeps the name that it was written with, unless something else in sight has that. Macros
-- and Lua make fresh names, which text cannot spell, so those get the first free one that looks alike.

local data = require "rever.stdlib.semantics.data"
local literals = require "rever.stdlib.semantics.data.literals"
local statements = require "rever.stdlib.structured.forms.statements"
local tree = require "rever.stdlib.semantics.tree"
local types = require "rever.stdlib.types"

---@class StructuredText
---@field asm table
---@field spellings table<string, string> for the fresh names of labels, globals, constants and procedures
---@field locals table<StructuredVariable, string> for the locals and parameters in sight
---@field is_taken table<string, true|"local"> by a name in sight
---@field constants { [integer]: string, [string]: true } a definition of each that has been written
local Text = {}
Text.__index = Text

---@param asm table
---@param program StructuredProgram
---@return StructuredText
function Text.new(asm, program)
  local self =
    setmetatable({ asm = asm, spellings = {}, locals = {}, is_taken = {}, constants = {} }, Text)
  for _, labels in ipairs { program.labels, program.code_labels } do
    for name in pairs(labels) do
      self.is_taken[name] = true
    end
  end
  for _, list in ipairs { program.globals, program.procedures } do
    for _, named in ipairs(list) do
      self.is_taken[named.name] = true
    end
  end
  return self
end

---@param title string
---@return string spelling that is taken from now on
function Text:take(title)
  local asm, spelling, count = self.asm, title, 1
  while
    self.is_taken[spelling]
    or statements.is_reserved(spelling)
    or asm:try(asm:call("defined", spelling)) == 1
  do
    count = count + 1
    spelling = title .. "_" .. count
  end
  self.is_taken[spelling] = true
  return spelling
end

---@param name string of anything but a local or a parameter
---@return string
function Text:name(name)
  local title = name:match "^(.-)@@"
  if title and not self.spellings[name] then
    self.spellings[name] = self:take(title)
  end
  return self.spellings[name] or name
end

---@param variable StructuredVariable
---@return string
function Text:variable(variable)
  return self.locals[variable] or self:name(variable.name)
end

---@param variables StructuredVariable[] locals or parameters
---@param write fun() writes where they are in sight
function Text:with_locals(variables, write)
  local hides = {}
  for i, variable in ipairs(variables) do
    local title = variable.title
    -- A local that hid a global in the source may keep its name: nothing in its scope means that global.
    local is_known_by_title = variable.is_declared
      and variable.name == title
      and (variable.alias or title) == title
    hides[i] = is_known_by_title and self.is_taken[title] == true or nil
    local spelling = hides[i] and title or self:take(title)
    self.locals[variable], self.is_taken[spelling] = spelling, "local"
  end
  write()
  for i, variable in ipairs(variables) do
    self.is_taken[self.locals[variable]] = hides[i]
  end
end

---@param node Value a name, which gets an `.equ` if it is a constant's
---@return string
function Text:symbol(node)
  local asm, name = self.asm, self:name(node.name)
  local number = not self.constants[name]
    and asm:try(asm:call("defined", node)) == 1
    and asm:try(node)
  if number then
    local type = asm:type(node)
    self.constants[name] = true
    table.insert(
      self.constants,
      (".equ %s = %s"):format(name, type == "word" and number or ("%s(%d)"):format(type, number))
    )
  end
  return name
end

---@param node Value
function Text:refuse_code(node)
  local message = "'%s' needs the code of an extension, and so has no text that stands alone"
  self.asm:error(message:format(self.asm:show(node)))
end

---@param node Value
---@param asm table
---@return boolean whether it has an extension's operator
local function has_foreign_operator(node, asm)
  local has_one = asm:definition(node) ~= nil
  for _, part in ipairs(node.arguments or { node.left, node.right }) do
    has_one = has_one or has_foreign_operator(part, asm)
  end
  return has_one
end

---@param node Value in inline assembly
---@return string
function Text:value(node)
  node = self.asm:expand(node)
  if has_foreign_operator(node, self.asm) then
    return tostring(self.asm:try(node) or self:refuse_code(node))
  end
  statements.each_name(node, function(name)
    self:symbol(name)
  end)
  return self.asm:show(node, self.spellings)
end

---By the form of an expression. The second result says that it needs parentheses as an operand.
---@type table<string, fun(self: StructuredText, expression: Expression): string, boolean?>
local TEXT = {}

---@param expression Expression
---@return string
function Text:expression(expression)
  return (TEXT[expression.form](self, expression))
end

---@param expression Expression
---@return string
function Text:operand(expression)
  local text, is_compound = TEXT[expression.form](self, expression)
  return is_compound and "(" .. text .. ")" or text
end

function TEXT.number(self, constant)
  local source = constant.source or {}
  if source.op == "name" then
    return self:symbol(source)
  end
  local number = source.number or constant.number
  return tostring(number), number < 0
end

function TEXT.variable(self, reference)
  return self:variable(reference.variable)
end

function TEXT.element(self, element)
  local variable = element.variable
  local text = self:variable(variable)
  for _, step in ipairs(tree.steps(element)) do
    if step.field then
      text = text .. "." .. step.field
    elseif step.is_flat and variable.sizes[2] then
      local index, indices = self:operand(step.index), ""
      for level = #variable.sizes, 2, -1 do
        local size = self:expression(tree.size(variable, level))
        index, indices =
          ("%s / %s"):format(index, size), ("[%s %% %s]%s"):format(index, size, indices)
      end
      text = ("%s[%s]%s"):format(text, index, indices)
    else
      text = ("%s[%s]"):format(text, self:expression(step.index))
    end
  end
  return text
end

function TEXT.size(self, size)
  local dimension = size.variable.sizes[2] and ", " .. size.level - 1 or ""
  return ("size(%s%s)"):format(self:variable(size.variable), dimension)
end

function TEXT.query(self, query)
  return ("%s(%s)"):format(query.query, self:expression(query.stack))
end

function TEXT.text(self, text)
  return ("text(%s)"):format(self:expression(text.array))
end

function TEXT.choice(self, choice)
  return ("%s ? %s : %s"):format(
    self:operand(choice.test),
    self:operand(choice.left),
    self:operand(choice.right)
  ),
    true
end

---A conversion that the resolver added has its operand's source. It is left out, since resolving the
---text adds it again.
function TEXT.convert(self, conversion)
  local operand = conversion.operand
  local changes_nothing = conversion.type == operand.type and not tree.is_reference(operand)
  if changes_nothing or conversion.source == operand.source then
    return TEXT[operand.form](self, operand)
  end
  return ("%s(%s)"):format(conversion.type.name, self:expression(operand))
end

---The symbol comes from the source, since `operation.operator` may be a variant that has no spelling.
function TEXT.operator(self, operation)
  local source, left, right =
    operation.source or { op = operation.operator.symbol }, operation.left, operation.right
  if source.op == "call" then
    return ("%s(%s)"):format(source.name, self:list { left, right })
  elseif right then
    return ("%s %s %s"):format(self:operand(left), source.op, self:operand(right)), true
  end
  return source.op .. self:operand(left), left.form ~= "number"
end

function TEXT.call(self, call)
  if not call.callee.signature then
    self:refuse_code(call.source)
  end
  return ("%s(%s)"):format(self:name(call.callee.name), self:list(call.arguments))
end

function TEXT.undefined(self, undefined)
  self.asm:error(("this has no text that could be written: %s"):format(undefined.message))
end

local ESCAPES = { ["\n"] = "\\n", ["\t"] = "\\t", ["\\"] = "\\\\", ['"'] = '\\"' }

---@param parts (string|Expression)[]
---@return string
function Text:list(parts)
  local texts = {}
  for i, part in ipairs(parts) do
    texts[i] = type(part) ~= "string" and self:expression(part)
      or '"'
        .. part:gsub('[%c\\"]', function(character)
          return ESCAPES[character] or ("\\x%02x"):format(character:byte())
        end)
        .. '"'
  end
  return table.concat(texts, ", ")
end

---@param type Type
---@return string
local function prefix(type)
  return type == types.word and "" or type.name .. " "
end

---@param record RecordType
---@return string
function Text.record(record)
  local fields = {}
  for i, field in ipairs(record.fields) do
    fields[i] = prefix(field.type) .. field.name .. data.brackets(field.shape)
  end
  return ("record %s { %s }"):format(record.name, table.concat(fields, ", "))
end

---@param variable StructuredVariable
---@param contents? Contents
---@param texts? table<integer, string> to write in place of some of its values
---@return string
function Text:declaration(variable, contents, texts)
  local text = (variable.heap and "stack " or prefix(variable.type)) .. self:variable(variable)
  if variable.bytes then
    return ("%s[] = .incbin %s"):format(text, self:list { variable.bytes.name })
  end
  for level, size in ipairs(variable.sizes or {}) do
    local written = math.type(size) and size or ""
    if contents then
      written = self:expression(contents.sizes[level])
    end
    text = ("%s[%s]"):format(text, written)
  end
  if contents and contents.is_whole then
    return texts and text or ("%s = %s"):format(text, self:expression(contents.values[1]))
  end
  texts = texts or {}
  local paths = {}
  for i, value in ipairs(contents and contents.values or {}) do
    texts[i] = texts[i] or self:expression(value)
    paths[i] = contents.paths and contents.paths[i] or { i - 1, is_flat = true }
  end
  if not tree.is_aggregate(tree.variable(variable)) then
    return (texts[1] or "0") == "0" and text or text .. " = " .. texts[1]
  end
  return texts[1]
      and text .. " = " .. literals.write(texts, paths, variable.type, #(variable.sizes or {}))
    or text
end

return Text
