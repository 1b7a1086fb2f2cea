-- Holds the code to the layers on the architecture page.

local shell = require "spec.support.shell"

-- The folders in the page's table of layers, lowest first.
local function layers()
  local section = shell.read("docs/architecture.md"):match "\n## Layers\n(.-)\n## "
  local rank = {}
  for folder in section:gmatch "\n| `([%w/]+/)` |" do
    rank[#rank + 1], rank[folder] = folder, #rank + 1
  end
  return rank
end

local function layer_of(rank, path)
  local best
  for _, folder in ipairs(rank) do
    if path:sub(1, #folder) == folder and #folder > #(best or "") then
      best = folder
    end
  end
  return assert(best, path .. " is in no layer")
end

local function module_name(path)
  local name = path:gsub("^lua/", ""):gsub("^stdlib/", "rever/stdlib/"):gsub("%.lua$", "")
  return (name:gsub("/init$", ""):gsub("/", "."))
end

-- The files that each requires, at any time. A name that ends in a dot is completed at run time.
local function lua_graph()
  local paths, graph = shell.find("lua stdlib", "*.lua"), {}
  for _, path in ipairs(paths) do
    graph[path] = {}
    local code = shell.read(path):gsub("%-%-[^\n]*", ""):gsub("'[^'\n]*'", "")
    for name in code:gmatch 'require[ (]"(rever[%w_.]*)"' do
      for _, other in ipairs(paths) do
        local module = module_name(other)
        local is_prefix = name:find "%.$" and module:sub(1, #name) == name
        if other ~= path and (module == name or is_prefix) then
          table.insert(graph[path], other)
        end
      end
    end
  end
  return graph
end

-- A header and its C file count as one.
local function c_graph()
  local graph = {}
  for _, path in ipairs(shell.find("core", "*.[ch]")) do
    local unit = path:sub(1, -3)
    graph[unit] = graph[unit] or {}
    for name in shell.read(path):gmatch '#include "([%w_./]+)%.h"' do
      local other = (path:match ".*/" .. name):gsub("[%w_]+/%.%./", "")
      table.insert(graph[unit], other ~= unit and other or nil)
    end
  end
  return graph
end

local function find_cycle(graph)
  local finished, path = {}, {}
  local function visit(node)
    for i, earlier in ipairs(path) do
      if earlier == node then
        return table.concat(path, " -> ", i) .. " -> " .. node
      end
    end
    table.insert(path, node)
    for _, other in ipairs(not finished[node] and graph[node] or {}) do
      local cycle = visit(other)
      if cycle then
        return cycle
      end
    end
    finished[table.remove(path)] = true
  end
  for node in pairs(graph) do
    local cycle = visit(node)
    if cycle then
      return cycle
    end
  end
end

describe("the modules", function()
  local graph = lua_graph()

  it("require nothing from a higher layer", function()
    local rank, upward, edges = layers(), {}, 0
    for path, required in pairs(graph) do
      for _, other in ipairs(required) do
        edges = edges + 1
        if rank[layer_of(rank, other)] > rank[layer_of(rank, path)] then
          upward[#upward + 1] = path .. " requires " .. other
        end
      end
    end
    assert.is_true(edges > 300)
    assert.same({}, upward)
  end)

  it("have no cycle, in Lua or in C", function()
    assert.is_string(find_cycle { a = { "b" }, b = { "c" }, c = { "a" } })
    assert.same({}, { find_cycle(graph), find_cycle(c_graph()) })
  end)

  it("of the standard library need nothing private", function()
    for _, path in ipairs(shell.find("stdlib", "*.lua")) do
      assert.is_nil(shell.read(path):match 'require[ (]"rever%.core"', path)
    end
  end)

  it("outside the standard library know no language by name", function()
    assert.equal("", shell.run("grep -ril janus lua core").out)
  end)
end)
