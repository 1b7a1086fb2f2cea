-- busted loads this before the specs. It skips those that need what this system lacks, and keeps the
-- tally for tools/test.

local busted = require "busted"
local system = require "spec.support.system"

-- A spec needs something if its own name has the tag, or that of a block around it.
local NEEDS = {
  { tag = "#linux", met = system.is_linux, what = "Linux" },
  { tag = "#native", met = system.has_native, what = "the native back end" },
  { tag = "#http", met = system.has_http, what = "libmicrohttpd" },
  { tag = "#paper", met = system.paper, what = "the paper's listings, in REVER_PAPER" },
}

local function unmet_need(name, block)
  while block do
    name, block = ("%s %s"):format(block.name or "", name), busted.parent(block)
  end
  for _, need in ipairs(NEEDS) do
    if not need.met and name:find(need.tag, 1, true) then
      return need
    end
  end
end

local open_blocks = {}
busted.subscribe({ "describe", "start" }, function(block)
  table.insert(open_blocks, block)
  return nil, true
end)
busted.subscribe({ "describe", "end" }, function()
  table.remove(open_blocks)
  return nil, true
end)

busted.subscribe({ "register", "it" }, function(name, ...)
  if unmet_need(name, open_blocks[#open_blocks]) then
    busted.publish({ "register", "pending" }, name, ...)
    return nil, false
  end
  return nil, true
end, { priority = 1 })

local function tally(line)
  if os.getenv "REVER_TALLY" then
    local file <close> = assert(io.open(os.getenv "REVER_TALLY", "a"))
    file:write(line, "\n")
  end
  return nil, true
end

busted.subscribe({ "test", "end" }, function(spec, block, status)
  local need = unmet_need(spec.name, block)
  if status == "pending" then
    return tally(need and "skipped for lack of " .. need.what or "skipped")
  end
  return tally(status == "success" and "passed" or "failed")
end)

-- What goes wrong outside a spec, such as a file that does not load, counts as one failure.
for _, event in ipairs { "error", "failure" } do
  busted.subscribe({ event }, function(element)
    if element.descriptor ~= "it" then
      tally "failed"
    end
    return nil, true
  end)
end
