-- Runs each job in a new process, a *worker*, and keeps the others waiting in order.
--
-- A worker (cli/serve/job.lua) gets a line with the kind of its job and the length of the body, and
-- then the body. What it writes is a *transcript*, the text that a command would show. Between two NULs
-- in that stands a *part* of the answer: a name, a blank, and JSON. The part "diagnostics" comes last.
-- So what a worker has written is kept even if it has to be ended.

local core = require "rever.core"
local limits = require("rever.base.limits").served

---@class Outcome
---@field transcript string
---@field parts table<string, string> JSON, by name
---@field failure? string why the worker did not finish
---@field is_our_fault? boolean it could not even start

---@class Job
---@field kind string
---@field body string
---@field is_abandoned fun(): boolean
---@field finish fun(outcome: Outcome)

---@class PlaygroundWorker
---@field job Job
---@field child userdata
---@field start number
---@field input string
---@field sent integer bytes of that
---@field chunks string[] that it has written
---@field received integer bytes of those
---@field is_slowed? boolean

---@class Workers
---@field command string[]
---@field running PlaygroundWorker[]
---@field waiting Job[]
local Workers = {}
Workers.__index = Workers

-- A worker gets a lower priority after this long, and a proof's at once, so that short jobs overtake them.
local BRIEF_SECONDS = 0.5
local ABANDONED = "the client has closed its connection"
local LONGEST_TRANSCRIPT = 2 * limits.output_bytes

---@param command string[] that starts a worker
---@return Workers
function Workers.new(command)
  return setmetatable({ command = command, running = {}, waiting = {} }, Workers)
end

---@param job Job
---@return boolean is_accepted
function Workers:add(job)
  if #self.running + #self.waiting >= limits.workers + limits.waiting then
    return false
  end
  table.insert(self.waiting, job)
  return true
end

---@return integer[] descriptors that are readable when a worker has written
function Workers:descriptors()
  local list = {}
  for index, worker in ipairs(self.running) do
    list[index] = worker.child:descriptor()
  end
  return list
end

---@return number seconds within which `tend` should be called again
function Workers:longest_wait()
  for _, worker in ipairs(self.running) do
    if worker.sent < #worker.input then
      return 0.001
    end
  end
  return self.running[1] and 0.05 or 1
end

---@param written string
---@return Outcome
local function outcome_of(written)
  local texts, parts, is_part = {}, {}, false
  local start = 1
  while start <= #written do
    local nul = written:find("\0", start, true)
    local piece = written:sub(start, (nul or 0) - 1)
    local name = is_part and nul and piece:match "^(%a+) "
    if name then
      parts[name] = piece:sub(#name + 2)
    elseif not is_part then
      table.insert(texts, piece)
    end
    start, is_part = (nul or #written) + 1, not is_part
  end
  local transcript = table.concat(texts)
  if #transcript > LONGEST_TRANSCRIPT then
    transcript = transcript:sub(1, LONGEST_TRANSCRIPT) .. "\n[the rest is left out]\n"
  end
  return { transcript = transcript, parts = parts }
end

---Exchange what can be exchanged at once.
---@param worker PlaygroundWorker
---@return boolean is_over
---@return string? failure if it is to be ended early
local function advance(worker)
  repeat
    local sent, chunk = worker.child:exchange(worker.input, worker.sent, 0)
    if not sent then
      return true
    end
    worker.sent, worker.received = sent, worker.received + #chunk
    table.insert(worker.chunks, chunk)
    if worker.received > limits.answer_bytes then
      return true, ("the answer passed the limit of %d MB"):format(limits.answer_bytes >> 20)
    end
  until chunk == ""
  local age = core.now() - worker.start
  if age > limits.request_seconds then
    return true, ("the request passed the limit of %d seconds"):format(limits.request_seconds)
  elseif not worker.is_slowed and (age > BRIEF_SECONDS or worker.job.kind == "prove") then
    worker.is_slowed = true
    worker.child:slow_down()
  end
  return worker.job.is_abandoned(), ABANDONED
end

---@param worker PlaygroundWorker
---@param failure? string
local function finish(worker, failure)
  worker.child:stop()
  local outcome = outcome_of(table.concat(worker.chunks))
  if not outcome.parts.diagnostics then
    -- An assembly that is stuck in one call of a library ends the process with an error.
    local last_words = not next(outcome.parts) and outcome.transcript:match "^.*: error: ([^\n]*)"
    local message =
      "the process has died, probably at its limit of %d s of processor time or of %d MB"
    outcome.failure = failure
      or last_words
      or message:format(limits.processor_seconds, limits.memory_bytes >> 20)
  end
  worker.job.finish(outcome)
end

---@param job Job
function Workers:start(job)
  local child, cause = core.child(table.unpack(self.command))
  if not child then
    local failure = "the server cannot start a process: " .. cause
    return job.finish { transcript = "", parts = {}, failure = failure, is_our_fault = true }
  end
  local input = ("%s %d\n"):format(job.kind, #job.body) .. job.body
  local worker = { job = job, child = child, start = core.now(), input = input }
  worker.sent, worker.chunks, worker.received = 0, {}, 0
  table.insert(self.running, worker)
end

---Finish the jobs that are over, and start others in their place.
function Workers:tend()
  for index = #self.running, 1, -1 do
    local is_over, failure = advance(self.running[index])
    if is_over then
      finish(table.remove(self.running, index), failure)
    end
  end
  for index = #self.waiting, 1, -1 do
    if self.waiting[index].is_abandoned() then
      local job = table.remove(self.waiting, index)
      job.finish { transcript = "", parts = {}, failure = ABANDONED }
    end
  end
  while self.waiting[1] and #self.running < limits.workers do
    self:start(table.remove(self.waiting, 1))
  end
end

return Workers
