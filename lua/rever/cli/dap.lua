-- `rever dap`: the debugger for editors, on standard input and output.

local console = require "rever.console"
local core = require "rever.core"
local process = require "rever.process"

local command = {
  summary = "Speak the Debug Adapter Protocol, for an editor.",
  examples = { "rever dap   # an editor starts this; see docs/debugger.md" },
}

function command.configure() end

---@return integer status
function command.main()
  -- Trusted Lua may use the standard streams, so the protocol gets copies of them to itself.
  local input, cause = core.open_descriptor(0, "rb")
  if not input then
    console.fail(console.ERRORS, "cannot read standard input: %s", cause:lower())
  end
  process.empty_input()
  local transport = require("rever.debugger.dap.transport").new(input, console.reserve_output())
  local failure = require("rever.debugger.dap").serve(transport)
  if failure then
    console.fail(console.ERRORS, "%s", failure)
  end
  return console.DONE
end

return command
