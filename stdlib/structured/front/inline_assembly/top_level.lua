-- Splits the top level into the main program, the declarations, and the *appendix*, which is laid down
-- after the code as it was written: data with its labels, and procedures of plain code.
--
-- A procedure from `.enter` becomes a `proc` if it needs the compiler: if it holds a statement, is bare,
-- or calls a procedure that the compiler lays down.

local inline = require "rever.stdlib.structured.front.inline_assembly"
local statements = require "rever.stdlib.structured.forms.statements"
local tables = require "rever.stdlib.tables"

---Items with their places, which can be read as captured code is.
---@class ItemList
---@field [integer] table
---@field places Place[]
local ItemList = {}
ItemList.__index = ItemList

---@return ItemList
function ItemList.new()
  return setmetatable({ places = {} }, ItemList)
end

---@param item table
---@param place Place
function ItemList:add(item, place)
  self.places[#self + 1] = place
  self[#self + 1] = item
end

---@return fun(): table?, Place
function ItemList:items()
  local index = 0
  return function()
    index = index + 1
    return self[index], self.places[index]
  end
end

---Some data, or a procedure, with the labels before it.
---@class Passage : ItemList
---@field enter? integer in a procedure, the index of its `.enter`

---@param code table at the top level
---@param passages Passage[] gets them
---@param declared table<string, Statement[]> gets declarations, by their form
---@return ItemList rest
local function take_apart(code, passages, declared)
  local main, in_procedure, last = ItemList.new(), false, {}
  for item, place in code:items() do
    local form = item.kind == statements.KIND and item.form
    local is_immediate = item.kind == "word" and not item.variable and last.kind == "instruction"
    if in_procedure then
      passages[#passages]:add(item, place)
    elseif item.kind == "enter" or inline.IS_DATA[item.kind] and not is_immediate then
      local passage, count, first = ItemList.new(), #main, #main + 1
      while last.kind == "label" do
        first = first - 1
        last = main[first - 1] or {}
      end
      for index = first, count do
        passage:add(main[index], main.places[index])
        main[index] = nil
      end
      passage:add(item, place)
      passage.enter = item.kind == "enter" and #passage or nil
      table.insert(passages, passage)
    elseif declared[form] then
      table.insert(declared[form], item)
      last = item
    else
      last = item
      if form == "with" then -- what it does in its second part is at the top level too
        last = tables.copy(item)
        last.body = take_apart(item.body, passages, declared)
      end
      main:add(last, place)
    end
    in_procedure = item.kind == "enter" or in_procedure and item.kind ~= "leave"
  end
  return main
end

---@param passage Passage
---@param compiled table<string, true> the names of the procedures that the compiler lays down
---@return boolean
local function needs_compiler(passage, compiled)
  local enter, leave = passage[passage.enter or 0], passage[#passage]
  if
    not enter
    or enter.stride ~= 1
    or leave.kind ~= "leave"
    or leave.procedure ~= enter.procedure
  then
    return false
  end
  for _, item in ipairs(passage) do
    local calls_compiled = item.kind == "call" and compiled[item.procedure]
    if item.kind == statements.KIND or item.kind == "$calling" or calls_compiled then
      return true
    end
  end
  return enter.bare or false
end

---Without statements its body is as free as a `.raw` block. The labels before it go to its start.
---@param asm table
---@param passage Passage
---@return Statement proc
local function as_proc(asm, passage)
  local enter, place, has_statement = passage[passage.enter], passage.places[passage.enter], false
  local body = asm:capture(function()
    for index = 1, #passage - 1 do
      if index ~= passage.enter then
        has_statement = has_statement or passage[index].kind == statements.KIND
        asm:at(passage.places[index], function()
          asm:emit(passage[index])
        end)
      end
    end
  end)
  if not has_statement then
    local raw = statements.item({ form = "raw", body = body }, place)
    body = asm:capture(function()
      asm:emit(raw)
    end)
  end
  body.ending = { place = passage.places[#passage] }
  local name = asm:expr(enter.procedure)
  return statements.item({
    form = "proc",
    name = name,
    parameters = {},
    body = body,
    is_entered = true,
    is_bare = enter.bare,
  }, place)
end

---@param asm table
---@param passages Passage[]
---@param procs Statement[] gets those that need the compiler
---@return table<Passage, true> taken
local function take_procedures(asm, passages, procs)
  local compiled, taken = {}, {}
  for _, proc in ipairs(procs) do
    compiled[proc.name.name] = true
  end
  repeat
    local count = #procs
    for _, passage in ipairs(passages) do
      if not taken[passage] and needs_compiler(passage, compiled) then
        local proc = as_proc(asm, passage)
        table.insert(procs, proc)
        taken[passage], compiled[proc.name.name] = true, true
      end
    end
  until #procs == count
  return taken
end

---@param program StructuredProgram
---@param passage Passage
local function add_to_appendix(program, passage)
  for item, place in passage:items() do
    program.appendix:add(item, place)
    if item.kind == "label" then
      program.labels[item.name] = true
    elseif item.kind == statements.KIND then
      local message =
        "a statement can stand only in a procedure that has the stride 1 and its own '.leave'"
      program.scope:fail(place, nil, message)
    end
  end
end

---@param program StructuredProgram gets its `appendix`
---@param code table
---@return ItemList main
---@return { var: Statement[], proc: Statement[] } declarations
return function(program, code)
  local passages, declared = {}, { var = {}, proc = {} }
  local main = take_apart(code, passages, declared)
  if main[1] and main[#main].kind == "halt" then
    main[#main] = nil
  end
  local taken = take_procedures(program.scope.asm, passages, declared.proc)
  program.appendix = ItemList.new()
  for _, passage in ipairs(passages) do
    if not taken[passage] then
      add_to_appendix(program, passage)
    end
  end
  return main, declared
end
