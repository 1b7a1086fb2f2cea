-- Reads the words of Janus one at a time, and knows the ways in which a parse gives up.

local lpeg = require "lpeg"
local types = require "rever.stdlib.structured.forms.types"

local P, R, S, C, Cc, Cp, Cs = lpeg.P, lpeg.R, lpeg.S, lpeg.C, lpeg.Cc, lpeg.Cp, lpeg.Cs

---@class JanusTokens
---@field source string
---@field kind "word"|"number"|"sign"|"end" of the current token
---@field text string
---@field at integer its position
---@field after integer
local Tokens = {}
Tokens.__index = Tokens

local letter = R("az", "AZ") + "_"
local inside = letter + R "09"
local character = R "\192\255" * R "\128\191" ^ 0 + 1
local space = (S " \t\n\v\f\r" + "//" * (1 - P "\n") ^ 0 + "/*" * (1 - P "*/") ^ 0 * "*/") ^ 0

---How tightly each operator binds. Janus has fewer levels than C, and comparisons come before `&`.
Tokens.LEVELS = {}
local operator = P(false)
for level, symbols in ipairs { "&& ||", "& | ^", "< <= > >= = !=", "<< >>", "+ -", "* / %" } do
  for symbol in symbols:gmatch "%S+" do
    Tokens.LEVELS[symbol] = level
    operator = #symbol > 1 and operator + symbol or operator
  end
end

local sign = P "<=>" + operator + S "-+^*/%=" * "=" + "**" + "*/" + "/*" + character
local token = space
  * Cp()
  * (Cc "word" * C(letter * inside ^ 0) + Cc "number" * C(inside ^ 1) + Cc "sign" * C(sign) + Cc(
    "end",
    ""
  ))
  * Cp()

---@param list string with spaces between
---@return table<string, true>
local function set_of(list)
  local set = {}
  for text in list:gmatch "%S+" do
    set[text] = true
  end
  return set
end

-- Other words of the language, such as `size` and `end`, are names where a name can stand.
local RESERVED = set_of "procedure int stack if then else fi from do loop until local delocal \z
  call uncall skip true false nil"

Tokens.SIZED_TYPES = set_of "i8 i16 i32 i64 u8 u16 u32 u64"

-- What later dialects have. These words start it only if a declaration follows.
local FOREIGN_WORDS = {
  struct = "structs are",
  bool = "other types than int and stack are",
  char = "other types than int and stack are",
  string = "other types than int and stack are",
  ancilla = "ancillas and constants are",
  constant = "ancillas and constants are",
  switch = "switch statements are",
}
local FOREIGN_SIGNS = {
  ["**"] = "powers are",
  ["*/"] = "fractional products are",
  ["*="] = "updates that multiply or divide are",
  ["/="] = "updates that multiply or divide are",
  ["%="] = "updates that multiply or divide are",
  ["?"] = "conditional expressions are",
  ["~"] = "bitwise complement is",
}

---@param source string
---@return JanusTokens tokens before the first; call `advance`
function Tokens.new(source)
  return setmetatable({ source = source, at = 1, after = 1 }, Tokens)
end

---End the parse at the current token.
---@param message string a format
function Tokens:fail(message, ...)
  error { position = self.at, message = message:format(...) }
end

---@return string text of the token that has been passed
function Tokens:advance()
  local passed = self.text
  self.at, self.kind, self.text, self.after = token:match(self.source, self.after)
  if self.text == "/*" then
    self:fail "this comment has no end"
  end
  return passed
end

---@return JanusTokens copy at the next token
function Tokens:ahead()
  local copy = Tokens.new(self.source)
  copy.after = self.after
  copy:advance()
  return copy
end

---@return boolean
function Tokens:is_name()
  return self.kind == "word" and not RESERVED[self.text]
end

---@param what string such as "structs are"
---@param text? string by default, the token's
function Tokens:unsupported(what, text)
  self:fail("%s not supported in this dialect of Janus ('%s')", what, text or self.text)
end

---Give up if a declaration of a later dialect starts here.
function Tokens:refuse_foreign()
  local what = Tokens.SIZED_TYPES[self.text] and "sized integers are" or FOREIGN_WORDS[self.text]
  local following = what and self:ahead()
  if
    following and (following:is_name() or following.text == "int" or following.text == "stack")
  then
    self:unsupported(what)
  end
end

---Give up, and say why the token is wrong here if there is more to say than what is wanted.
---@param wanted string
function Tokens:expected(wanted)
  local source, text = self.source, self.text
  self:refuse_foreign()
  if source:find("^#[%a_]", self.at) then
    self:unsupported("the preprocessor is", source:match("#[%a_]+", self.at))
  elseif source:find("^%.[%a_]", self.at) then
    self:unsupported "the fields of structs are"
  elseif FOREIGN_SIGNS[text] then
    self:unsupported(FOREIGN_SIGNS[text])
  elseif text == "==" then
    self:fail "Janus compares with '=', not '=='"
  elseif text == ";" then
    self:fail "Janus has no ';', between statements or for comments"
  elseif self.kind == "end" then
    self:fail("expected %s, found the end of the file", wanted)
  end
  self:fail("expected %s, found '%s'", wanted, source:match("^[-+^<>=!&|]+", self.at) or text)
end

---@param text string
---@return boolean taken
function Tokens:accept(text)
  return self.text == text and self:advance() ~= nil
end

---@param text string
---@param wanted? string for the message, if there are other choices
function Tokens:need(text, wanted)
  if not self:accept(text) then
    self:expected(wanted or "'" .. text .. "'")
  end
end

---@return string
function Tokens:name()
  return self:is_name() and self:advance() or self:expected "a name"
end

---@return integer word
function Tokens:number()
  local text = self.text
  local digits, number = text:match "^0[xX]0*(%x+)$" or text:match "^0[oO]0*([0-7]+)$", nil
  if digits then
    number = #digits > 11 and math.huge or tonumber(digits, text:find "^0[xX]" and 16 or 8)
  elseif text:find "^%d+$" then
    number = tonumber(text)
  end
  if not number then
    self:fail("'%s' is not a number", text)
  elseif number > 0xFFFFFFFF then
    self:fail("%s does not fit in 32 bits", text)
  end
  self:advance()
  return types.wrap(types.word, number)
end

local ESCAPES = { a = "\a", b = "\b", f = "\f", n = "\n", r = "\r", t = "\t", v = "\v" }
local escape = "\\" * C(S "abfnrtv") / ESCAPES
  + "\\" * C(S "\\\"'") / 1
  + "\\" * C(R "09" * R "09" ^ -4) / tonumber / utf8.char
local content = Cs((escape + (1 - S '"\n\\')) ^ 0) * Cp()

---@return string
function Tokens:string()
  if self.text ~= '"' then
    self:expected "text in quotes"
  end
  local text, stop = content:match(self.source, self.after)
  local unknown = self.source:match("^\\[^\n][\128-\191]*", stop)
  if unknown then
    self.at = stop
    self:fail("unknown escape '%s'", unknown)
  elseif self.source:sub(stop, stop) ~= '"' then
    self:fail "this string does not end on its line"
  end
  self.after = stop + 1
  self:advance()
  return text
end

return Tokens
