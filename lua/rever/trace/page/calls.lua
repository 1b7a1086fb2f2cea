-- Keeps up the chain of calls as a machine steps forward. The debugger finds the same chain from the
-- state alone, which would be too slow at every step.

local call_sites = require "rever.machine.call_sites"
local inspect = require "rever.debugger.inspect"
local isa = require "rever.program.isa"
local programs = require "rever.program"

---@class CallLink
---@field title string of the procedure
---@field call? Place
---@field outer? CallLink none for the main program
---@field depth integer of calls

---@class CallChain
---@field program Program
---@field innermost CallLink
---@field titles table<integer, string> by the address of each Subr
---@field sites table<integer, CodeSpan> by each address in the call of a bare procedure
local Chain = {}
Chain.__index = Chain

local RET = isa.OPCODES.Ret

---@param debugger Debugger
---@return CallChain
function Chain.new(debugger)
  local self = setmetatable({ program = debugger.program, titles = {}, sites = {} }, Chain)
  local stack = inspect.stack(debugger, 1, math.maxinteger)
  for level = #stack, 1, -1 do
    self:enter(stack[level].name, stack[level + 1] and stack[level + 1].place)
  end
  for _, routine in ipairs(debugger.map.routines) do
    self.titles[routine.entry] = routine.name
  end
  for _, site in ipairs(self.program.call_sites or {}) do
    for address = site.first, site.after - 1 do
      self.sites[address] = site
    end
  end
  return self
end

---@param title string
---@param call? Place
function Chain:enter(title, call)
  local outer = self.innermost
  self.innermost =
    { title = title, call = call, outer = outer, depth = outer and outer.depth + 1 or 0 }
end

function Chain:leave()
  self.innermost = self.innermost.outer or self.innermost
end

---@param address integer of the instruction that has run
---@param opcode integer
---@param ip integer after it
function Chain:step(address, opcode, ip)
  local from, to = self.sites[address], self.sites[ip]
  if self.titles[ip] then
    self:enter(self.titles[ip], programs.place(self.program, address))
  elseif opcode == RET or to and to ~= from and call_sites.is_within(to, ip) then
    self:leave()
  elseif from and from ~= to and address ~= from.after - 1 then
    self:enter(from.title, programs.place(self.program, from.first))
  end
end

return Chain
