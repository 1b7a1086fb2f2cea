-- Reads and writes whole files, with one clear line for each way that can fail.

local core = require "rever.core"
local limits = require "rever.limits"

local files = {}

---@param message string from the io library, which puts the path in front
---@return string
local function cause(message)
  return (message:match ".*: (.*)" or message):gsub("^%u", string.lower) .. ""
end

---@param file file*
---@param limit integer
---@return string? bytes
---@return string? cause
local function read_all(file, limit)
  local chunks, size = {}, 0
  while size <= limit do
    local chunk, message = file:read(1 << 16)
    if message then
      return nil, cause(message)
    elseif not chunk then
      return table.concat(chunks)
    end
    chunks[#chunks + 1], size = chunk, size + #chunk
  end
  return nil, ("it is larger than %d MB"):format(limit >> 20)
end

---@param path string "-" is standard input
---@param limit? integer bytes
---@return string? bytes
---@return string? cause
function files.read(path, limit)
  limit = limit or limits.file_bytes
  if path == "-" then
    return read_all(io.stdin, limit)
  elseif core.stat(path) == "folder" then
    return nil, "it is a folder"
  end
  local file <close>, message = io.open(path, "rb")
  if not file then
    return nil, cause(message)
  end
  return read_all(file, limit)
end

---@param path? string
---@return string? ending in lower case, without its dot
function files.ending(path)
  return path and path:lower():match "%.(%w+)$"
end

---@param a string
---@param b string
---@return boolean
function files.same(a, b)
  local kind, identity = core.stat(a)
  return kind == "file" and identity == select(2, core.stat(b))
end

---@param path string
---@param list { name: string }[]
---@return string? name of the first that is the same file
function files.among(path, list)
  for _, file in ipairs(core.stat(path) == "file" and list or {}) do
    if files.same(file.name, path) then
      return file.name
    end
  end
end

---@alias Write fun(...: string)

---@param file file*
---@param produce fun(write: Write)
---@return string? cause of the first failure
local function fill(file, produce)
  local stop = {}
  local ok, failure = pcall(produce, function(...)
    local written, message = file:write(...)
    if not written then
      stop.cause = cause(message)
      error(stop)
    end
  end)
  if not ok and failure ~= stop then
    error(failure, 0)
  end
  local flushed, message = file:flush()
  return stop.cause or not flushed and cause(message) or nil
end

---Write a file whole or not at all: the old one stays until the new one is complete.
---@param path string "-" is standard output
---@param produce fun(write: Write)
---@return string? cause of failure
function files.write(path, produce)
  if path == "-" then
    return fill(io.stdout, produce)
  end
  local kind = core.stat(path)
  if kind == "folder" then
    return "it is a folder"
  end
  local target = kind == "file" and core.real_path(path) or path
  local draft = kind == "special" and path or ("%s.%08x.tmp"):format(target, math.random(0) >> 32)
  local _ <close> = draft ~= path
    and setmetatable({}, {
      __close = function()
        os.remove(draft)
      end,
    })
  if draft ~= path and package.preload["rever.process"] then
    require("rever.process").remove_if_killed(draft)
  end
  local file <close>, message = io.open(draft, "wb")
  local failure = message and cause(message) or fill(file, produce)
  if not failure and draft ~= path then
    message = select(2, core.seal(file, target)) or select(2, os.rename(draft, target))
    failure = message and cause(message)
  end
  return failure
end

return files
