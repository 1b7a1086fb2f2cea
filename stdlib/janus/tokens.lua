-- The words of Janus, and the ways in which its grammar gives up. Each token takes the space after it.

local lpeg = require "lpeg"

local P, R, S, C, Cs, Cmt = lpeg.P, lpeg.R, lpeg.S, lpeg.C, lpeg.Cs, lpeg.Cmt

local tokens = {}

---@class JanusFailure
---@field position integer
---@field message string

---@param position integer
---@param message string a format
function tokens.fail(position, message, ...)
  error({ position = position, message = message:format(...) })
end

---@param pattern userdata|string
---@param message string a format, for the text that matched
---@return userdata pattern that ends the parse where it matches; to LPeg's analysis it takes a byte
function tokens.refuse(pattern, message)
  return Cmt(lpeg.Cp() * C(pattern), function(_, _, position, text)
    tokens.fail(position, message, text:match "^(.-)%s*$")
  end) * 1
end

local letter = R("az", "AZ") + "_"
local inside = letter + R "09"
local character = R "\192\255" * R "\128\191" ^ 0 + 1
local comment = "//" * (1 - P "\n") ^ 0
  + "/*" * (1 - P "*/") ^ 0 * "*/"
  + tokens.refuse("/*", "this comment has no end")
local space = (S " \t\n\v\f\r" + comment) ^ 0
tokens.space = space

---@param text string
---@return userdata
function tokens.word(text)
  return text * -inside * space
end

---@param text string|userdata
---@return userdata
function tokens.sign(text)
  return text * space
end

---@param list string with spaces between
---@return userdata pattern for any of the words, and not the space after it
function tokens.any_word(list)
  local any = P(false)
  for text in list:gmatch "%S+" do
    any = any + text * -inside
  end
  return any
end

-- Other words of the language, such as `size` and `end`, are names where a name can stand.
local reserved = tokens.any_word "procedure int stack if then else fi from do loop until local \z
  delocal call uncall skip true false nil"

tokens.name = -reserved * C(letter * inside ^ 0) * space

local function foreign(pattern, what)
  return tokens.refuse(pattern, what .. " not supported in this dialect of Janus ('%s')")
end

---Declarations from the later dialects. Their first word alone could be a name.
local declared = #(space * tokens.name + space * tokens.any_word "int stack")
tokens.foreign = foreign("#" * letter ^ 1, "the preprocessor is")
  + foreign(tokens.any_word "struct" * declared, "structs are")
  + foreign(S "iu" * tokens.any_word "8 16 32 64" * declared, "sized integers are")
  + foreign(tokens.any_word "bool char string" * declared, "other types than int and stack are")
  + foreign(tokens.any_word "ancilla constant" * declared, "ancillas and constants are")
  + foreign(tokens.any_word "switch" * declared, "switch statements are")
tokens.cast = foreign(
  "(" * space * (S "iu" * tokens.any_word "8 16 32 64" + tokens.any_word "int") * space * ")",
  "casts are"
)

---What a parse that has stopped here may have met.
local stray = tokens.foreign
  + foreign(P "**", "powers are")
  + foreign(P "*/", "fractional products are")
  + foreign(S "*/%" * "=", "updates that multiply or divide are")
  + foreign("?", "conditional expressions are")
  + foreign("~", "bitwise complement is")
  + foreign("." * #letter, "the fields of structs are")
  + tokens.refuse("==", "Janus compares with '=', not '%s'")
  + tokens.refuse(";", "Janus has no '%s', between statements or for comments")

---@param pattern userdata|boolean
---@param wanted string
---@return userdata
function tokens.expect(pattern, wanted)
  local expected = "expected " .. wanted:gsub("%%", "%%%%")
  return pattern
    + stray
    + tokens.refuse(P(-1), expected .. ", found the end of the file")
    + tokens.refuse(inside ^ 1 + S "+-^<>=!&|" ^ 1 + character, expected .. ", found '%s'")
end

---@param number integer
---@return integer word of 32 bits
function tokens.wrap(number)
  return (number + 0x80000000) % 0x100000000 - 0x80000000
end

tokens.number = Cmt(lpeg.Cp() * C(R "09" * inside ^ 0), function(_, after, position, text)
  local digits = text:match "^0[xX]0*(%x+)$" or text:match "^0[oO]0*([0-7]+)$"
  local number = digits
      and (#digits > 11 and math.huge or tonumber(digits, text:find "^0[xX]" and 16 or 8))
    or text:find "^%d+$" and tonumber(text)
  if not number then
    tokens.fail(position, "'%s' is not a number", text)
  elseif number > 0xFFFFFFFF then
    tokens.fail(position, "%s does not fit in 32 bits", text)
  end
  return after, tokens.wrap(number)
end) * space

local ESCAPES = { a = "\a", b = "\b", f = "\f", n = "\n", r = "\r", t = "\t", v = "\v" }
local escape = "\\" * C(S "abfnrtv") / ESCAPES
  + "\\" * C(S "\\\"'") / 1
  + "\\" * C(R "09" * R "09" ^ -4) / tonumber / utf8.char
  + tokens.refuse("\\" * (character - "\n"), "unknown escape '%s'")

tokens.string = '"' * Cs((escape + (1 - S '"\n')) ^ 0) * '"' * space
  + tokens.refuse('"', "this string does not end on its line")

return tokens
