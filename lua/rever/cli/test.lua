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

local FOR_PROGRAMS = { TAP = true, json = true, junit = true }
local LOADER = "busted.modules.output_handler_loader"

---A report that a program will parse gets standard output to itself. busted's handlers write with
---`io.write` from their callbacks, so the default output is the report while one of those runs.
---@param load_handler function busted's own
---@return function
local function with_reserved_output(load_handler)
  return function(busted, format, options)
    if not FOR_PROGRAMS[format:match "[^.]*$"] then
      return load_handler(busted, format, options)
    end
    local report, api = console.reserve_output(), busted.api
    local subscribe = api.subscribe
    function api.subscribe(channel, callback, settings)
      return subscribe(channel, function(...)
        local outer = io.output()
        io.output(report)
        local result, go_on = callback(...)
        io.output(outer)
        return result, go_on
      end, settings)
    end
    load_handler(busted, format, options)
    api.subscribe = subscribe
  end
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
  local load_handler = require(LOADER)()
  package.loaded[LOADER] = function()
    return with_reserved_output(load_handler)
  end
  require "busted.runner" { standalone = false } -- it exits by itself if a spec fails
  return console.DONE
end

return command
