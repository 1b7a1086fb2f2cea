-- Works out the text of a probe, or the variables of a frame, when it is first read.
--
-- Most runs read none of these, and they take a quarter of the time of compiling. So with the option
-- `defers`, an item may have a function `later` in their place. Its probe or frame then lacks those fields,
-- and has a metatable that fills them in. Such a program is not plain data: it can only be run.

local IS_DEFERRED = { text = true, variables = true, locals = true }

---The assembly has ended, so it is opened again for the while.
---@param assembly Assembly
---@param action fun()
---@return string? message if it failed, as for an expression that is too long
local function reopened(assembly, action)
  local count = #assembly.errors
  assembly.finished = false
  local ok, failure = pcall(assembly.lua.handle, assembly.lua, action)
  assembly.finished = true
  if assembly.errors[count + 1] then
    return assembly.errors[count + 1].message
  elseif not ok then
    error(failure, 0)
  end
end

---@param assembly Assembly
---@param fill fun(record: Probe|Frame, item: Item) gives the first what it lacks, from the second
---@return fun(record: Probe|Frame, item: Item) defer
return function(assembly, fill)
  local waiting, meta = {}, {}
  function meta.__index(record, key)
    if not IS_DEFERRED[key] then
      return nil
    end
    local item = waiting[record]
    setmetatable(record, nil)
    local message = reopened(assembly, function()
      item:later()
      fill(record, item)
    end)
    if message and item.kind == "probe" then
      record.text = { ("a check has failed, and its message cannot be shown: %s"):format(message) }
    elseif message then
      record.variables = {}
    end
    return record[key]
  end
  return function(record, item)
    waiting[setmetatable(record, meta)] = item
  end
end
