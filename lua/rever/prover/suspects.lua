-- Keeps track of where a proof's time goes, to name a place if it runs out.

local diagnostics = require "rever.source.diagnostics"
local frames = require "rever.machine.frames"
local programs = require "rever.program"

---@class Suspects
---@field sites table<Term, Site> where each condition first arose
---@field loops table<string, Loop> all that have been taken
---@field forks table<string, { site: Site, count: integer }> where paths have parted
---@field unfinished? Loop that the latest run to be cut short was in
---@field hard? Term on which the solver has last been late
local Suspects = {}
Suspects.__index = Suspects

---@return Suspects
function Suspects.new()
  return setmetatable({ sites = {}, loops = {}, forks = {} }, Suspects)
end

---@param program Program
---@param address integer
---@return string
local function key_of(program, address)
  return ("%p %d"):format(program, address)
end

---@param case Case
---@param conditions Term[]
---@param sites Site[]
---@param is_cut boolean
function Suspects:note_run(case, conditions, sites, is_cut)
  for index, condition in ipairs(conditions) do
    self.sites[condition] = self.sites[condition] or sites[index]
  end
  -- Of the loops that were still going round, the outermost is the one that does not end.
  local effort, widest = select(2, case.core:size()), nil
  for _, loop in ipairs(case:loops()) do
    self.loops[key_of(loop.program, loop.from)] = loop
    local is_wider = not widest or loop.from - loop.to > widest.from - widest.to
    if is_cut and loop.last > effort // 2 and is_wider then
      widest = loop
    end
  end
  self.unfinished = widest or self.unfinished
end

---@param goals Term[]
---@param answer Answer
function Suspects:note_answer(goals, answer)
  if answer.failing then
    local site = self.sites[goals[answer.failing]]
    local key = key_of(site.program, site.address)
    self.forks[key] = self.forks[key] or { site = site, count = 0 }
    self.forks[key].count = self.forks[key].count + 1
  elseif answer.is_late or answer.trouble then
    self.hard = goals[#goals]
  elseif self.hard == goals[#goals] then
    self.hard = nil
  end
end

---@param loop Loop
---@return boolean whether it lies within one statement, such as one that clears an array
local function is_compilers(loop)
  for _, frame in ipairs(loop.program.frames) do
    if frame.role == "statement" and loop.to < frame.address and frame.address <= loop.from then
      return false
    end
  end
  return loop.program.frames[1] ~= nil
end

---@param site Site
---@return Loop? loop the innermost of the source's own around it
function Suspects:loop_around(site)
  local innermost
  for _, loop in pairs(self.loops) do
    local is_around = loop.program == site.program
      and loop.to <= site.address
      and site.address <= loop.from
      and not is_compilers(loop)
    if is_around and (not innermost or loop.from - loop.to < innermost.from - innermost.to) then
      innermost = loop
    end
  end
  return innermost
end

---@return Site? site at which most paths have parted
function Suspects:busiest_fork()
  local busiest
  for _, fork in pairs(self.forks) do
    local is_tie = busiest and fork.count == busiest.count
    if
      not busiest
      or fork.count > busiest.count
      or is_tie and fork.site.address < busiest.site.address
    then
      busiest = fork
    end
  end
  return busiest and busiest.site
end

---@param site Site
---@return Place? place of a probe there, or else of the word
local function place_of(site)
  for _, probe in ipairs(site.program.probes) do
    if probe.address == site.address and probe.assert then
      return probe.place
    end
  end
  return programs.place(site.program, site.address)
end

---@return Diagnostic[] notes the loop first, if there is one
function Suspects:notes()
  local notes = {}
  local function note(program, place, message)
    if place and not frames.is_shared(program, place) then
      notes[#notes + 1] = diagnostics.new(program.map, place, "note", message)
    end
  end
  local site = self.hard and self.sites[self.hard] or self:busiest_fork()
  local loop = self.unfinished or site and self:loop_around(site)
  if loop then
    local message = self.unfinished and "a path was still going round this loop"
      or "the proof was held up in this loop"
    note(loop.program, programs.place(loop.program, loop.to), message)
  end
  if site and not self.unfinished then
    local message = self.hard and "the solver could not decide a condition that arises here"
      or "most of the paths part here"
    note(site.program, place_of(site), message)
  end
  if site and self.hard and not notes[1] then
    local message =
      "the solver could not decide a condition on the result, or in an arithmetic routine"
    notes[1] = { file = site.program.name, severity = "note", message = message }
  end
  return notes
end

return Suspects
