-- Expands bare procedures and their calls, for the control pass.
--
-- A *bare* procedure has no `Subr` or `Ret`: the user's own jumps lead there and back. Each call stands
-- between two items of the kind "$calling". These, and the procedure's two ends, become entries in the
-- program's lists of spans, by which the tools follow the calls. Each end also gets a Nop as a fence.

local names = require "rever.expression.names"

local bare = {}

local UNMARKED = "this jump leads into or out of the bare procedure '%s', \z
  so one of its halves belongs between '.calling %s' and '.endcalling'"
local INVERTED =
  "only structured code can derive the inverse of a bare procedure; add '.use structured'"

local ELSEWHERE = ""

---Report the pairs that cross the border of a bare procedure, other than for a call of it. So all halves
---of a pair need the same *home*: the bare procedure that they are in or are calling, or else ELSEWHERE.
---@param assembly Assembly
---@param code Code
function bare.check(assembly, code)
  local homes, home_of = {}, {}
  for index, item in ipairs(code.items) do
    local kind, place = item.kind, code.places[index]
    if kind == "$calling" and item.inverse then
      assembly:abort(place, INVERTED)
    elseif kind == "$calling" and item.role == "depart" then
      table.insert(homes, item.procedure)
    elseif kind == "enter" then
      table.insert(homes, item.bare and item.procedure or ELSEWHERE)
    elseif kind == "leave" or kind == "$calling" then
      table.remove(homes)
    elseif kind == "half" or kind == "$fan" or kind == "$way" then
      local home, partner = homes[#homes] or ELSEWHERE, (item.other or item).name
      local other_home = home_of[item.name] or home_of[partner]
      if other_home and other_home ~= home then
        local name = names.display(home ~= ELSEWHERE and home or other_home)
        assembly:error(place, UNMARKED:format(name, name))
      end
      home_of[item.name], home_of[partner] = home, home
    end
  end
end

---@param item Item that enters a procedure
---@return string title such as "uncall f"
local function title_of(item)
  local about = item.about or {}
  return (about.uncalled and "uncall " or "") .. (about.title or names.display(item.procedure))
end

---Lay down a Nop that faults when control falls into it. The probe needs this word to itself, or it would
---also act for the code beside it.
---@param self Control
---@param item Item
---@param safeguard string
local function lay_fence(self, item, safeguard)
  self:check(item, safeguard)
  self:lay "Nop"
end

---@param self Control
---@param item Item
function bare.enter(self, item)
  lay_fence(self, item, "before_bare")
  self:label(item.procedure)
  self.out:add({ kind = "$span", list = "bare_procedures", title = title_of(item) }, self.place)
end

---@param self Control
---@param item Item
function bare.leave(self, item)
  lay_fence(self, item, "after_bare")
  self.out:add({ kind = "$span", list = "bare_procedures" }, self.place)
end

---@param self Control
---@param item Item
function bare.calling(self, item)
  if not self:has_callee(item, true) then
    self.assembly:stop() -- its jumps would be more errors
  end
  local title = item.role == "depart" and title_of(self.procedures[item.procedure].item) or nil
  self.out:add({ kind = "$span", list = "call_sites", title = title }, self.place)
end

return bare
