-- CMakeLists.txt, on made-up systems: with another Lua, and on macOS.

local shell = require "spec.support.shell"
local text = require "spec.support.text"

local CONFIGURE = "cmake -B build -G 'Unix Makefiles' -S " .. shell.quote(shell.root) .. " "

local function refusal(files, command)
  local result = shell.with(files, command)
  assert.equal(1, result.status)
  return (result.err:gsub("%s+", " "))
end

describe("CMake", function()
  it("refuses an interpreter of another Lua", function()
    local message = refusal(
      { lua = "#!/bin/sh\nprintf 'Lua 5.5'" },
      "chmod +x lua; " .. CONFIGURE .. "-DLUA_PROGRAM=$PWD/lua"
    )
    assert.matches("ReveR needs Lua 5%.4, and %S+ is Lua 5%.5.*brew install lua@5%.4", message)
  end)

  it("refuses the library of another Lua", function()
    local message = refusal(
      { ["pc/lua.pc"] = "Name: Lua\nDescription: Lua\nVersion: 5.5.0\n" },
      "PKG_CONFIG_LIBDIR=$PWD/pc " .. CONFIGURE
    )
    text.contains(
      message,
      "ReveR needs Lua 5.4, and the library that pkg-config knows is Lua 5.5.0"
    )
  end)

  it("names a Lua module that is missing", function()
    text.contains(refusal({}, "LUA_PATH_5_4=none " .. CONFIGURE), "needs the module argparse")
  end)

  it("leaves Lua's functions undefined in the module for macOS", function()
    local result = shell.with(
      {},
      CONFIGURE
        .. "-DCMAKE_SYSTEM_NAME=Darwin -DCMAKE_C_COMPILER_WORKS=ON -DREVER_MODULE_DIR=. \z
        -DCMAKE_INSTALL_NAME_TOOL=true && cat build/CMakeFiles/library.dir/link.txt"
    )
    assert.matches("%-undefined[ ,]dynamic_lookup", result.out)
  end)
end)
