-- tools/build, on a made-up system: the commands that it calls are stand-ins that log their use.

local shell = require "spec.support.shell"
local text = require "spec.support.text"

local LOG = 'echo "${0##*/} $*" >> log'

local function build(commands, times)
  local scratch <close> = shell.scratch { ["tools/build"] = shell.read "tools/build", log = "" }
  for name, body in pairs(commands) do
    scratch:write("bin/" .. name, "#!/bin/sh\n" .. body)
  end
  local result = scratch:run([[
    chmod +x bin/*; for c in bash dirname find touch mkdir chmod; do ln -s "$(type -P $c)" bin; done
    PATH=$PWD/bin; ]] .. ("bash tools/build;"):rep(times or 1))
  return result, scratch:read "log"
end

local function debian(user, missing)
  return {
    id = "echo " .. user,
    sudo = LOG,
    env = LOG,
    ["apt-get"] = LOG,
    ["dpkg-query"] = ('[ "$4" = %s ] || echo installed'):format(missing or "none"),
    cmake = LOG .. "; mkdir -p build; touch build/rever; chmod +x build/rever",
  }
end

describe("tools/build", function()
  it("installs only what is missing, and says so", function()
    local result, log = build(debian(0, "lua-lpeg"))
    text.contains(result.err, "Installing with apt-get: lua-lpeg\n")
    text.contains(log, "--no-install-recommends lua-lpeg\n")
    assert.same({ "" }, { result.out, (log:find "sudo") })
  end)

  it("uses sudo when it is not root", function()
    text.contains(select(2, build(debian(1000, "cmake"))), "sudo apt-get update")
  end)

  it("does nothing the second time", function()
    assert.equal(select(2, build(debian(1000))), select(2, build(debian(1000), 2)))
  end)

  it("names the packages where there is no apt", function()
    local result = build { cmake = "exit 1" }
    assert.equal(1, result.status)
    text.contains(result.err, "liblua5.4-dev lua-lpeg")
  end)
end)
