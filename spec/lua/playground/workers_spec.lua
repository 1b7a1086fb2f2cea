local Workers = require "rever.playground.workers"
local core = require "rever.core"
local limits = require("rever.base.limits").served
local text = require "spec.support.text"

local function workers_of(script)
  return Workers.new { "sh", "-c", script }
end

-- The job has an `outcome` once it is finished, and is abandoned once it `has_left`.
local function add_job(workers)
  local job = { kind = "run", body = "" }
  function job.is_abandoned()
    return job.has_left
  end
  function job.finish(outcome)
    job.outcome = outcome
  end
  return workers:add(job) and job
end

local function outcome_of(script)
  local workers, deadline = workers_of("read job; " .. script), core.now() + 60
  local job = add_job(workers)
  while not job.outcome and core.now() < deadline do
    workers:tend()
    core.wait(0.001, {})
  end
  return job.outcome
end

describe("the playground's workers", function()
  it("keep what a worker has written before it died, but no half of a part", function()
    local outcome = outcome_of [[printf 'one\000summary 1\000two\000recording [1,']]
    assert.same({ "onetwo", { summary = "1" } }, { outcome.transcript, outcome.parts })
    text.contains(outcome.failure, "the process has died")
    assert.equal("stuck", outcome_of("echo 'p:1:1: error: stuck'").failure)
  end)

  it("end a worker that writes too much, or takes too long", function()
    assert.equal("the answer passed the limit of 32 MB", outcome_of("exec yes").failure)
    local seconds = limits.request_seconds
    finally(function()
      limits.request_seconds = seconds
    end)
    limits.request_seconds = 0
    text.contains(outcome_of("exec sleep 50").failure, "the request passed the limit")
  end)

  it("refuse a job when too many wait, and make room when clients leave", function()
    local workers, jobs = workers_of "exec sleep 50", {}
    for index = 1, limits.workers + limits.waiting do
      jobs[index] = assert(add_job(workers))
    end
    workers:tend()
    assert.same({ limits.workers, false }, { #workers:descriptors(), add_job(workers) })
    for _, job in ipairs(jobs) do
      job.has_left = true
    end
    workers:tend()
    assert.same({}, workers:descriptors())
    assert.is_truthy(jobs[#jobs].outcome and add_job(workers))
  end)
end)
