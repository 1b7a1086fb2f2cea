-- Errors, warnings and notes about source, and how they are shown.

local encoding = require "rever.text.encoding"
local places = require "rever.source.places"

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
---@param each_call fun(visit: fun(call: { name: string, place: Place })) innermost first
function diagnostics.add_calls(diagnostic, map, each_call)
  local kept = LONGEST_CHAIN // 2
  -- A run is some calls from one line. After the first, only the latest are kept, in a ring.
  local runs, count, current, cut = {}, 0, nil, 0
  local function slot(number)
    return number <= kept + 1 and number or kept + 2 + (number - kept - 2) % kept
  end
  each_call(function(call)
    local line = places.written_line(map, call.place)
    if not current or current.line ~= line then
      count = count + 1
      current = runs[slot(count)] or { levels = 0 }
      runs[slot(count)], cut = current, cut + current.levels
      current.call, current.line, current.levels = call, line, 0
    end
    current.levels = current.levels + 1
  end)
  diagnostic.notes = diagnostic.notes or {}
  local function add(number)
    local run = runs[slot(number)]
    local message = "in " .. run.call.name
    if run.levels > 1 then
      message = ("%s (%d levels)"):format(message, run.levels)
    end
    if number == kept + 1 and cut > 0 then
      message = ("%s, and %d more levels"):format(message, cut)
    end
    table.insert(diagnostic.notes, diagnostics.at(map, run.call.place, "note", message))
  end
  for number = 1, math.min(count, kept + 1) do
    add(number)
  end
  for number = math.max(kept + 2, count - kept + 1), count do
    add(number)
  end
end

---Add the macro calls and includes that led to a place.
---@param diagnostic Diagnostic
---@param map SourceMap
---@param place Place
function diagnostics.add_chain(diagnostic, map, place)
  diagnostics.add_calls(diagnostic, map, function(visit)
    for _, call in ipairs(places.chain(map, place)) do
      visit(call)
    end
  end)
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
  diagnostics.add_chain(diagnostic, map, place or 0)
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
