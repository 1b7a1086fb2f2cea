-- The call graph, along which the analyses carry their facts until they learn no more.

local graph = {}

---A call, and the unit that it stands in.
---@alias CallSite { call: Statement, unit: Unit }

---Run `step` on every call, and again wherever what it learnt may matter, until no more is learnt.
---@param units Unit[]
---@param direction "down"|"up" whether a step teaches something about the callee or the caller
---@param step fun(call: Statement, unit: Unit): boolean learnt
function graph.propagate(units, direction, step)
  -- All the units of a procedure share its list of parameters, so facts go down by that.
  local queue, is_queued, affected = {}, {}, {}
  for _, unit in ipairs(units) do
    for _, call in ipairs(unit.calls) do
      local site = { call = call, unit = unit }
      local subject = direction == "up" and call.unit
        or unit.procedure and unit.procedure.parameters
        or unit
      affected[subject] = affected[subject] or {}
      table.insert(affected[subject], site)
      queue[#queue + 1], is_queued[site] = site, true
    end
  end
  for _, site in ipairs(queue) do
    is_queued[site] = false
    if step(site.call, site.unit) then
      for _, other in
        ipairs(affected[direction == "up" and site.unit or site.call.callee.parameters] or {})
      do
        if not is_queued[other] then
          queue[#queue + 1], is_queued[other] = other, true
        end
      end
    end
  end
end

---@param all Unit[]
---@return Unit[] units that the main program can reach, or that plain code may jump to; callers first
function graph.reached(all)
  local units, seen = {}, {}
  for _, unit in ipairs(all) do
    if
      not unit.procedure
      or unit.procedure.is_bare
      or unit.procedure.is_entered and not unit.inverse
    then
      units[#units + 1], seen[unit] = unit, true
    end
  end
  for _, unit in ipairs(units) do
    for _, call in ipairs(unit.calls) do
      if not seen[call.unit] then
        units[#units + 1], seen[call.unit] = call.unit, true
      end
    end
  end
  return units
end

---@param set table<any, true>
---@param member any
---@return boolean grew
function graph.include(set, member)
  local grew = not set[member]
  set[member] = true
  return grew
end

return graph
