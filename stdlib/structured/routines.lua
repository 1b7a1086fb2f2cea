-- The code of the arithmetic routines. The common ones are compiled when ReveR is built, by
-- tools/embed.lua, and become modules; any other is compiled when a program needs it.

local Operations = require "rever.stdlib.structured.forms.operations"
local allocate = require "rever.stdlib.structured.back.allocate"
local instructions = require "rever.stdlib.structured.forms.instructions"
local peephole = require "rever.stdlib.structured.middle.peephole"

local routines = {}

---The name of a routine's module starts with this.
routines.PREBUILT = "rever.prebuilt."

---@param entries (string|integer|table)[]
---@return table[] entries with each stretch of instructions as one, ready to be laid down
local function gathered(entries)
  local result, list = {}, nil
  for _, entry in ipairs(entries) do
    if type(entry) == "table" then
      result[#result + 1], list = entry, nil
    else
      if not list then
        list = {}
        result[#result + 1] = { form = "words", list = list }
      end
      local mnemonic, immediate = entry, false
      if type(entry) == "number" then
        mnemonic, immediate = instructions.adding(entry)
      end
      list[#list + 1], list[#list + 2] = mnemonic, immediate
    end
  end
  return result
end

---@param routine Routine
---@param optimise boolean
---@return Allocated
function routines.compile(routine, optimise)
  local z, x, y, operations = {}, {}, {}, Operations.new(0, optimise)
  operations:uncomputed(function(work)
    routine.build(work, z, x, y)
  end)
  local code = allocate {
    operations = optimise and peephole(operations) or operations,
    registers = { z, x, y, {} },
    parameters = {},
    optimise = optimise,
    place = 0,
  }
  return { entries = gathered(code.entries), places = {}, depth = code.depth }
end

---@param routine Routine
---@param optimise boolean
---@return Allocated
function routines.code_of(routine, optimise)
  local module = routines.PREBUILT .. routine.name
  return optimise and package.preload[module] and require(module)
    or routines.compile(routine, optimise)
end

return routines
