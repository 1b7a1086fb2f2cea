-- `with A do B end`, which is A, B and the inverse of A.
--
-- Four marks stand around the three parts, so that the analysis can tell them apart. They are
-- numbered 1 to 4, and the inverse of the whole has them in that order again.
--
-- A is laid down twice, so a `with` in it is there four times, and so on. To keep the code linear, a
-- large A that holds a `with` becomes a *piece*: the resolver makes a procedure of it, which is
-- called and uncalled.

local statements = require "rever.stdlib.structured.forms.statements"

local with = {}

---@class Piece
---@field code table
---@field names string[] all that its expressions use, in order

-- With a metatable, a piece is not copied along with the code that holds it.
local PIECE = {}

-- Up to this many items, a copy is worth its room: it is quicker, and plainer in the debugger.
local LARGEST_COPY = 64

local BASIC_INSTRUCTIONS = 26

---@param asm table
---@param item table not a statement
---@return boolean whether it does the same in a procedure, where SP is another
local function can_move(asm, item)
  if not item.opcode then
    return item.kind == "probe" and item.constant
  end
  local mnemonic = asm:describe(item.opcode).mnemonic
  return item.opcode < BASIC_INSTRUCTIONS
    and not (mnemonic:find "SP" or mnemonic:find "^Push" or mnemonic:find "^Pop")
end

---@param code table
---@param visit fun(item: table, is_statement: boolean) gets those at every depth
local function each_item(code, visit)
  for item in code:items() do
    local is_statement = item.kind == statements.KIND
    visit(item, is_statement)
    if is_statement then
      statements.each_block(item, function(block)
        each_item(block, visit)
      end)
    end
  end
end

---@param asm table
---@param code table
---@return boolean
local function should_share(asm, code)
  local size, is_nested, is_movable = 0, false, true
  each_item(code, function(item, is_statement)
    size = size + 1
    is_nested = is_nested or is_statement and item.form == "mark"
    is_movable = is_movable and (is_statement or can_move(asm, item))
  end)
  return is_nested and is_movable and size > LARGEST_COPY
end

---@param node Value
---@param used table<string, true> gets the names in it
local function add_names(node, used)
  if node.op == "name" then
    used[node.name] = true
  end
  for _, part in ipairs(node.arguments or { node.left, node.right }) do
    add_names(part, used)
  end
end

---@param code table
---@return Piece
local function piece_of(code)
  local used, names = {}, {}
  each_item(code, function(item, is_statement)
    if is_statement and item.form == "shared" then
      for _, name in ipairs(item.piece.names) do
        used[name] = true
      end
    elseif is_statement then
      statements.each_expression(item, function(node)
        add_names(node, used)
      end)
    end
  end)
  for name in pairs(used) do
    names[#names + 1] = name
  end
  table.sort(names)
  return setmetatable({ code = code, names = names }, PIECE)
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

---@param asm table
---@param compute table captured code
---@param use table
function with.emit(asm, compute, use)
  if not has_statement(compute) and not has_statement(use) then
    return asm:emit(compute, use, compute:inverse()) -- it may stand where a mark may not, as in .raw
  end
  local place = asm:place()
  local function mark(number)
    return statements.item({ form = "mark", number = number }, place)
  end
  if should_share(asm, compute) then
    local shared = statements.item({ form = "shared", piece = piece_of(compute) }, place)
    asm:emit(mark(1), shared, mark(2), use, mark(3), shared:inverse(), mark(4))
  else
    asm:emit(mark(1), compute, mark(2), use, mark(3), compute:inverse(), mark(4))
  end
end

return with
