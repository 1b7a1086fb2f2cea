-- Runs searches side by side, each in a coroutine and with a solver of its own.
--
-- Of those that are not waiting for their solvers, the one that has had the least time for its share
-- goes next. So where there are two cores, one search costs the other little.

local core = require "rever.core"

---A search calls this often. It may raise an error, to give up. If it is given a solver's process, it
---may wait for an answer from that, at most so long.
---@alias Pause fun(child?: userdata, seconds?: number)

---@class Racer
---@field search Search
---@field thread thread
---@field share number
---@field seconds number that it has had, for each unit of its share
---@field child? userdata that it was waiting for when it last paused
---@field patience? number seconds, likewise

---@class Race
---@field racers Racer[]
---@field pause Pause for the searches, in the race or outside it
---@field turn_ends? number while one of them is running
local Race = {}
Race.__index = Race

local TURN_SECONDS = 0.002

---@param poll fun() may raise an error, to give up
---@return Race
function Race.new(poll)
  local self = setmetatable({ racers = {} }, Race)
  function self.pause(child, seconds)
    poll()
    if self.turn_ends and (child or core.now() > self.turn_ends) then
      coroutine.yield(child, seconds)
    elseif child then
      core.wait(seconds, { child })
    end
  end
  return self
end

---@param search Search
---@param share number of the time, against the others
function Race:enter(search, share)
  local first = self.racers[1]
  table.insert(self.racers, {
    search = search,
    share = share,
    seconds = first and first.seconds or 0,
    thread = coroutine.create(function()
      return search:find_counterexample()
    end),
  })
end

---@return boolean
function Race:is_over()
  return not self.racers[1]
end

---End those that are still running, and their solvers.
function Race:stop()
  for _, racer in ipairs(self.racers) do
    coroutine.close(racer.thread)
    racer.search:__close()
  end
  self.racers, self.turn_ends = {}, nil
end

Race.__close = Race.stop

function Race:wait_if_all_do()
  local children, patience = {}, math.huge
  for index, racer in ipairs(self.racers) do
    if not racer.child then
      return
    end
    children[index], patience = racer.child, math.min(patience, racer.patience)
  end
  core.wait(patience, children)
end

---@param racer Racer
---@return boolean has_ended
---@return Counterexample?
function Race:resume(racer)
  local began = core.now()
  self.turn_ends = began + TURN_SECONDS
  local ok, result, patience = coroutine.resume(racer.thread)
  self.turn_ends, racer.seconds = nil, racer.seconds + (core.now() - began) / racer.share
  if not ok then
    error(result, 0)
  elseif coroutine.status(racer.thread) == "dead" then
    return true, result
  end
  racer.child, racer.patience = result, patience
  return false
end

---Resume the racers, the one with the least time first, until one pauses without waiting for its solver.
---@return Search? search that has come to its end, and left the race
---@return Counterexample? that it has found
function Race:take_turn()
  self:wait_if_all_do()
  table.sort(self.racers, function(a, b)
    return a.seconds < b.seconds
  end)
  for index, racer in ipairs(self.racers) do
    local has_ended, found = self:resume(racer)
    if has_ended then
      return table.remove(self.racers, index).search, found
    elseif not racer.child then
      return nil
    end
  end
end

return Race
