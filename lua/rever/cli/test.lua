-- `rever test`: busted, with `rever` loaded and our assertions registered.

local console = require "rever.console"

local command = {
  summary = "Run busted specs with ReveR's assertions.",
  examples = {
    "rever test examples/scenarios       # every *_spec.lua there",
    "rever test sort_spec.lua -o TAP     # busted's own options pass through",
    "rever test -- --help                # and it lists them",
  },
  takes_any_words = true,
}

---@param parser table an argparse command
function command.configure(parser)
  parser
    :argument("words", "Spec files or folders (default: spec), and options for busted.")
    :argname "PATH"
    :args "*"
end

---@param arguments table
---@return integer status
function command.main(arguments)
  if not package.searchpath("busted.runner", package.path) then
    console.fail(console.ERRORS, "rever test needs busted for Lua 5.4 (Debian's lua-busted)")
  end
  _G.arg = table.move(arguments.words, 1, #arguments.words, 1, { [0] = "rever test" })
  _G.rever = require "rever"
  require "rever.assertions"
  require("rever.cli.test_report").install()
  require "busted.runner" { standalone = false } -- it exits by itself if a spec fails
  return console.DONE
end

return command
