-- `with A do B end`, which is A, B and the inverse of A.
--
-- A is laid down twice, so a `with` in it is there four times, and so on. To keep the code linear, a
-- large A that holds a `with` becomes a *piece*: the resolver makes a procedure of it, which is
-- called and uncalled.
--
-- A local that A leaves open lives through B. It needs no log, since the inverse of the rest of A gives it
-- its first value again:
--
--     with P; local t = e; Q do B end   ->   with P do local t = e; with Q do B end; delocal t = e end

local instructions = require "rever.stdlib.structured.forms.instructions"
local statements = require "rever.stdlib.structured.forms.statements"
local tables = require "rever.stdlib.tables"

local with = {}

---@class Piece
---@field title string
---@field once_resolved? fun(body: Statement[]) gets the body of each procedure that is made of the piece
---@field code table
---@field names string[] all that its expressions use, in order

-- With a metatable, a piece is not copied along with the code that holds it.
local PIECE = {}

-- Up to this many items, A is copied and not called: that runs faster, and is plainer in the debugger.
local LARGEST_COPY = 64

-- Plain code is inverted at once, so that extensions' passes see its inverse too. An extension's own item
-- always needs that. Other code of more than this many items waits until it is known to fit in memory.
local LARGEST_EARLY_INVERSE = 4096

---@param asm table
---@param item table not a statement
---@return boolean whether it does the same in a procedure, where SP differs
local function can_move(asm, item)
  if not item.opcode then
    return item.kind == "probe" and item.constant
  end
  local mnemonic = asm:describe(item.opcode).mnemonic
  return item.opcode < instructions.BASIC_COUNT
    and not (mnemonic:find "SP" or mnemonic:find "^Push" or mnemonic:find "^Pop")
end

---What some code holds, at every depth.
---@class Survey
---@field size integer items, each as often as it is laid down
---@field has_with? boolean
---@field has_plain? boolean an item that is no statement
---@field has_foreign? boolean an extension's item, which has its own `inverse`
---@field has_ordinary? boolean a statement that has an inverse only once it has a log
---@field is_fixed? boolean some item cannot move to a procedure

local FLAGS = { "has_with", "has_plain", "has_foreign", "has_ordinary", "is_fixed" }

-- By captured code. Without it, the survey of nested blocks would take as long as laying them down.
local surveys = setmetatable({}, { __mode = "k" })

---@param asm table
---@param code table
---@return Survey
local function survey(asm, code)
  if surveys[code] then
    return surveys[code]
  end
  local total = { size = #code }
  local function add(block)
    local inner = survey(asm, block)
    total.size = total.size + inner.size
    for _, flag in ipairs(FLAGS) do
      total[flag] = total[flag] or inner[flag]
    end
  end
  for item in code:items() do
    if item.kind == statements.KIND then
      total.has_with = total.has_with or item.form == "with"
      total.has_ordinary = total.has_ordinary
        or statements.why_irreversible(item) ~= nil
        or item.form == "branch"
      statements.each_block(item, add)
      if item.form == "with" and not item.uncompute then
        add(item.compute)
      end
    else
      total.has_plain = true
      total.has_foreign = total.has_foreign or type(item.inverse) == "function"
      total.is_fixed = total.is_fixed or not can_move(asm, item)
    end
  end
  surveys[code] = total
  return total
end

---@param code table
---@param used table<string, true> gets the names in its statements, at every depth
local function add_names(code, used)
  for item in code:items() do
    if item.kind == statements.KIND and item.form == "shared" then
      for _, name in ipairs(item.piece.names) do
        used[name] = true
      end
    elseif item.kind == statements.KIND then
      statements.each_expression(item, function(node)
        statements.each_name(node, function(name)
          used[name.name] = true
        end)
      end)
      statements.each_block(item, function(block)
        add_names(block, used)
      end)
    end
  end
end

---@param title string for backtraces
---@return Piece piece that is still to be filled; its code may call itself
function with.new_piece(title)
  return setmetatable({ title = title, names = {} }, PIECE)
end

---@param piece Piece
---@param code table
---@return Piece piece
function with.fill_piece(piece, code)
  local used = {}
  add_names(code, used)
  piece.code, piece.names = code, tables.sorted_keys(used)
  return piece
end

---@param asm table
---@param code table
---@return boolean whether it can be part of a piece
function with.can_share(asm, code)
  return not survey(asm, code).is_fixed
end

---@param code table
---@return boolean
local function has_statement(code)
  for item in code:items() do
    if item.kind == statements.KIND then
      return true
    end
  end
  return false
end

---@param code table
---@return Statement? local without a `delocal`, if the code ends with one
local function open_local_in(code)
  local last = {}
  for item in code:items() do
    last = item
  end
  return last.kind == statements.KIND and last.is_open and last or nil
end

---@param asm table
---@param compute table captured code
---@param open Statement its last item
---@param use table
local function emit_through_local(asm, compute, open, use)
  local closed, place = tables.copy(open), asm:place()
  closed.is_open, closed.exit = nil, tables.copy(open.entry)
  closed.exit.place = use.ending and use.ending.place or place
  closed.exit.copies, closed.exit.is_unseen = "forgotten", true
  closed.body = asm:capture(function()
    with.emit(asm, open.body, use)
  end)
  closed.body.ending = use.ending
  local before = asm:capture(function()
    for item, item_place in compute:items() do
      if item ~= open then
        asm:at(item_place, function()
          asm:emit(item)
        end)
      end
    end
  end)
  with.emit(
    asm,
    before,
    asm:capture(function()
      asm:emit(closed)
    end)
  )
end

---@param asm table
---@param compute table captured code
---@param use table
function with.emit(asm, compute, use)
  local open = open_local_in(compute)
  if open then
    return emit_through_local(asm, compute, open, use)
  elseif #compute == 0 then
    return asm:emit(use)
  elseif not has_statement(compute) and not has_statement(use) then
    return asm:emit(compute, use, compute:inverse()) -- it may stand where a statement may not, as in .raw
  end
  local statement = { form = "with", compute = compute, body = use }
  local first = survey(asm, compute)
  if first.has_with and first.is_fixed and 2 * first.size > asm.options.memory then
    local message =
      "this 'with' is too large for a memory of %d words: each 'with' lays its first part down \z
      twice, which makes %d lines here; put the inner ones in a procedure"
    asm:report(message:format(asm.options.memory, 2 * first.size))
    asm:stop()
  elseif first.has_with and not first.is_fixed and first.size > LARGEST_COPY then
    statement.compute = asm:capture(function()
      asm:emit(
        statements.item(
          { form = "shared", piece = with.fill_piece(with.new_piece "with", compute) },
          asm:place()
        )
      )
    end)
  elseif first.has_foreign or first.has_plain and first.size <= LARGEST_EARLY_INVERSE then
    statement.uncompute = not first.has_ordinary and compute:inverse() or nil
  end
  asm:emit(statements.item(statement, asm:place()))
end

return with
