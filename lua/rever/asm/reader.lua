-- The first pass: lines of text become items.

local Cursor = require "rever.asm.cursor"
local directives = require "rever.asm.directives"
local places = require "rever.places"
local spelling = require "rever.text.spelling"
local tokens = require "rever.asm.tokens"
local value = require "rever.asm.value"

local reader = {}

local HASH, DOT, SEMICOLON = ("#.;"):byte(1, 3)
local LINE, line_part = places.LINE, tokens.line_part

local function read_directive(assembly, text, column, line)
  local name, after = text:match("^([%w_]*)()", column + 1)
  local directive = directives[name:lower()]
  if directive then
    directive(assembly, Cursor.new(assembly, text, after, line))
  else
    local nearest = spelling.nearest(name, directives)
    assembly:error(assembly.place,
      ("unknown directive '.%s'%s"):format(name, spelling.suggest(nearest and "." .. nearest)))
  end
end

local function why_unknown(assembly, statement)
  local word = statement:match "^[%a_@][%w_@]*"
  if not word then
    return ("expected an instruction, a label or a directive, found %s%s"):format(
      tokens.found(statement, 1), statement:find "^[-%d]" and "; a number needs '#' before it" or "")
  end
  local nearest, forms = assembly.instructions:nearest(statement), assembly.instructions:forms(word)
  local hint = spelling.suggest(nearest or #forms == 1 and forms[1] or directives[word] and "." .. word)
  if hint == "" and #forms > 0 then
    hint = "; there are '" .. table.concat(forms, "', '") .. "'"
  end
  return ("unknown mnemonic '%s'%s"):format(statement, hint)
end

---@return Item? instruction if that is all the statement is
local function read_statement(assembly, text, column, line)
  local first = text:byte(column)
  assembly.place = places.at(line, column)
  if first == HASH then
    local tree, message, at = assembly.parser:parse_all(text, column + 1)
    if not tree then
      assembly:error(places.at(line, at), message)
    end
    assembly.out:add({ kind = "word", value = tree or value.number(0) }, line)
  elseif first == DOT then
    read_directive(assembly, text, column, line)
  else
    local statement = text:sub(column)
    local item = assembly.instructions:find(statement)
    if not item then
      assembly:error(assembly.place, why_unknown(assembly, statement))
    end
    -- Even a wrong line takes its word, so that the addresses after it are as intended.
    assembly.out:add(item or assembly.instructions.items[0], assembly.place)
    return item
  end
end

---@return Item? instruction if that is all the line holds
local function read_line(assembly, text, line)
  local column, label, after = line_part:match(text)
  local bare = not label
  while label do
    assembly.out:add({ kind = "label", name = label }, places.at(line, column))
    if after > #text or text:byte(after) == SEMICOLON then
      return nil
    end
    column, label, after = line_part:match(text, after)
  end
  if after > column then
    local item = read_statement(assembly, after > #text and text or text:sub(1, after - 1), column, line)
    return bare and item or nil
  end
end

---@param assembly Assembly
---@param lines string[]
---@param base Place of their context
function reader.read(assembly, lines, base)
  -- Most lines are instructions, spelt as some earlier line was.
  local known = {}
  for number = 1, #lines do
    local text = lines[number]
    local item = known[text]
    if item then
      assembly.out:add(item, base + number * LINE)
    else
      known[text] = read_line(assembly, text, base + number * LINE)
    end
  end
end

return reader
