-- The playground's server. It serves the page, and hands each program to a worker.

local Workers = require "rever.playground.workers"
local json = require "rever.text.json"
local limits = require "rever.base.limits"
local origins = require "rever.playground.origins"

local playground = {}

---@class Request
---@field id integer
---@field method string
---@field path string
---@field host? string the header
---@field origin? string the header
---@field address string of ours, at which it has arrived
---@field body? string none if it is too large

local POLICY = table.concat({
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
}, "; ")

---By path. Only /run is public: the others are the page's own.
local JOBS = { ["/run"] = "run", ["/play"] = "play", ["/check"] = "check", ["/prove"] = "prove" }

---@class Response
---@field status integer
---@field body string
---@field type? string by default, JSON
---@field headers? table<string, string>

---@param status integer
---@param message string a format
---@return Response
local function refusal(status, message, ...)
  local diagnostic = json.object { severity = "error", message = message:format(...) }
  return { status = status, body = json.encode { diagnostics = { diagnostic } } }
end

---@param kind string of the job
---@param outcome Outcome
---@return Response
local function response_to(kind, outcome)
  local parts = outcome.parts
  if outcome.is_our_fault then
    return refusal(503, "%s", outcome.failure)
  elseif parts.misuse then
    return { status = 400, body = ('{"diagnostics":%s}'):format(parts.diagnostics) }
  elseif kind == "run" and parts.result then
    return { status = 200, body = parts.result }
  elseif kind == "run" and outcome.failure then
    return refusal(422, "%s", outcome.failure)
  elseif kind == "run" then
    return { status = 422, body = ('{"diagnostics":%s}'):format(parts.diagnostics) }
  end
  local members = { '"transcript":' .. json.encode(outcome.transcript) }
  parts.failure = outcome.failure and json.encode(outcome.failure)
  for name, text in pairs(parts) do
    table.insert(members, ('"%s":%s'):format(name, text))
  end
  return { status = 200, body = "{" .. table.concat(members, ",") .. "}" }
end

---@param request Request
---@param files table<string, Asset>
---@param own OwnNames
---@return Response? response unless it takes a worker
local function immediate_response(request, files, own)
  local file = files[request.path]
  local method = file and "GET" or "POST"
  if not origins.is_own(request, own) then
    return refusal(403, "the Host or Origin of this request is not ours; see --origin")
  elseif not file and not JOBS[request.path] then
    return refusal(404, "there is nothing at this path")
  elseif request.method:gsub("^HEAD$", "GET") ~= method then
    local response = refusal(405, "this path takes %s", method)
    response.headers = { Allow = method }
    return response
  elseif not request.body then
    return refusal(413, "a request may have at most %d KB", limits.served.body_bytes >> 10)
  end
  return file and { status = 200, type = file.type, body = file.text }
end

---Serve until a signal ends the process.
---@param server userdata of `rever.http`
---@param files table<string, Asset> by path
---@param own OwnNames
---@param worker_command string[]
function playground.serve(server, files, own, worker_command)
  local workers = Workers.new(worker_command)

  ---@param request Request
  ---@param response Response
  local function respond(request, response)
    local headers = response.headers or {}
    headers["Content-Type"] = (response.type or "application/json") .. "; charset=utf-8"
    headers["Content-Security-Policy"] = POLICY
    headers["X-Content-Type-Options"] = "nosniff"
    headers["Cache-Control"] = "no-cache"
    server:respond(request.id, response.status, headers, response.body)
  end

  ---@param request Request
  local function hand_over(request)
    local kind = JOBS[request.path]
    local is_accepted = workers:add {
      kind = kind,
      body = request.body,
      is_abandoned = function()
        return server:is_abandoned(request.id)
      end,
      finish = function(outcome)
        respond(request, response_to(kind, outcome))
      end,
    }
    if not is_accepted then
      local message = "the server is busy, with %d requests waiting; try again in a moment"
      local response = refusal(503, message, limits.served.waiting)
      response.headers = { ["Retry-After"] = "2" }
      respond(request, response)
    end
  end

  while true do
    for _, request in ipairs(server:wait(workers:longest_wait(), workers:descriptors())) do
      local response = immediate_response(request, files, own)
      if response then
        respond(request, response)
      else
        hand_over(request)
      end
    end
    workers:tend()
  end
end

return playground
