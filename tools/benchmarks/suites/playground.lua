-- `rever serve` on loopback: a class that presses Run together, a short run beside endless ones, and
-- the server's memory over many requests.

local core = require "rever.core"
local dkjson = require "dkjson"
local measure = require "tools.benchmarks.measure"

if not package.preload["rever.http"] then
  print "  (this build cannot serve)"
  return
end

local CLIENTS, REQUESTS, ENDLESS = 40, 2000, 4

local server = core.child("sh", "-c", "echo $$; exec build/rever serve --port 0")
local greeting = ""
while not greeting:find "/\n" do
  greeting = greeting .. assert(select(2, server:exchange("", 0, 1)), "the server has ended")
end
local pid, url = greeting:match "(%d+)\n(%S+)"

local file <close> = assert(io.open "examples/janus/hanoi.ja")
local HANOI = file:read "a"

---@param name string
---@param request table
---@return string option of curl that posts it
local function body(name, request)
  return "--data-binary @" .. measure.file(name .. ".json", dkjson.encode(request))
end

-- Each client has its own input, and asks for all that the page does.
local requests = {}
for client = 1, CLIENTS do
  local set = { "moves=" .. 1000 * client }
  local data = body("client" .. client, { source = HANOI, language = "janus", set = set })
  requests[client] = ("%s -o build/bench/answer%d.json %splay"):format(data, client, url)
end
local ratio, together, alone = measure.ratio(
  measure.command(
    "curl --no-progress-meter -Z --parallel-immediate " .. table.concat(requests, " --next ")
  ),
  measure.command("curl -sS " .. requests[1])
)
local right = 0
for client = 1, CLIENTS do
  local answer = dkjson.decode(measure.output(("cat build/bench/answer%d.json"):format(client)))
  local moves = answer.recording and answer.profile and answer.transcript:match "moves = (%d+)"
  right = right + (tonumber(moves) == 1000 * client + 31 and 1 or 0)
end
measure.row(CLIENTS .. " clients together: right answers", right, { at_least = CLIENTS })
measure.row("their time / one client's", ratio, nil, ("%.2f s / %.2f s"):format(together, alone))

local short = body("short", { source = ".use structured\nvar x = 6, y\ny += x * 7" })
local endless = body("endless", { source = "Inc RA" })
local others = core.child(
  "sh",
  "-c",
  ("exec curl -s --no-progress-meter -Z --parallel-immediate %s '%srun?[1-%d]'"):format(
    endless,
    url,
    ENDLESS
  )
)
others:exchange("", 0, 1) -- waits a second
local seconds = measure.command(("curl -sSf %s %srun"):format(short, url))()
measure.row(
  ("a short run beside %d endless ones: seconds"):format(ENDLESS),
  seconds,
  { at_most = 1 }
)
others:stop()

---@param count integer of further requests, of which half are for the page's answer
---@return number megabytes that the server then holds
local function memory_after(count)
  local command =
    "curl --no-progress-meter -f -Z --parallel-max 4 %s '%s{run,play}?[1-%d]' >/dev/null"
  measure.output(command:format(short, url, count // 2))
  return measure.output("ps -o rss= -p " .. pid) / 1024
end

local before = memory_after(200)
local after = memory_after(REQUESTS)
measure.row(
  ("memory after %d more requests / before"):format(REQUESTS),
  after / before,
  { at_most = 1.1 },
  ("%.1f MB / %.1f MB"):format(after, before)
)
server:stop()
