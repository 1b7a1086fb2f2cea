-- The lexical patterns of assembly.

local encoding = require "rever.text.encoding"
local lpeg = require "lpeg"

local P, R, S, C, Cc, Cp, Ct = lpeg.P, lpeg.R, lpeg.S, lpeg.C, lpeg.Cc, lpeg.Cp, lpeg.Ct

local tokens = {}

local blank = S " \t\v\f"
local space = blank ^ 0
local letter = R("az", "AZ") + S "_@"
local name_character = letter + R "09"
local name = letter * name_character ^ 0
local character = R "\xC2\xF4" * R "\x80\xBF" ^ 1 + 1
local string_literal = '"' * ("\\" * P(1) + (1 - P '"')) ^ 0 * '"'
local character_literal = "'" * ("\\" * P(1) * R("09", "af", "AF") ^ 0 + character) * "'"
local quoted = string_literal + character_literal

tokens.blank = blank
tokens.space = space
tokens.name = name
tokens.name_character = name_character
---The same with primes, as in x', which some languages allow.
tokens.primed_name = letter * (name_character + "'") ^ 0
tokens.number = R "09" * name_character ^ 0
---What an operator that is no word is made of.
tokens.signs = (S "!%&*+-/<=>?\\^|~`" + R "\x80\xFF") ^ 1
tokens.character = character_literal
tokens.quoted = quoted

local label = ":" * space * C(name) + C(name) * space * ":" * -P "="
local code = (blank ^ 0 * (quoted + (1 - blank - ";"))) ^ 0

---Captures a label's name.
tokens.label = label

---Captures the name on a line that holds one label and no more.
tokens.label_only = label * -P(1)

---Gives the position after a statement: before the comment and any blanks.
tokens.code_end = code * Cp()

---Matches a line from some position on. Gives the column where its next part starts, then either
---a label's name and the position after it, or false and the position after the statement.
tokens.line_part = space * Cp() * (label * space * Cp() + Cc(false) * code * Cp())

---Gives the column of whatever is left of a statement, and fails if nothing is.
tokens.leftover = space * Cp() * P(1)

---Gives the position after a comma.
tokens.comma = space * "," * Cp()

---Gives a name's column, the name, and the position after it.
tokens.located_name = space * Cp() * C(name) * Cp()

local whole_name = name * -1

---@param text any
---@return boolean
function tokens.is_name(text)
  return type(text) == "string" and whole_name:match(text) ~= nil
end

local whole_primed_name = tokens.primed_name * -1

---@param text any
---@return boolean
function tokens.is_primed_name(text)
  return type(text) == "string" and whole_primed_name:match(text) ~= nil
end

local found = space * C(quoted + name_character ^ 1 + character)

---@param text string
---@param position integer
---@return string what stands there, for a message
function tokens.found(text, position)
  local token = found:match(text, position)
  if token == encoding.UNKNOWN then
    return "a byte that is not UTF-8"
  elseif token and #token > 1 and utf8.len(token) == 1 then
    return ("'%s' (U+%04X)"):format(token, utf8.codepoint(token))
  end
  return token and "'" .. token .. "'" or "the end of the line"
end

local ESCAPES =
  { n = "\n", t = "\t", r = "\r", ["0"] = "\0", ["\\"] = "\\", ['"'] = '"', ["'"] = "'" }
local hex = R("09", "af", "AF")
local pieces = Ct(C("\\x" * hex * hex + "\\" * character + (1 - P "\\") ^ 1) ^ 0)

---@param literal string a string or character literal, with its quotes
---@return string? text
---@return string? message
function tokens.unquote(literal)
  if literal:find(encoding.UNKNOWN, 1, true) then
    return nil, "this text is in a legacy code page; save the file as UTF-8"
  end
  local parts = pieces:match(literal:sub(2, -2))
  for i, part in ipairs(parts) do
    if part:find "^\\x.." then
      parts[i] = utf8.char(tonumber(part:sub(3), 16))
    elseif part:find "^\\" then
      parts[i] = ESCAPES[part:sub(2)]
      if not parts[i] then
        return nil, ("unknown escape '%s'"):format(part)
      end
    end
  end
  return table.concat(parts)
end

local located_string = space * Cp() * C(string_literal) * Cp()

---@param text string
---@param position integer
---@return string? value nil if no string stands there, or a bad one
---@return integer|string|nil after the position after it, or what is wrong with it
---@return integer? column
function tokens.read_string(text, position)
  local column, literal, after = located_string:match(text, position)
  if not column then
    local open = (space * Cp() * '"'):match(text, position)
    return nil, open and "this string has no closing quote", open
  end
  local value, message = tokens.unquote(literal)
  return value, message or after, column
end

local BASES = { x = 16, X = 16, b = 2, B = 2 }

---@param text string digits, with any prefix and underscores
---@return integer? value
---@return string? message
function tokens.integer(text)
  local short = #text < 10 and not text:find "%D" and tonumber(text)
  if short then
    return short
  end
  local base = text:byte() == 48 and BASES[text:sub(2, 2)]
  local digits = text:sub(base and 3 or 1):gsub("_", "")
  base = base or 10
  if not tonumber(digits, base) then
    return nil, ("'%s' is not a number"):format(text)
  end
  local value = 0
  for digit in digits:gmatch "." do
    if value >= (1 << 62) // base then
      return nil, ("%s does not fit in 32 bits"):format(text)
    end
    value = value * base + tonumber(digit, base)
  end
  return value
end

return tokens
