-- What the names in a program's text mean.
--
-- The assembler and the languages say what is defined on which line, and for which lines. Uses are
-- found by their spelling, so half-typed text has them too. While a text has errors, the definitions
-- that its assembly does not reach are kept from the version before.

local isa = require "rever.program.isa"
local names = require "rever.expression.names"
local tables = require "rever.stdlib.tables"
local tokens = require "rever.expression.tokens"

---@class Definition
---@field name string
---@field kind string as for `asm:outline`, or "label", "macro", "instruction" or "field"
---@field detail? string
---@field value? integer of a constant, or the address of a label or a variable
---@field file? string the key of its text
---@field line? integer
---@field column? integer of the name, if that stands in the text
---@field from? integer the first line that can use it; without one, all can
---@field to? integer
---@field last? integer the last line of the body of a macro or a procedure

---@alias Memory { definitions: Definition[], lines: string[] }

---An index of things that span lines: by the key of a text and then by line, those that span that line.
---@alias ByLine table<string, table<integer, table[]>>

---The definitions of one name that are of one kind and have one scope. There are several for the halves
---of a pair, for fields of several records, or by mistake. A use means them all.
---@alias Group Definition[]

---@class Scopes
---@field global Group[]
---@field scoped ByLine of groups
---@field declared table<string, Definition> by where its name stands
---@field group_of table<Definition, Group>

---@class Names
---@field analysis Analysis
---@field all Definition[]
---@field by_name table<string, Definition[]>
---@field instructions table<string, Definition> the user's own, by the key of the mnemonic
---@field added table<string, true> the name, kind and line of each definition
---@field bodies ByLine the macros and procedures that each line is part of
---@field scopes table<string, Scopes> by name, made on demand
local Names = {}
Names.__index = Names

-- A declaration may go on over so many lines.
local LONGEST_DECLARATION = 40
local MOST_REMEMBERED = 5000

---What a name is after each of these words.
local KIND_AFTER = {}
for word in ("call uncall proc procedure function"):gmatch "%S+" do
  KIND_AFTER[word] = "procedure"
end
KIND_AFTER[".macro"] = "macro"

---@param text Text
---@param definition Definition gets the line and column of its name
---@param lines integer to look in
local function find_name(text, definition, lines)
  for line = definition.line, definition.line + lines - 1 do
    for _, word in ipairs(text:words(line)) do
      local is_other_kind = KIND_AFTER[word.before] and KIND_AFTER[word.before] ~= definition.kind
      if word.text == definition.name and not is_other_kind and not word.is_field then
        definition.line, definition.column = line, word.first
        return
      end
    end
  end
  definition.column = (text.lines[definition.line] or ""):find(definition.name, 1, true)
end

---@param index ByLine
---@param thing table
---@param file string
---@param first integer
---@param last integer
local function add_to_lines(index, thing, file, first, last)
  local lines = index[file] or {}
  index[file] = lines
  for line = first, last do
    lines[line] = lines[line] or {}
    table.insert(lines[line], thing)
  end
end

---@param index ByLine
---@param text Text
---@param line integer
---@return table[]
local function on_line(index, text, line)
  return index[text.key] and index[text.key][line] or {}
end

---A line that is read several times, as in a macro, defines its name once.
---@param definition Definition
---@return boolean whether it is new
function Names:add(definition)
  local name = definition.name
  local key = ("%s %s %s %s"):format(definition.kind, definition.line, name, definition.file)
  if self.added[key] then
    return false
  end
  self.added[key], self.by_name[name] = true, self.by_name[name] or {}
  table.insert(self.by_name[name], definition)
  table.insert(self.all, definition)
  if definition.kind == "instruction" then
    self.instructions[isa.key(name)] = self.instructions[isa.key(name)] or definition
  end
  return true
end

---@param entry OutlineEntry
function Names:add_entry(entry)
  local text, line = self.analysis:line_of(entry.kind ~= "keyword" and entry.place or nil)
  local definition = { name = names.display(entry.name), kind = entry.kind, detail = entry.detail }
  if text then
    local last_text, last = self.analysis:line_of(entry.last)
    definition.file, definition.line = text.key, line
    if entry.last then
      definition.from, definition.to = line, last_text == text and last or line
    end
    local is_declared = entry.kind == "variable"
      or entry.kind == "parameter"
      or entry.kind == "field"
    find_name(text, definition, is_declared and LONGEST_DECLARATION or 1)
  end
  if definition.from and (entry.kind == "macro" or entry.kind == "procedure") then
    definition.last, definition.from, definition.to = definition.to, nil, nil
  end
  definition.value = not definition.from and self.analysis.assembly.symbols.addresses[entry.name]
    or nil
  if self:add(definition) and definition.last then
    add_to_lines(self.bodies, definition, definition.file, definition.line, definition.last)
  end
end

---A label or constant that is fresh in each expansion is visible only in the macro that has it.
---@param name string
---@param kind "label"|"constant"
---@param place Place
---@param value? integer
function Names:add_symbol(name, kind, place, value)
  local text, line = self.analysis:line_of(place)
  local definition = { name = names.display(name), kind = kind, value = value, line = line }
  if not text then
    return not names.is_fresh(name) and self:add(definition)
  end
  definition.file = text.key
  find_name(text, definition, 1)
  local bodies = on_line(self.bodies, text, line)
  if names.is_fresh(name) and bodies[1] then
    definition.from, definition.to = bodies[#bodies].line, bodies[#bodies].last
  end
  local start, code = text:statement(line), text:code(line)
  local is_written = definition.column and (definition.column < start or code:find("^%.", start))
  if is_written or not names.is_fresh(name) and not self.by_name[name] then
    self:add(definition)
  end
end

---@param old string[]
---@param new string[]
---@return fun(line: integer): integer moved where a line is now, if it can be told
---@return integer same the lines at the start that have not changed
local function line_mover(old, new)
  local same, growth = 0, #new - #old
  while old[same + 1] and old[same + 1] == new[same + 1] do
    same = same + 1
  end
  return function(line)
    if line <= same then
      return line
    end
    -- After one change it has moved by all of the growth, and after several by a part.
    for shift = growth, 0, growth > 0 and -1 or 1 do
      if new[line + shift] == old[line] then
        return line + shift
      end
    end
    return math.max(line + growth, same + 1)
  end,
    same
end

---@param memory Memory
function Names:recall(memory)
  local root = self.analysis.root
  local moved, same = line_mover(memory.lines, root.lines)
  for _, definition in ipairs(memory.definitions) do
    if definition.file == root.key then
      definition.line, definition.column = moved(definition.line), nil
      definition.last = definition.last and moved(definition.last)
      if definition.from then
        -- What is typed just after a scope is most likely more of it.
        local added = definition.to == same and math.max(#root.lines - #memory.lines, 0) or 0
        definition.from, definition.to = moved(definition.from), moved(definition.to) + added
      end
      find_name(root, definition, 1)
    end
    if definition.column then
      self:add(definition)
    end
  end
end

---@param analysis Analysis
---@return Names
function Names.new(analysis)
  local self = setmetatable({ analysis = analysis, all = {}, by_name = {}, bodies = {} }, Names)
  self.instructions, self.added, self.scopes = {}, {}, {}
  local symbols, labels = analysis.assembly.symbols, {}
  for _, entry in ipairs(analysis.assembly.names) do
    self:add_entry(entry)
  end
  for _, constant in ipairs(symbols.order) do
    self:add_symbol(constant.name, "constant", constant.place, constant.result)
  end
  for name in pairs(symbols.addresses) do
    labels[#labels + 1] = tokens.is_name(name) and name or nil
  end
  table.sort(labels, function(a, b)
    local first, second = symbols.addresses[a], symbols.addresses[b]
    return first < second or first == second and a < b
  end)
  for _, name in ipairs(labels) do
    self:add_symbol(name, "label", symbols.label_places[name], symbols.addresses[name])
  end
  if not analysis.program and analysis.memory then
    self:recall(analysis.memory)
  end
  return self
end

---@return Memory
function Names:memory()
  local definitions = {}
  for _, definition in ipairs(self.all) do
    if definition.column and #definitions < MOST_REMEMBERED then
      definitions[#definitions + 1] = definition
    end
  end
  return { definitions = definitions, lines = self.analysis.root.lines }
end

---@param definition Definition
---@param text Text
---@param line integer
---@return boolean
function Names.is_visible(definition, text, line)
  return not definition.from
    or definition.file == text.key and definition.from <= line and line <= definition.to
end

---@param text Text
---@param line integer
---@return boolean
function Names:is_in_macro(text, line)
  for _, body in ipairs(on_line(self.bodies, text, line)) do
    if body.kind == "macro" then
      return true
    end
  end
  return false
end

---@param file? string
---@param a? integer a line
---@param b? integer a column, or another line
---@return string
local function key_of(file, a, b)
  return ("%s:%s:%s"):format(a, b, file)
end

---@param name string
---@return Scopes
function Names:scopes_of(name)
  if self.scopes[name] then
    return self.scopes[name]
  end
  local scopes, groups = { global = {}, scoped = {}, declared = {}, group_of = {} }, {}
  for _, definition in ipairs(self.by_name[name] or {}) do
    local file, from, to = definition.file, definition.from, definition.to
    local key = definition.kind .. (from and key_of(file, from, to) or "")
    if not groups[key] then
      groups[key] = {}
      if from then
        add_to_lines(scopes.scoped, groups[key], file, from, to)
      else
        table.insert(scopes.global, groups[key])
      end
    end
    table.insert(groups[key], definition)
    scopes.group_of[definition] = groups[key]
    local stands = key_of(file, definition.line, definition.column)
    scopes.declared[stands] = scopes.declared[stands] or definition
  end
  self.scopes[name] = scopes
  return scopes
end

---@param name string
---@param text Text
---@param line integer
---@return Group[] groups of the name that the line can use
function Names:visible(name, text, line)
  local scopes = self:scopes_of(name)
  return tables.join(scopes.global, on_line(scopes.scoped, text, line))
end

---@param definition Definition
---@param word Word
---@return number fit the higher, the likelier it is meant
local function fit(definition, word)
  if definition.kind == "keyword" or word.is_field ~= (definition.kind == "field") then
    return -math.huge
  end
  local wanted = KIND_AFTER[word.before] or word.is_first and "macro"
  local narrowness = definition.from and 1 / (definition.to - definition.from + 2) or 0
  if definition.kind == wanted then
    return narrowness + 2
  end
  local is_callable = definition.kind == "procedure" or definition.kind == "macro"
  return is_callable and narrowness - 2 or narrowness
end

---@param text Text
---@param line integer
---@param word Word
---@return Group group which is empty if the word means nothing
---@return Definition? declared the one of them that the word declares
function Names:resolve(text, line, word)
  local scopes = self:scopes_of(word.text)
  local declared = scopes.declared[key_of(text.key, line, word.first)]
  if declared and Names.is_visible(declared, text, line) then
    return scopes.group_of[declared], declared
  end
  local best, best_fit = {}, -math.huge
  for _, group in ipairs(self:visible(word.text, text, line)) do
    local own = fit(group[1], word)
    if own > best_fit then
      best, best_fit = group, own
    end
  end
  return best
end

---@param wanted Definition
---@return Use[] uses in the document and all that it includes, with its declaration
function Names:uses(wanted)
  local uses, own = {}, self:scopes_of(wanted.name).group_of[wanted]
  for _, use in ipairs(self.analysis:occurrences(wanted.name)) do
    local group, declared = self:resolve(use.text, use.line, use.word)
    if group == own then
      use.is_declaration = declared ~= nil
      uses[#uses + 1] = use
    end
  end
  return uses
end

return Names
