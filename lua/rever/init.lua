-- `require "rever"`: the public Lua API. docs/lua.md is its manual.

local check = require "rever.check"
local library = require "rever.asm.lua.library"
local machine = require "rever.machine"
local places = require "rever.places"
local programs = require "rever.program"
local property = require "rever.testing.property"

---It starts with `assemble`, `build`, `load` and `version`.
local rever = library.unrestricted()

rever.machine = machine.new
rever.for_all, rever.any = property.for_all, property.any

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
