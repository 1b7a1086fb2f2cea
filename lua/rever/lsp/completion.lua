-- What could be written at the cursor. Each offer begins with what has been typed, ignoring case.

local Names = require "rever.lsp.names"
local core = require "rever.core"
local instructions = require "rever.lsp.instructions"
local reader = require "rever.asm.read"
local tables = require "rever.stdlib.tables"
local tokens = require "rever.expression.tokens"

-- A longer list is cut, and marked as incomplete, so that the editor asks again after the next key.
local MOST_ITEMS = 200

local CALLS = { call = true, uncall = true, [".call"] = true, [".uncall"] = true }

-- The kinds of name that may stand in each kind of place.
local FIELDS, CALLEES = { field = true }, { procedure = true, label = true }
local OPERANDS = tables.words "variable parameter register keyword label constant record"
local STARTS = setmetatable({ macro = true }, { __index = OPERANDS })

---@alias Offer fun(label: string, kind: string, detail?: string, from?: integer)

---@param analysis Analysis
---@param offer Offer
---@param start integer of the statement
---@param typed string of that, up to the cursor
local function offer_instructions(analysis, offer, start, typed)
  local known, first_word = analysis.assembly.instructions, typed:match "^(%S+)%s"
  for _, instruction in ipairs(known.list) do
    if not first_word or instruction.mnemonic:match "^%S+":lower() == first_word:lower() then
      offer(instruction.mnemonic, "instruction", instructions.effect(known, instruction), start)
    end
  end
end

---@param analysis Analysis
---@param offer Offer
local function offer_statements(analysis, offer)
  local extensions = analysis.assembly.extensions
  for _, directive in ipairs(reader.directives()) do
    offer(directive, "keyword")
  end
  for name in pairs(extensions.named) do
    offer(name, "macro")
  end
  for word in pairs(extensions.keywords) do
    if tokens.is_name((word:gsub("^%.", ""))) then
      offer(word, "keyword")
    end
  end
end

---@param text string
---@return string text in lower case, without blanks
local function folded(text)
  return (text:lower():gsub("%s", ""))
end

---A directive is also found without its dot.
---@param label string
---@param typed string
---@return boolean
local function begins_with(label, typed)
  label, typed = folded(label), folded(typed)
  return label:sub(1, #typed) == typed or label:sub(1, #typed + 1) == "." .. typed
end

---@param analysis Analysis
---@param text Text
---@param line integer
---@param column integer
---@return { isIncomplete: boolean, items: table[] }
return function(analysis, text, line, column)
  local own, code, offers = text.lines[line] or "", text:code(line), {}
  local before = code:sub(1, column - 1)
  if before ~= own:sub(1, column - 1) and not code:find("%S", column - 1) then
    return { isIncomplete = false, items = {} } -- in a comment, or in a string that is still open
  end
  local start = math.min(text:statement(line), column)
  local first = column - #before:reverse():match "^[%w_@']*%.?"
  local is_field = code:find("^%.", first) ~= nil and first > start
  first = is_field and first + 1 or first
  local function offer(label, kind, detail, from)
    from = from or first
    if not offers[label] and begins_with(label, before:sub(from)) then
      offers[label] = { kind = kind, detail = detail, from = from }
    end
  end
  local is_call = CALLS[before:sub(1, first - 1):match "(%S+)%s+$"]
  local wanted = first == start and STARTS or OPERANDS
  if is_field or is_call then
    wanted = is_field and FIELDS or CALLEES
  end
  local all = analysis:names().all
  for index = #all, 1, -1 do -- the innermost first
    local definition = all[index]
    if wanted[definition.kind] and Names.is_visible(definition, text, line) then
      offer(definition.name, definition.kind, definition.detail)
    end
  end
  if wanted.register and not text.comments then
    offer_instructions(analysis, offer, start, before:sub(start))
    for _, register in ipairs(core.REGISTERS) do
      offer(register, "register")
    end
    if wanted == STARTS then
      offer_statements(analysis, offer)
    end
  end
  local labels, items = tables.sorted_keys(offers), {}
  for index = 1, math.min(#labels, MOST_ITEMS) do
    local label = labels[index]
    items[index] = {
      label = label,
      kind = analysis.settings.item_kinds[offers[label].kind],
      detail = offers[label].detail,
      textEdit = { range = text:range(line, offers[label].from, column), newText = label },
    }
  end
  return { isIncomplete = #labels > #items, items = items }
end
