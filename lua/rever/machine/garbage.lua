-- What a run has left behind.

local garbage = {}

---The words that differ from an earlier state, outside the variables.
---@param runner Runner
---@param start Runner
---@return fun(): integer? iterator over their addresses
function garbage.changed_words(runner, start)
  local spans, from = {}, 0
  for i, variable in ipairs(runner.program.variables) do
    spans[i] = { variable.address, variable.address + (variable.size or 1) }
  end
  table.sort(spans, function(a, b)
    return a[1] > b[1]
  end)
  return function()
    local address = runner.core:difference(start.core, from)
    while address and spans[1] and spans[#spans][1] <= address do
      from = math.max(address, table.remove(spans)[2])
      address = runner.core:difference(start.core, from)
    end
    from = address and address + 1
    return address
  end
end

return garbage
