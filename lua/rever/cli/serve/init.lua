-- `rever serve`: the playground.

local console = require "rever.console"
local core = require "rever.core"
local limits = require "rever.base.limits"
local process = require "rever.process"
local source = require "rever.cli.source"

local command = {
  summary = "Serve the playground: an editor and a player in a browser.",
  examples = {
    "rever serve",
    "rever serve --port 9000 --origin https://class.example   # behind a reverse proxy",
  },
}

local DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 8080

---@param parser table an argparse command
function command.configure(parser)
  parser
    :option(
      "--port",
      ("Listen at this port (default: %d); 0 picks a free one."):format(DEFAULT_PORT)
    )
    :argname "N"
    :convert(source.integer("--port", 0, 65535))
  parser
    :option("--host", ("Listen at this address (default: %s)."):format(DEFAULT_HOST))
    :argname "ADDRESS"
  parser
    :option("--origin", "Browsers may reach the page at this URL too, as through a proxy.")
    :argname "URL"
    :count "*"
    :convert(function(text)
      return require("rever.playground.origins").of_url(text),
        ("--origin takes a URL such as https://class.example, not '%s'"):format(text)
    end)
  parser:flag("--worker"):hidden(true)
end

---@param arguments table
---@return integer status
function command.main(arguments)
  if arguments.worker then
    return require "rever.cli.serve.job"()
  elseif not package.preload["rever.http"] then
    console.fail(console.ERRORS, "this build cannot serve; install libmicrohttpd, and build again")
  end
  local host, served = arguments.host or DEFAULT_HOST, limits.served
  local wanted_port = arguments.port or DEFAULT_PORT
  local server, address, port = require("rever.http").listen(
    host,
    wanted_port,
    served.body_bytes,
    served.connections,
    served.idle_seconds
  )
  if not server then
    console.fail(console.ERRORS, "cannot listen at %s, port %d: %s", host, wanted_port, address)
  end
  console.line("http://%s:%s/", address:find ":" and "[" .. address .. "]" or address, port)
  console.check_written(nil, console.flush())
  local files = require("rever.playground.assets").all()
  if files["/codemirror.js"].text == "" then
    console.note "CodeMirror 5 was not found, so the editor is a plain text area; see docs/install.md"
  end
  process.limit("descriptors", 2 * served.connections)
  core.set_collector_pause(150)
  local own_names = { host = host, origins = arguments.origin }
  local worker_command = { process.executable(), "serve", "--worker" }
  require("rever.playground").serve(server, files, own_names, worker_command)
  return console.DONE
end

return command
