-- `require "rever"`: the public Lua API. docs/lua.md is its manual.

local assembler = require "rever.asm"
local check = require "rever.check"
local core = require "rever.core"
local diagnostics = require "rever.diagnostics"
local load_file = require "rever.load"
local machine = require "rever.machine"
local places = require "rever.places"
local programs = require "rever.program"

local rever = { version = core.VERSION, machine = machine.new }

---@param options? AssemblyOptions
---@param caller string
---@return AssemblyOptions copy
local function check_options(options, caller)
  options = check.options(options, { name = "string", memory = "number" }, caller)
  return {
    name = options.name,
    memory = options.memory
      and check.integer(options.memory, 1, core.MAX_MEMORY, caller .. ": option 'memory'"),
  }
end

---@param program? Program
---@param errors? Diagnostic[]
---@return Program
local function or_raise(program, errors)
  return program or error(diagnostics.render(errors), 0)
end

---@param text string
---@param options? AssemblyOptions
---@return Program
function rever.assemble(text, options)
  check.type(text, "string", "rever.assemble: the text")
  options = check_options(options, "rever.assemble")
  options.name = options.name or "<text>"
  return or_raise(assembler.assemble(text, options))
end

---@param path string
---@param options? AssemblyOptions
---@return Program
function rever.load(path, options)
  check.type(path, "string", "rever.load: the path")
  return or_raise(load_file(path, check_options(options, "rever.load")))
end

---Where in the source the word at an address came from.
---@param program Program
---@param address integer
---@return Location?
function rever.locate(program, address)
  program = programs.check(program, "rever.locate")
  address = check.word(address, "rever.locate: the address")
  return places.locate(program.map, programs.place(program, address))
end

return rever
