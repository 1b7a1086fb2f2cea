-- Shares out the memory after the data among the *regions* that grow as a program runs:
--
--     data | heap -> | log -> | second log -> | arena ->      <- the machine's stack
--
-- Those that the program needs each get an equal share of what it leaves free. The last has no end of its
-- own, and shares its room with the machine's stack.

local tree = require "rever.stdlib.semantics.tree"

---@class Region
---@field start? Expression the address of its first word
---@field ceiling? Expression that of the next region; none for the last

---@class RegionLayout
---@field limit Value the address after the last region's words, where the machine's stack must stop
---@field last? "heap"|"log"|"arena"
---@field used table<string, Value> by those names, the words in use
---@field heap_end? Value the address of the region after the heap
---@field count integer of the regions

---@param asm table
---@param program StructuredProgram its heap and logs become Regions
---@param labels Labels gets the arena's address
---@return RegionLayout
return function(asm, program, labels)
  local data, list = labels.data, {}
  list[#list + 1] = program.has_stacks and { name = "heap", region = program.heap } or nil
  for number = 1, 2 do
    list[#list + 1] = program.logs[number] and { name = "log", region = program.logs[number] }
  end
  list[#list + 1] = program.arena and { name = "arena", region = program.arena }

  local layout = { limit = labels.finish, used = {}, count = #list }
  local first = data + program.heap.offset + (program.has_stacks and asm.heap.CELL or 0)
  for i, each in ipairs(list) do
    local start = i == 1 and first or first + (asm.options.memory - first) * (i - 1) // #list
    local used
    if each.name == "heap" then
      used = (data + program.heap.offset + asm.heap.USED):load()
    elseif each.name == "log" then
      local top = each.region.top.variable
      used, top.values = (data + top.offset):load() - (start - data), { start - data }
    else
      used, labels.arena = (data + program.arena.used.offset):load(), start
    end
    each.region.start = tree.terms { start }
    if i > 1 then
      list[i - 1].region.ceiling = each.region.start
      layout.heap_end = list[i - 1].name == "heap" and start or layout.heap_end
    end
    layout.last, layout.limit = each.name, start + (each.name == "arena" and 1 or 0) + used
    layout.used[each.name] = layout.used[each.name] and layout.used[each.name] + used or used
  end
  return layout
end
