-- `rever dap`: the debugger for editors, on standard input and output.

local console = require "rever.cli.console"

local command = {
  summary = "Speak the Debug Adapter Protocol, for an editor.",
  examples = { "rever dap   # an editor starts this; see docs/debugger.md" },
}

function command.configure() end

---@return integer status
function command.main()
  local transport = require("rever.debugger.dap.transport").new(io.stdin, io.stdout)
  local failure = require("rever.debugger.dap").serve(transport)
  if failure then
    console.fail(console.ERRORS, "%s", failure)
  end
  return console.DONE
end

return command
