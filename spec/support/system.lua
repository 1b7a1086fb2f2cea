-- What the system under test has. A spec that needs one of these has a tag; see helper.lua.

local shell = require "spec.support.shell"

return {
  is_linux = shell.run("uname -s").out == "Linux\n",
  has_native = shell.run("rever --version").out:match "\nnative code: (%S+)" ~= "none",
  has_http = package.preload["rever.http"] ~= nil,
  paper = os.getenv "REVER_PAPER",
}
