-- Tells an editor of the variables and procedures that a program declares.

local statements = require "rever.stdlib.structured.forms.statements"

---@param asm table
---@param declaration Declaration
---@param sizes? (Value|false)[]
---@return string text such as "u8 a[4]"
local function describe(asm, declaration, sizes)
  local text = ("%s %s"):format(
    declaration.stack and "stack" or declaration.type or "word",
    declaration.title
  )
  for level = 1, declaration.rank or 0 do
    local size = sizes and sizes[level]
    text = ("%s[%s]"):format(text, size and asm:show(size) or "")
  end
  return text
end

---@param asm table
---@param item Statement
local function add_procedure(asm, item)
  local texts, last = {}, item.body.ending and item.body.ending.place or item.place
  for index, parameter in ipairs(item.parameters) do
    texts[index] = describe(asm, parameter, parameter.shape)
    asm:outline(
      parameter.title,
      "parameter",
      { detail = texts[index], place = item.place, last = last }
    )
  end
  local name = asm:show(item.name)
  local detail = ("%s %s(%s)"):format(
    item.is_function and "function" or "proc",
    name,
    table.concat(texts, ", ")
  )
  asm:outline(name, "procedure", { detail = detail, place = item.place, last = last })
end

---@param asm table
---@param item Statement with a variable
local function add_variable(asm, item)
  local ending = item.body and item.body.ending
  asm:outline(item.variable.title, "variable", {
    detail = describe(asm, item.variable, item.entry and item.entry.sizes),
    place = item.place,
    last = item.body and (ending and ending.place or item.place),
  })
end

---@param asm table
---@param code table statements that have not been resolved
local function outline(asm, code)
  for item in code:items() do
    if item.kind == statements.KIND then
      if item.form == "proc" then
        add_procedure(asm, item)
      elseif item.variable then
        add_variable(asm, item)
      end
      statements.each_block(item, function(block)
        outline(asm, block)
      end)
    end
  end
end

return outline
