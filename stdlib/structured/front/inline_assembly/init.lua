-- Inline assembly: the items among statements that are not statements, such as instructions, labels,
-- data, and whatever users' macros have laid down. Each becomes a statement of the form "plain".

local statements = require "rever.stdlib.structured.forms.statements"

local inline = {}

inline.NEEDS_CALLING = "'%s' is bare, so it is called by jumps between '.calling' and '.endcalling'"

---By the kind of an item.
inline.IS_DATA = { word = true, zero = true, ["$bytes"] = true }

local INC_DIP, DEC_DIP = 1, 2
local STRIDE_WORK = "hand-written work on DIP or immediates goes between .raw and .endraw"

---Note the names of locals and parameters in a value. They have no address, so that is an error unless a
---label turns out to have the name too.
---@param scope StructuredScope
---@param node any
---@param place Place
local function note_locals(scope, node, place)
  if getmetatable(node) ~= "value" then
    return
  end
  statements.each_name(node, function(name)
    local variable = scope:find(name.name)
    if variable and (variable.kind == "local" or variable.kind == "parameter") then
      table.insert(scope.program.misused, { node = name, place = place, variable = variable })
    end
  end)
end

---@param scope StructuredScope
---@param item table
---@param place Place
local function note_item(scope, item, place)
  scope.program.has_plain = true
  if item.kind == "label" then
    scope.program.code_labels[item.name] = true
  elseif item.kind == "$calling" then
    scope.program.has_callings = true
  elseif item.kind == "immediate" or item.kind == "word" then
    note_locals(scope, item.value, place)
  elseif item.kind == "probe" then
    for _, part in ipairs { item.assert or false, item.when or false, table.unpack(item.text) } do
      note_locals(
        scope,
        type(part) == "table" and not getmetatable(part) and part.value or part,
        place
      )
    end
  end
end

---@param program StructuredProgram all of which has been resolved
function inline.check_names(program)
  for _, use in ipairs(program.misused) do
    local name = use.node.name
    if
      not program.labels[name]
      and not program.code_labels[name]
      and not program.procedures[name]
    then
      local message = "'%s' is a %s, which plain code reaches through a register: .borrow RB = %s"
      program.scope:fail(use.place, use.node, message, name, use.variable.kind, name)
    end
  end
end

---Hand-written work on the stride is one mistake, however many lines it has.
---@param scope StructuredScope
---@param place Place
---@param message string a format
local function refuse_once(scope, place, message, ...)
  if not scope.in_stride_work then
    scope:fail(place, nil, message, ...)
  end
  scope.in_stride_work = true
end

---@param item table
---@param place Place
---@param in_raw_block? boolean
---@return Statement
function inline.statement(item, place, in_raw_block)
  local kind = item.kind
  local statement = { form = "plain", item = item, place = place, pushes = 0, raw = true }
  if not in_raw_block then
    statement.passive = kind == "label" or kind == "constant" or kind == "probe" and item.constant
    statement.raw = not (
      kind == "instruction"
      or kind == "immediate"
      or kind == "probe"
      or statement.passive
    )
  end
  return statement
end

---@param scope StructuredScope
---@param item table
---@param place Place
---@return Statement? call if the item is a `.call` or `.uncall` of a procedure that the compiler lays down
local function as_call(scope, item, place)
  local procedure = item.kind == "call"
    and item.stride == 1
    and scope.program.procedures[item.procedure]
  if not procedure then
    return nil
  elseif procedure.is_bare then
    scope:fail(place, nil, inline.NEEDS_CALLING, procedure.title)
  elseif procedure.parameters[1] then
    local message = "'%s' has parameters, so it is run by '%s %s(...)'"
    scope:fail(
      place,
      nil,
      message,
      procedure.title,
      item.inverse and "uncall" or "call",
      procedure.title
    )
  end
  return {
    form = "call",
    place = place,
    callee = procedure,
    arguments = {},
    backward = item.inverse,
  }
end

---@param scope StructuredScope
---@param item table
---@param place Place
---@return Statement? statement nil if the item cannot stand among statements
function inline.resolve(scope, item, place)
  local kind = item.kind
  note_item(scope, item, place)
  local instruction = kind == "instruction" and scope.asm:describe(item.opcode)
  if instruction and (instruction.control or instruction.immediate) then
    local short = not instruction.control and instruction.mnemonic:gsub("%[IP%+1%]", "#5")
    return refuse_once(
      scope,
      place,
      "the assembler owns DIP here: %s%s",
      STRIDE_WORK,
      short and (", or write '%s'"):format(short) or ""
    )
  elseif kind == "org" then
    return scope:fail(place, nil, "the assembler places structured code, so there is no .org here")
  elseif kind == "word" and scope.in_stride_work then
    return nil
  elseif inline.IS_DATA[kind] or kind == "enter" or kind == "leave" then
    return scope:fail(
      place,
      nil,
      "%s cannot stand among statements; it belongs at the top level, or in .raw",
      (kind == "enter" or kind == "leave") and "a procedure" or "data"
    )
  end
  return as_call(scope, item, place) or inline.statement(item, place)
end

---Make one statement of what stands between the two ends of each `.calling`.
---@param scope StructuredScope
---@param block Statement[]
---@return Statement[]
function inline.gather_calls(scope, block)
  if not scope.program.has_callings then
    return block
  end
  local lists = { {} }
  for _, statement in ipairs(block) do
    local item = statement.item or {}
    if item.kind ~= "$calling" then
      table.insert(lists[#lists], statement)
    elseif item.role == "depart" then
      table.insert(lists, {})
    else
      local body, callee = table.remove(lists), scope.program.procedures[item.procedure]
      if not (callee and callee.is_bare) then
        scope:fail(
          statement.place,
          nil,
          "there is no bare procedure '%s'",
          scope.asm:show(item.procedure)
        )
      end
      table.insert(lists[#lists], {
        form = "calling",
        place = statement.place,
        callee = callee,
        body = body,
        site = item.site,
        backward = item.inverse,
      })
    end
  end
  return lists[1]
end

---Where the block has no jump, its `Inc DIP` and `Dec DIP` can simply be counted.
---@param scope StructuredScope
---@param raw Statement the item of a `.raw` block
---@return Statement[]
function inline.raw_block(scope, raw)
  local list, stride, has_jump = {}, 1, false
  for item, place in raw.body:items() do
    local opcode = item.kind == "instruction" and item.opcode
    if opcode == INC_DIP or opcode == DEC_DIP then
      stride = stride + (opcode == INC_DIP and 1 or -1)
    elseif opcode and scope.asm:describe(opcode).control then
      has_jump = true
    end
    if item.kind == statements.KIND then
      scope:fail(place, nil, "a statement cannot stand between .raw and .endraw")
    else
      note_item(scope, item, place)
      list[#list + 1] = as_call(scope, item, place) or inline.statement(item, place, true)
    end
  end
  if stride ~= 1 and not has_jump then
    local message = "a .raw block must end with DIP = 1, and this one ends with %d"
    scope:fail(raw.place, nil, message, stride)
  end
  return inline.gather_calls(scope, list)
end

return inline
