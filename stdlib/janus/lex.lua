-- Cuts the files of a Janus program into tokens, and leads from a token back to its place.
--
-- One LPeg pattern matches the next token, and a loop around it handles what depends on context:
-- strings, directives, and whether `;` starts a comment. Tokens are cut only as they are asked for, so
-- a huge file is refused as soon as it passes a limit.
--
-- A token's *position* is an offset into all the program's files, laid end to end in the order in which
-- they are read. So one integer, `at`, locates any token or node, and `Files` turns it into a place.

local forms = require "rever.stdlib.janus.forms"
local lpeg = require "lpeg"
local tables = require "rever.stdlib.tables"

local lex = {}

local P, R, S, C, Cc, Cp, Cs = lpeg.P, lpeg.R, lpeg.S, lpeg.C, lpeg.Cc, lpeg.Cp, lpeg.Cs

---A "break" ends the line of a directive. The preprocessor also puts one on each side of an included file.
---@class JanusToken
---@field kind "word"|"number"|"sign"|"string"|"character"|"directive"|"break"|"end"
---@field text string for a string, its opening quote
---@field at integer its position, counted through all the files
---@field content? string of a string or a character

---Stop reading the program, by raising `{ position, message }`.
---@param where { at: integer } such as a token or a node
---@param message string a format
function lex.fail(where, message, ...)
  error { position = where.at, message = message:format(...) }
end

---As `fail`, for a limit, which is the same in every dialect.
---@param where { at: integer }
---@param message string a format
function lex.exceed(where, message, ...)
  error { position = where.at, message = message:format(...), is_limit = true }
end

---Where an expression starts, and how many of its parts have been read.
---@alias JanusExtent { at: integer, parts: integer }

-- The type check refuses an expression of more than `forms.MOST_PARTS`, but it skips some, such as the
-- arguments of an unknown procedure. So the lexer and the parser have a looser limit of their own, which
-- keeps every tree shallow enough to be walked.
local MOST_PARTS_READ = 20000

---@param extent JanusExtent
function lex.check_parts(extent)
  if extent.parts > MOST_PARTS_READ then
    lex.exceed(extent, "this expression has more than %d parts", forms.MOST_PARTS)
  end
end

local PUNCTUATION = tables.words "( ) [ ] { } ."

---The preprocessor and the search for structs cut tokens ahead of the parser, so the lexer counts
---operators too. The count starts again at a `,` or a `;`, and where one operand follows another.
---@param extent JanusExtent
---@param own JanusToken
---@param previous? JanusToken
local function count_operator(extent, own, previous)
  local follows_sign = previous and previous.kind == "sign"
  local follows_operand = not follows_sign or previous.text == ")" or previous.text == "]"
  if own.text == "," or own.text == ";" or own.kind ~= "sign" and follows_operand then
    extent.at, extent.parts = own.at, 0
  elseif own.kind == "sign" and not PUNCTUATION[own.text] then
    extent.parts = extent.parts + 1
    lex.check_parts(extent)
  end
end

---A list that grows as it is indexed. `#` counts only the tokens that are there so far.
---@param extend fun(list: JanusToken[]): boolean adds a token or none, and says whether more may follow
---@return JanusToken[]
local function on_demand(extend)
  local has_more = true
  return setmetatable({}, {
    __index = function(list, index)
      while has_more and #list < index do
        has_more = extend(list)
      end
      return rawget(list, index)
    end,
  })
end

local letter = R("az", "AZ") + "_"
local inside = letter + R "09"
local character = R "\192\255" * R "\128\191" ^ 0 + 1
local line_rest = (1 - P "\n") ^ 0
local gap = S " \t\v\f\r" + "//" * line_rest + "/*" * (1 - P "*/") ^ 0 * "*/"

local sign = P "<=>"
  + "&&"
  + "||"
  + "<<"
  + ">>"
  + "**"
  + "/*"
  + "*/" * -S "*/"
  + S "-+^*/%=<>!" * "="
  + character
local word, number = Cc "word" * C(letter * (inside + "'") ^ 0), Cc "number" * C(inside ^ 1)
local body = Cp()
  * (word + number + Cc("break", "") * "\n" + Cc "sign" * C(sign) + Cc("end", ""))
  * Cp()
local token, token_on_line = (gap + "\n") ^ 0 * body, (gap + "\\" * S " \t" ^ 0 * "\n") ^ 0 * body

local DIRECTIVES = tables.words "define undef include ifdef ifndef if elif else endif pragma"

local ESCAPES = { a = "\a", b = "\b", f = "\f", n = "\n", r = "\r", t = "\t", v = "\v" }
local escape = "\\" * C(S "abfnrtv") / ESCAPES
  + "\\" * C(S "\\\"'") / 1
  + "\\" * C(R "09" * R "09" ^ -4) / tonumber / utf8.char
local content = Cs((escape + (1 - S '"\n\\')) ^ 0) * Cp()
local quoted_character = "'" * Cs(escape + (character - S "'\n\\")) * "'" * Cp()

---@param text string
---@param start integer after the opening quote
---@param base integer
---@return string
---@return integer after
local function read_string(text, start, base)
  local result, stop = content:match(text, start)
  local unknown = text:match("^\\[^\n][\128-\191]*", stop)
  if unknown then
    lex.fail({ at = base + stop }, "unknown escape '%s'", unknown)
  elseif text:sub(stop, stop) ~= '"' then
    lex.fail({ at = base + start - 1 }, "this string does not end on its line")
  end
  return result, stop + 1
end

---@param text string
---@param at integer of a `#`
---@return string? word if a directive starts here
---@return integer? after
local function directive_at(text, at)
  local name, after = text:match("^#[ \t]*([%w_]+)()", at)
  repeat
    at = at - 1
  until at == 0 or not text:find("^[ \t]", at)
  local starts_line = at == 0 or text:find("^\n", at)
  if starts_line and DIRECTIVES[name] then
    return name, after
  end
end

---Indexing the list raises `{ position, message }` for a mistake.
---@param text string
---@param base integer what to add to its positions
---@param semicolon? "comment"|"separator"
---@return JanusToken[] tokens of which the last is the end
function lex.tokens(text, base, semicolon)
  local position, in_directive, extent = 1, false, { at = base + 1, parts = 0 }
  return on_demand(function(list)
    local pattern = in_directive and token_on_line or token
    local at, kind, spelling, after = pattern:match(text, position)
    local own, count = { kind = kind, text = spelling, at = base + at }, #list
    if kind == "break" or kind == "end" and in_directive then
      own.kind, in_directive = "break", false
    elseif kind == "end" then
      own.at = base + (text:match "^.*%S()" or 1)
      list[count + 1] = own
      return false
    elseif spelling == "/*" then
      lex.fail(own, "this comment has no end")
    elseif spelling == '"' then
      own.kind = "string"
      own.content, after = read_string(text, after, base)
    elseif spelling == "'" and quoted_character:match(text, at) then
      own.content, after = quoted_character:match(text, at)
      own.kind, own.text = "character", text:sub(at, after - 1)
    elseif spelling == ";" and semicolon ~= "separator" then
      own, after = nil, line_rest:match(text, after)
    elseif spelling == "(" and count > 1 and list[count - 1].text == "procedure" then
      semicolon = semicolon or "separator"
    elseif spelling == "#" and directive_at(text, at) then
      own.kind, in_directive = "directive", true
      own.text, after = directive_at(text, at)
    end
    if own then
      count_operator(extent, own, rawget(list, count))
    end
    list[count + 1], position = own, after
    return true
  end)
end

---The files of one program, which every pass gets. A *mark* of a dialect is a form that only that
---dialect has, such as PyJanus's `struct`.
---@class JanusFiles
---@field asm table
---@field dialect JanusDialect
---@field marks table<string, true> the dialects whose marks the text has
---@field list { base: integer, source: Source }[]
---@field included table<integer, Source|false> by the position of its `#include`; false if read before
---@field advice fun(): string ends an error's message, with the dialect that accepts the program, if any
---@field length integer the number of positions that the files so far take up
local Files = {}
Files.__index = Files
lex.Files = Files

---@param asm table
---@param dialect JanusDialect
---@return JanusFiles
function Files.new(asm, dialect)
  local self = { asm = asm, dialect = dialect, marks = {}, list = {}, included = {}, length = 0 }
  return setmetatable(self, Files)
end

---@param source Source
---@return JanusToken[]
function Files:add(source)
  local base = self.length
  table.insert(self.list, { base = base, source = source })
  self.length = base + #source.text + 1
  return lex.tokens(source.text, base, self.dialect.semicolon)
end

---@param name string
---@param at integer
---@return JanusToken[] tokens none if the file has been read before
function Files:include(name, at)
  local source = self.asm:open(name, self:place(at))
  self.included[at] = source or false
  return source and self:add(source) or {}
end

---@param at integer
---@return { base: integer, source: Source }
function Files:file_at(at)
  local index = #self.list
  while self.list[index].base >= at do
    index = index - 1
  end
  return self.list[index]
end

---@param at integer
---@return Place
function Files:place(at)
  local file = self:file_at(at)
  return file.source.place(at - file.base)
end

---@param name string
---@return integer? value if `-D` or `.equ` has defined it
function Files:constant(name)
  local is_defined = self.asm:evaluate(self.asm:call("defined", name)) == 1
  return is_defined and self.asm:evaluate(name) or nil
end

return lex
