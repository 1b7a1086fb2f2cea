-- Works out the text of a probe, or the variables of a frame, when it is first read.
--
-- Most runs read none of these, and they take a quarter of the time of compiling. So in a lazy assembly, an
-- item may have a function `lazy` in their place. Its probe or frame then lacks those fields, and has a
-- metatable that fills them in. Such a program is not plain data: it can only be run.

local diagnostics = require "rever.source.diagnostics"
local errors = require "rever.asm.errors"

local IS_LAZY = { text = true, variables = true, locals = true }

---The assembly has ended, so it is opened again while the action runs. An error there is one of the
---program's, which a full assembly would have found sooner, and it ends the command.
---@param assembly Assembly
---@param action fun()
local function reopened(assembly, action)
  assembly.finished = false
  local ok, failure = pcall(assembly.lua.handle, assembly.lua, action)
  assembly.finished = true
  if assembly.errors[1] then
    error(diagnostics.render(errors.diagnostics(assembly)), 0)
  elseif not ok then
    error(failure, 0)
  end
end

---@param assembly Assembly
---@param fill fun(record: Probe|Frame, item: Item) gives the record its fields, from the item
---@return fun(record: Probe|Frame, item: Item) make_lazy
return function(assembly, fill)
  local item_of, meta = {}, {}
  function meta.__index(record, key)
    if not IS_LAZY[key] then
      return nil
    end
    setmetatable(record, nil)
    reopened(assembly, function()
      item_of[record]:lazy()
      fill(record, item_of[record])
    end)
    return record[key]
  end
  return function(record, item)
    item_of[setmetatable(record, meta)] = item
  end
end
