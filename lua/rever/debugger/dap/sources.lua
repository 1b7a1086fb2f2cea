-- Source files and places in them, in the client's terms: its own paths or URIs, and its way of
-- counting lines and columns.

local Scope = require "rever.debugger.scope"
local core = require "rever.core"
local files = require "rever.text.files"
local uris = require "rever.text.uris"

---@class Sources
---@field uses_uris boolean
---@field line_shift integer 1 for a client that counts from 0
---@field column_shift integer
---@field spellings table<string, string> how the client has written each file's path, by identity
---@field program? Program
---@field is_image? boolean its sources are served from it, since the files may have changed or gone
local Sources = {}
Sources.__index = Sources

---@param arguments table of the `initialize` request
---@return Sources
function Sources.new(arguments)
  return setmetatable({
    uses_uris = arguments.pathFormat == "uri",
    line_shift = arguments.linesStartAt1 == false and 1 or 0,
    column_shift = arguments.columnsStartAt1 == false and 1 or 0,
    spellings = {},
  }, Sources)
end

---The path that the client means. From now on, that file is named to it in the same way.
---@param spelling string a path or a file URI
---@return string path
function Sources:path_of(spelling)
  local decoded = uris.to_path(spelling)
  local path = decoded or spelling
  local identity = select(2, core.stat(path))
  local is_in_format = self.uses_uris == (decoded ~= nil)
  if identity and is_in_format and path:find "^/" then
    self.spellings[identity] = spelling
  end
  return path
end

---@param program Program
---@param path string from which it was loaded
function Sources:launched(program, path)
  self.program, self.is_image = program, not files.among(path, program.map.files)
end

---@param name string of one of the program's files
---@return table source
function Sources:source(name)
  local source, kind, identity = { name = files.name_of(name) }, core.stat(name)
  if kind == "file" and not self.is_image then
    source.path = self.spellings[identity]
      or self.uses_uris and uris.of_path(name)
      or uris.absolute(name)
    return source
  end
  for number, file in ipairs(self.program.map.files) do
    if file.name == name and (not source.sourceReference or file.lines[1]) then
      source.sourceReference = number
    end
  end
  source.origin = self.is_image and "stored in the image" or nil
  return source
end

---@param location? Location
---@return { source?: table, line?: integer, column?: integer }
function Sources:describe(location)
  if not location then
    return {}
  end
  local result = { source = self:source(location.file) }
  if location.line then
    -- DAP counts UTF-16 code units, so a character of four bytes counts twice.
    local text = location.text or ""
    local before = text:sub(1, (utf8.len(text) and utf8.offset(text, location.column) or 1) - 1)
    local pairs_before = select(2, before:gsub("[\xF0-\xF4]", ""))
    result.line = location.line - self.line_shift
    result.column = location.column + pairs_before - self.column_shift
  end
  return result
end

---@param source any as the client gives it
---@return fun(name: string): boolean test of the name of one of the program's files
---@return string key the same for all ways to name that file
function Sources:matcher(source)
  source = type(source) == "table" and source or {}
  local stored = self.program.map.files[source.sourceReference]
  local path = stored and stored.name or self:path_of(tostring(source.path))
  return function(name)
    return name == path or not stored and files.same(name, path)
  end,
    not stored and select(2, core.stat(path)) or path
end

---@param arguments table of a `source` request
---@return string
function Sources:content(arguments)
  local source = type(arguments.source) == "table" and arguments.source or {}
  local stored = self.program.map.files
  local file = stored[source.sourceReference] or stored[arguments.sourceReference]
  if not file then
    local is_meant = self:matcher(source)
    for _, candidate in ipairs(stored) do
      file = is_meant(candidate.name) and candidate.lines[1] and candidate or file
    end
  end
  return table.concat((file or Scope.refuse "there is no such source").lines, "\n") .. "\n"
end

return Sources
