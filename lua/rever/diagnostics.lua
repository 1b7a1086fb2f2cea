-- Errors, warnings and notes about source, and how they are shown.

local encoding = require "rever.text.encoding"
local places = require "rever.places"

local diagnostics = {}

---@class Diagnostic : Location
---@field severity "error"|"warning"|"note"
---@field message string
---@field notes? Diagnostic[]

local WIDEST_LINE, LONGEST_MESSAGE, LONGEST_CHAIN = 160, 2000, 40
local COLOURS = { error = "1;31", warning = "1;35", note = "1;36", bold = "1", caret = "1;32" }

---@param map SourceMap
---@param place? Place
---@param severity string
---@param message string
---@return Diagnostic
function diagnostics.at(map, place, severity, message)
  local diagnostic = places.locate(map, place) or { file = "rever" }
  diagnostic.severity, diagnostic.message = severity, message
  return diagnostic --[[@as Diagnostic]]
end

---Add one note a call, folding recursion and cutting the middle out of a very long chain.
---@param diagnostic Diagnostic
---@param map SourceMap
---@param chain { name: string, place: Place }[]
function diagnostics.add_chain(diagnostic, map, chain)
  local notes, repeats = {}, 1
  for _, call in ipairs(chain) do
    local note, last = diagnostics.at(map, call.place, "note", "in " .. call.name), notes[#notes]
    if last and last.file == note.file and last.line == note.line then
      repeats = repeats + 1
      last.message = ("%s (%d levels)"):format(note.message, repeats)
    else
      notes[#notes + 1], repeats = note, 1
    end
  end
  diagnostic.notes = diagnostic.notes or {}
  local kept = LONGEST_CHAIN // 2
  for i, note in ipairs(notes) do
    if i == kept + 1 and #notes > LONGEST_CHAIN then
      note.message = ("%s, and %d more levels"):format(note.message, #notes - LONGEST_CHAIN - 1)
    end
    if i <= kept + 1 or i > #notes - kept then
      table.insert(diagnostic.notes, note)
    end
  end
end

---A diagnostic followed by the macro calls and includes that led to its place.
---@param map SourceMap
---@param place? Place
---@param severity string
---@param message string
---@param notes? Diagnostic[]
---@return Diagnostic
function diagnostics.new(map, place, severity, message, notes)
  local diagnostic = diagnostics.at(map, place, severity, message)
  diagnostic.notes = notes
  diagnostics.add_chain(diagnostic, map, places.chain(map, place or 0))
  return diagnostic
end

---@param text string
---@param column integer
---@return string text no wider than a screen
---@return string margin the white space that leads to the column
local function excerpt(text, column)
  local length = utf8.len(text)
  local first = length > WIDEST_LINE and math.max(1, column - WIDEST_LINE // 2) or 1
  local function slice(from, before)
    return text:sub(utf8.offset(text, from) or #text + 1, (utf8.offset(text, before) or 0) - 1)
  end
  local lead = first > 1 and "..." or ""
  local margin = (lead .. slice(first, column)):gsub("[\x80-\xBF]", ""):gsub("[^\t]", " ")
  local rest = first + WIDEST_LINE <= length and "..." or ""
  return lead .. slice(first, first + WIDEST_LINE) .. rest, margin
end

---@param list Diagnostic[]
---@param colour? boolean
---@return string
function diagnostics.render(list, colour)
  local lines = {}
  local function paint(style, text)
    return colour and ("\27[%sm%s\27[0m"):format(COLOURS[style], text) or text
  end
  local function add(diagnostic)
    local where, message = diagnostic.file, diagnostic.message
    if diagnostic.line then
      where = ("%s:%d:%d"):format(where, diagnostic.line, diagnostic.column)
    end
    if #message > LONGEST_MESSAGE then
      message = message:sub(1, LONGEST_MESSAGE) .. "..."
    end
    lines[#lines + 1] = ("%s %s %s"):format(
      paint("bold", encoding.printable(where) .. ":"),
      paint(diagnostic.severity, diagnostic.severity .. ":"),
      encoding.printable(message)
    )
    if diagnostic.text then
      local text, margin = excerpt(encoding.printable(diagnostic.text), diagnostic.column)
      lines[#lines + 1] = text
      lines[#lines + 1] = margin .. paint("caret", "^")
    end
    for _, note in ipairs(diagnostic.notes or {}) do
      add(note)
    end
  end
  for _, diagnostic in ipairs(list) do
    add(diagnostic)
  end
  return table.concat(lines, "\n")
end

return diagnostics
