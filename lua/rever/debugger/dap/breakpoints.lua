-- The requests that set breakpoints. Each replaces all of its kind, or all in its file.

local Scope = require "rever.debugger.scope"
local files = require "rever.text.files"
local points = require "rever.debugger.points"
local views = require "rever.debugger.dap.views"

---@type table<string, fun(adapter: Adapter, arguments: table): table>
local requests = {}

---@param adapter Adapter
---@param group string
---@param wanted any
---@param make fun(request: table): Point
---@return table
local function replace(adapter, group, wanted, make)
  local answers = {}
  adapter.debugger:remove(function(point)
    return point.group == group
  end)
  for i, request in ipairs(type(wanted) == "table" and wanted or {}) do
    local ok, point = pcall(make, type(request) == "table" and request or {})
    if ok then
      local at = point.site and point.site.location
      point.group = group
      answers[i] = {
        id = adapter.debugger:add(point).id,
        verified = true,
        source = views.source_of(at),
        line = at and at.line and at.line - adapter.line_shift,
      }
    else
      answers[i] =
        { verified = false, message = type(point) == "table" and point.refusal or error(point, 0) }
    end
  end
  return { breakpoints = answers }
end

local function breakpoint(adapter, request, site, message)
  local condition = type(request.condition) == "string"
      and request.condition:find "%S"
      and request.condition
    or nil
  return points.breakpoint(adapter.debugger.map, site or Scope.refuse("%s", message), condition)
end

function requests.setBreakpoints(adapter, arguments)
  local path = tostring(type(arguments.source) == "table" and arguments.source.path)
  return replace(adapter, "file " .. path, arguments.breakpoints, function(request)
    return breakpoint(
      adapter,
      request,
      math.type(request.line)
        and adapter.debugger.map:line_site(function(name)
          return name == path or files.same(name, path)
        end, request.line + adapter.line_shift),
      "there is no code from this line on"
    )
  end)
end

function requests.setFunctionBreakpoints(adapter, arguments)
  return replace(adapter, "function", arguments.breakpoints, function(request)
    return breakpoint(adapter, request, adapter.debugger.map:name_site(tostring(request.name)))
  end)
end

function requests.setInstructionBreakpoints(adapter, arguments)
  return replace(adapter, "instruction", arguments.breakpoints, function(request)
    local base = tonumber(tostring(request.instructionReference))
    local address = base
      and math.tointeger(base + (math.type(request.offset) and request.offset or 0))
    local inside = address and address >= 0 and address < adapter.debugger.runner.memory
    return breakpoint(
      adapter,
      request,
      inside and adapter.debugger.map:address_site(address),
      "this is no address"
    )
  end)
end

function requests.setDataBreakpoints(adapter, arguments)
  return replace(adapter, "data", arguments.breakpoints, function(request)
    local expression = tostring(request.dataId)
    return points.watch(
      adapter.debugger,
      expression,
      adapter.watchable[expression] or adapter.debugger:activation()
    )
  end)
end

function requests.setExceptionBreakpoints()
  return { breakpoints = {} }
end

return requests
