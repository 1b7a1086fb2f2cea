-- Watches over a long run: its progress on a terminal, and Ctrl-C.

local console = require "rever.console"
local core = require "rever.core"
local process = require "rever.process"

local progress = {}

local FIRST_PROGRESS, PROGRESS_INTERVAL = 1, 0.2

---Run `work`, which polls now and then: a terminal shows the progress, and Ctrl-C interrupts.
---@param runner Runner
---@param work fun(poll: Poll): Status, Fault?
---@param quiet? boolean no progress, as the work writes to standard output all the time
---@return Status
---@return Fault?
function progress.watch(runner, work, quiet)
  local due = not quiet and core.is_terminal(io.stderr) and core.now() + FIRST_PROGRESS or math.huge
  local output, shown, mid_line = runner.output, false, false
  local function erase()
    shown = shown and not io.stderr:write "\r\27[K"
  end
  runner.output = function(text)
    erase()
    mid_line = text:byte(-1) ~= 10 and core.is_terminal(io.stdout)
    output(text)
  end
  local _ <close> = setmetatable({}, {
    __close = function()
      process.defer_interrupts(false)
      erase()
      runner.output = output
    end,
  })
  process.defer_interrupts(true)
  return work(function()
    if due < math.huge and core.now() >= due and not mid_line then
      due, shown = core.now() + PROGRESS_INTERVAL, true
      io.stderr:write(
        ("\r\27[Kat %s; Ctrl-C stops"):format(console.count(runner.core:steps(), "step"))
      )
    end
    return process.interrupted()
  end)
end

return progress
