-- Builds `asm`, the one object behind `.lua` blocks, extensions, generators and the stdlib.
--
-- Untrusted Lua holds it, so no field or metatable of it, or of anything it hands out, may lead to
-- the assembly: all of that is reached through upvalues. docs/extensions.md is its manual.

local check = require "rever.base.arguments"
local core = require "rever.core"
local heap = require "rever.program.heap"
local items = require "rever.asm.items"
local limits = require "rever.base.limits"
local spelling = require "rever.base.spelling"
local tables = require "rever.stdlib.tables"
local value = require "rever.expression.value"

local METHODS = {
  require "rever.asm.lua.extending",
  require "rever.asm.lua.emission",
  require "rever.asm.lua.jumping",
  require "rever.asm.lua.observation",
  require "rever.asm.lua.operators",
  require "rever.asm.lua.reading",
  (require "rever.asm.lua.reporting"),
}

---@param assembly Assembly
local function check_open(assembly)
  if assembly.finished then
    check.fail "this belongs to an assembly that has ended"
  end
end

---Gives `scripting` the functions between Code and the handle that users' Lua holds for it.
---@param scripting Scripting
local function add_handles(scripting)
  local assembly, codes = scripting.assembly, setmetatable({}, { __mode = "k" })
  local methods = {}
  local meta = { __index = methods, __metatable = "code", __name = "code" }

  function scripting.wrap(code, ending)
    local handle = setmetatable({ ending = ending }, meta)
    codes[handle] = assembly.has_runs and code:without_runs(assembly.instructions) or code
    return handle
  end

  function scripting.unwrap(handle)
    return codes[handle]
  end

  local function own(handle)
    check_open(assembly)
    return codes[handle] or check.refuse("self (note the colon)", "captured code", handle)
  end

  function meta:__call()
    local code = own(self)
    assembly:spend(code.emitted and code.count or 1, 0)
    local copy = code.emitted
      and require("rever.asm.invert").relabel(scripting, code, scripting:place())
    assembly.out:append(copy or code)
    code.emitted = true
  end

  function meta:__len()
    return own(self).count
  end

  function methods:inverse()
    return scripting.wrap(
      require("rever.asm.invert").inverse(scripting, own(self), scripting:place())
    )
  end

  function methods:items()
    local code, index = own(self), 0
    local passing = code.is_program and { pass = assembly.place }
    if passing and next(assembly.extensions.nested) then
      code = require("rever.asm.lua.nesting").flatten(scripting, code)
    end
    return function()
      index = index + 1
      local item = code.items[index]
      if passing then
        scripting.passing, passing.item, passing.place = passing, item, code.places[index]
      end
      if item and items.is_own(item.kind) then
        scripting.issued[item] = true
      end
      return item, code.places[index]
    end
  end
end

---@param scripting Scripting
---@return table asm
return function(scripting)
  local assembly, asm = scripting.assembly, { registers = {} }
  add_handles(scripting)
  for _, module in ipairs(METHODS) do
    for name, method in pairs(module) do
      asm[name] = function(self, ...)
        if self ~= asm then
          check.fail("call this with a colon: asm:%s(...)", name)
        end
        check_open(assembly)
        local outer = assembly.place
        assembly.place = scripting:place()
        local result = method(scripting, ...)
        assembly.place = outer
        return result
      end
    end
  end
  for _, name in ipairs(core.REGISTERS) do
    asm.registers[name] = value.register(name)
  end
  asm.link, asm.heap = value.register "LINK", tables.copy(heap)
  local options = assembly.options
  asm.options = {
    checked = not options.unchecked,
    optimise = options.optimise ~= false,
    memory = options.memory or limits.default_memory,
    language = assembly.language and assembly.language.name,
    dialect = options.dialect,
    entry = tables.join(options.entry or {}),
    invert = options.invert,
    outline = assembly.names ~= nil,
    is_lazy = scripting:is_lazy(),
    editing = options.editor ~= nil,
  }
  asm.patterns = require "rever.asm.lua.patterns"(assembly)
  return setmetatable(asm, {
    __metatable = "asm",
    __index = function(_, key)
      check.fail("asm has no '%s'%s", tostring(key), spelling.hint(tostring(key), asm))
    end,
  })
end
