-- Runs the Lua of one assembly, and reports its errors at their lines in the source.

local check = require "rever.base.arguments"
local core = require "rever.core"
local encoding = require "rever.text.encoding"
local errors = require "rever.asm.errors"
local files = require "rever.text.files"
local libraries = require "rever.stdlib"
local places = require "rever.source.places"
local scripts = require "rever.text.scripts"
local sources = require "rever.asm.sources"
local spelling = require "rever.base.spelling"

---Line `n` of a chunk of Lua has the place `base + n * stride`.
---@alias Chunk { base: Place, stride: integer }

---@class Scripting
---@field assembly Assembly
---@field asm table the object that users' Lua gets
---@field chunks table<string, Chunk> by chunk name
---@field used table<string, { result: any }> extensions
---@field issued table<Item, true> those that Lua has been shown, and may emit again
---@field openings table<table, Opening> by the items that open or end a block for a pass
---@field passing? { item: table, place: Place, pass: Place } the item that a pass was last given
---@field copies table<table, table> of the variables that frames were given, and of their lists
---@field links table<table, table> the same, for the links of their chains of locals
---@field opcodes table<string, integer> by mnemonics, as Lua spelt them
---@field running? boolean
---@field in_handler? boolean what is emitted belongs to a statement, not to a line of Lua
---@field wrap fun(code: Code, ending?: table): table
---@field unwrap fun(handle: any): Code?
local Scripting = {}
Scripting.__index = Scripting

local MOST_FRAMES = 200

---@param assembly Assembly
---@return Scripting
function Scripting.new(assembly)
  local self = setmetatable({
    assembly = assembly,
    chunks = {},
    used = {},
    issued = {},
    openings = setmetatable({}, { __mode = "k" }),
    copies = {},
    links = {},
    opcodes = {},
    blocks = 0,
  }, Scripting)
  function self.handler(failure)
    return self:trace(failure)
  end
  self.asm = require "rever.asm.lua.api"(self)
  return self
end

---@return boolean whether the library compiled all the words: no item of the assembler's own has been
---passed on to them, and no Lua of a source file has run
function Scripting:has_compiled_all()
  return self.assembly.has_runs == true and not next(self.issued) and not self.globals
end

---@return boolean whether texts and variables may wait until they are read; see lazy.lua
function Scripting:is_lazy()
  return self.assembly.options.is_lazy == true and not self.globals
end

---@param source string a chunk name
---@return Chunk?
function Scripting:chunk(source)
  local path = source:match "^@(.*)"
  if not self.chunks[source] and path then
    local bytes = core.stat(path) == "file" and files.read(path)
    self:add_file(path, bytes or "", 0)
  end
  return self.chunks[source]
end

---@param path string
---@param bytes string
---@param call Place
function Scripting:add_file(path, bytes, call)
  local map = self.assembly.map
  local file = places.add_file(map, path, encoding.lines(bytes) or {})
  self.chunks["@" .. path] = {
    base = places.add_context(map, file, call, "the file used here"),
    stride = places.LINE,
  }
end

---The lines of users' Lua that are running, innermost first.
---@param most integer
---@return Place[]
function Scripting:frames(most)
  local frames = {}
  for level = 3, MOST_FRAMES do
    local info = debug.getinfo(level, "Slf")
    if not info or #frames == most or info.func == self.assembly.boundary then
      break
    end
    local chunk = not check.is_ours(info) and self:chunk(info.source)
    frames[#frames + 1] = chunk and places.fix(chunk.base + info.currentline * chunk.stride) or nil
  end
  return frames
end

---Where what Lua does now is taken to happen.
---@return Place
function Scripting:place()
  return not self.in_handler and self:frames(1)[1] or self.assembly.place
end

---Record a Lua error. It must be called while the stack that raised it still stands.
---@param failure any
function Scripting:record(failure)
  local frames = self:frames(4)
  local message = type(failure) == "string" and failure
    or ("Lua raised %s as an error"):format(check.describe(failure))
  message = self.assembly.sandbox:explain((message:gsub("^[^\n]-:%d+: ", "", 1)))
  if message:find "stack overflow" then
    message = "Lua calls are nested too deeply (stack overflow)"
  end
  local notes, last = {}, frames[1]
  frames[#frames + 1] = self.in_handler and self.assembly.place or nil
  for _, frame in ipairs(frames) do
    if last and places.line_of(frame) ~= places.line_of(last) then
      notes[#notes + 1] = { place = frame, message = "called from here", is_caller = true }
    end
    last = frame
  end
  self.assembly:error(frames[1] or self.assembly.place, message, table.unpack(notes))
end

---The message handler for users' Lua.
---@param failure any
---@return any failure SKIP once it has been recorded, unless it ends the assembly
function Scripting:trace(failure)
  local assembly = self.assembly
  if failure == errors.SKIP then
    return failure
  elseif assembly.sandbox:is_fatal(failure) then
    assembly.fatal_place = assembly.fatal_place or self:frames(1)[1]
    return failure
  end
  return pcall(self.record, self, failure) and errors.SKIP or errors.ABORT
end

---Call something that may run users' Lua. An error gives up the outermost such call and no more.
---Inner calls are plain ones, since Lua allows protected calls to nest only some 200 deep.
---@param action function
---@return any result nil after an error
function Scripting:call(action, ...)
  if self.running then
    return action(...)
  end
  local assembly = self.assembly
  local saved, in_handler = assembly:save(), self.in_handler
  self.running = true
  local ok, result = xpcall(action, self.handler, ...)
  self.running, self.in_handler = false, in_handler
  if not ok and result ~= errors.SKIP then
    error(result, 0)
  elseif not ok then
    assembly:restore(saved)
    return nil
  end
  return result
end

local function call_as(self, in_handler, action, ...)
  local outer = self.in_handler
  self.in_handler = in_handler
  local result = action(...)
  self.in_handler = outer
  return result
end

---Call a user's function for the statement being read.
---@param handler function
---@return any
function Scripting:handle(handler, ...)
  return self:call(call_as, self, true, handler, ...)
end

---Call a user's function that stands for itself: what it emits is placed at its own lines.
---@param script function
---@return any
function Scripting:run(script, ...)
  return self:call(call_as, self, false, script, ...)
end

---The globals of the Lua that source files bring in. All of it shares them.
---@return table
function Scripting:environment()
  if not self.globals then
    self.globals = self.assembly.sandbox:environment(
      self.assembly.map,
      self.assembly.place,
      function(name)
        return self:load_file(name:gsub("%.", "/") .. ".lua")
      end
    )
    self.globals.asm, self.asm.options.is_lazy = self.asm, self:is_lazy()
  end
  return self.globals
end

---@param chunk Chunk
---@param message string from `load`
function Scripting:report_syntax(chunk, message)
  local line, cause = message:match ":(%d+): (.*)"
  local first = select(2, places.split(chunk.base))
  cause = (cause or message):gsub("at line (%d+)", function(number)
    return "at line " .. first + math.tointeger(number)
  end)
  self.assembly:error(chunk.base + (math.tointeger(line) or 0) * chunk.stride, cause)
end

---@param input Input the lines of a `.lua` block
function Scripting:run_block(input)
  local globals = self:environment()
  if input.bindings then
    local visible = {}
    for name, text in pairs(input.bindings) do
      visible[name] = not name:find "^[=,#]" and text or nil
    end
    globals = setmetatable(visible, { __index = globals, __newindex = globals })
  end
  self.blocks = self.blocks + 1
  local name = "=block " .. self.blocks
  local chunk = { base = input.base + (input.first - 1) * input.stride, stride = input.stride }
  local script, message =
    load(table.concat(input.lines, "\n", input.first, input.last), name, "t", globals)
  self.chunks[name] = chunk
  local has_ended = script and self:run(function()
    script()
    return true
  end)
  if not script then
    self:report_syntax(chunk, message)
  end
  self.assembly.lacks_definitions = self.assembly.lacks_definitions or not has_ended
end

---@param path string
---@param bytes string
---@param call? Place what brought the file in, if not the statement being read
---@return function script or else it raises SKIP
function Scripting:compile(path, bytes, call)
  self:add_file(path, bytes, call or self.assembly.place)
  local script, message = scripts.compile(bytes, path, self:environment())
  if not script then
    self:report_syntax(self.chunks["@" .. path], message)
    error(errors.SKIP)
  end
  return script
end

---@param name string
---@return function? script
---@return string identity or why there is none
function Scripting:load_file(name)
  local found, message = sources.file(self.assembly, name)
  return found and self:compile(found.path, found.bytes), message or found.identity
end

---Apply an extension, unless this assembly has it already.
---@param name string
---@param is_file boolean or else a part of the standard library
---@param is_option? boolean the command line names it
---@return any result of the extension's function
function Scripting:use(name, is_file, is_option)
  local assembly = self.assembly
  local found, message = { identity = name }, nil
  if is_file then
    found, message = sources.file(assembly, name, is_option and "option" or nil)
  elseif not libraries[name] then
    message = ("the standard library has no '%s'%s"):format(
      name,
      spelling.nearest(name, libraries) and spelling.hint(name, libraries)
        or is_option and "; a file's name has a '.' or a '/' in it"
        or "; a file's name goes in quotes"
    )
  elseif libraries[name].language then
    require("rever.asm.read.languages").check_dialect(assembly, libraries[name].language)
  end
  if message then
    return assembly:abort(assembly.place, message)
  elseif self.used[found.identity] then
    return self.used[found.identity].result
  end
  local used = {}
  self.used[found.identity] = used
  -- A library has no lines of its own, so what it does is placed at the statement that uses it.
  local applied = (is_file and self.run or self.handle)(self, function()
    local extension = not is_file and require("rever.stdlib." .. name)
      or self:compile(found.path, found.bytes)()
    if type(extension) ~= "function" then
      assembly:abort(
        assembly.place,
        ("'%s' must return a function of asm, not %s"):format(name, type(extension))
      )
    end
    used.result = extension(self.asm)
    return true
  end)
  if not applied then
    -- Every line that needs the extension would be one more error.
    error(errors.ABORT)
  end
  return used.result
end

return Scripting
