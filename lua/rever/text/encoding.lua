-- Turns the bytes of a source file, however it was saved, into clean lines of UTF-8.

local core = require "rever.core"
local lpeg = require "lpeg"

local P, S, C, Cs, Ct = lpeg.P, lpeg.S, lpeg.C, lpeg.Cs, lpeg.Ct

local encoding = {}

-- Stands for a byte of some legacy code page. Which page is unknowable, so we never guess.
encoding.UNKNOWN = "\u{FFFD}"

---A code unit of UTF-16 or UTF-32.
---@class WideUnit
---@field width integer bytes
---@field is_big_endian boolean
---@field mark string with which a file may start
---@field ascii? string a pattern for a unit that is an ASCII character, if files may lack the mark

---@type WideUnit[]
local UNITS = {
  { width = 4, is_big_endian = false, mark = "\xFF\xFE\0\0" },
  { width = 4, is_big_endian = true, mark = "\0\0\xFE\xFF" },
  { width = 2, is_big_endian = false, mark = "\xFF\xFE", ascii = "^[\t-\r -~]\0" },
  { width = 2, is_big_endian = true, mark = "\xFE\xFF", ascii = "^\0[\t-\r -~]" },
}

-- What word processors and PDFs put where ASCII was meant.
local LOOKALIKES = {
  ["\u{FB00}"] = "ff",
  ["\u{FB01}"] = "fi",
  ["\u{FB02}"] = "fl",
  ["\u{2018}"] = "'",
  ["\u{2019}"] = "'",
  ["\u{201C}"] = '"',
  ["\u{201D}"] = '"',
  ["\u{2217}"] = "*",
}
for plain, codes in pairs {
  [" "] = {
    0xA0,
    0x2000,
    0x2001,
    0x2002,
    0x2003,
    0x2004,
    0x2005,
    0x2006,
    0x2007,
    0x2008,
    0x2009,
    0x200A,
    0x202F,
    0x205F,
    0x3000,
  },
  ["-"] = { 0x2010, 0x2011, 0x2012, 0x2013, 0x2014, 0x2212, 0xFE63, 0xFF0D },
  [""] = { 0xAD, 0x200B, 0x200C, 0x200D, 0x2060, 0xFEFF },
} do
  for _, code in ipairs(codes) do
    LOOKALIKES[utf8.char(code)] = plain
  end
end

-- The Windows code pages all agree on these, and outside comments they can mean nothing else.
local LEGACY = { ["\xA0"] = "\u{A0}", ["\x96"] = "\u{2013}" }

local wide_character = lpeg.R "\xC2\xF4" * lpeg.R "\x80\xBF" ^ 1
local quoted = '"' * ("\\" * P(1) + (1 - P '"')) ^ 0 * '"'
  + "'" * ("\\" * P(1) + (1 - P "'")) ^ 0 * "'"
local plain_outside_quotes = Cs((quoted + wide_character / LOOKALIKES + 1) ^ 0)
local line = C((1 - S "\r\n") ^ 0)
local split_lines = Ct(line * ((P "\r\n" + S "\r\n") * line) ^ 0)
local ordinary, printable_ascii = lpeg.R("\t\r", " ~") ^ 0, lpeg.R " ~" ^ 0
local textual = (1 - lpeg.R("\0\6", "\14\25", "\28\31")) ^ 0

---@param bytes string
---@return WideUnit? unit
---@return integer start
local function wide_unit(bytes)
  for _, unit in ipairs(UNITS) do
    if bytes:sub(1, #unit.mark) == unit.mark then
      return unit, #unit.mark + 1
    end
  end
  -- Without a mark: source is mostly ASCII, so every other byte is zero.
  local head = bytes:sub(1, 4096)
  if #bytes % 2 == 0 and head:find("\0", 1, true) then
    for _, unit in ipairs(UNITS) do
      local ascii = 0
      for at = 1, unit.ascii and #head or 0, 2 do
        ascii = ascii + (head:find(unit.ascii, at) and 1 or 0)
      end
      if ascii * 8 > #head then
        return unit, 1
      end
    end
  end
  return nil, 1
end

---@param text string
---@return string text that is valid UTF-8
function encoding.repair(text)
  local pieces, from = {}, 1
  while true do
    local valid, bad = utf8.len(text, from)
    if valid then
      return table.concat(pieces) .. text:sub(from)
    end
    pieces[#pieces + 1] = text:sub(from, bad - 1)
      .. (LEGACY[text:sub(bad, bad)] or encoding.UNKNOWN)
    from = bad + 1
  end
end

---@param bytes string
---@return string? text with UTF-16 and UTF-32 turned into UTF-8; nil if they end mid-character
function encoding.narrow(bytes)
  local unit, start = wide_unit(bytes)
  if unit then
    return core.to_utf8(bytes, start, unit.width, unit.is_big_endian)
  end
  return bytes
end

---@param text string
---@return string text in valid UTF-8, with ASCII for what only looks like it, except between quotes
function encoding.plain(text)
  return plain_outside_quotes:match(encoding.repair(text))
end

---@param bytes string
---@return string? text as `encoding.narrow` gives it; nil if the bytes are not text
---@return boolean? is_ordinary it has only blanks and ASCII that can be printed
function encoding.text(bytes)
  local text = encoding.narrow(bytes)
  if not text then
    return nil
  elseif text:byte(-1) == 0x1A then -- the end-of-file mark of DOS
    text = text:sub(1, -2)
  end
  local first_odd = ordinary:match(text)
  if first_odd <= #text and textual:match(text, first_odd) <= #text then
    return nil
  end
  return text, first_odd > #text
end

---@param bytes string
---@return string[]? lines each made `plain`; nil if the bytes are not text
function encoding.lines(bytes)
  local text, is_ordinary = encoding.text(bytes)
  if not text then
    return nil
  end
  local lines = split_lines:match(text)
  if lines[#lines] == "" then
    lines[#lines] = nil
  end
  if not is_ordinary then
    for i, raw in ipairs(lines) do
      if utf8.len(raw) ~= #raw then
        lines[i] = encoding.plain(raw)
      end
    end
  end
  return lines
end

---@param text string
---@return string text that cannot command a terminal
function encoding.printable(text)
  if printable_ascii:match(text) > #text then
    return text
  end
  return (encoding.repair(text):gsub("[\0-\8\11-\31\127]", " "):gsub("\xC2[\x80-\x9F]", " "))
end

return encoding
