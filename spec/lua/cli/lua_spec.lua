local shell = require "spec.support.shell"

describe("rever lua", function()
  local function run(script)
    return shell.with({ ["s.lua"] = script }, "rever lua s.lua")
  end

  it("shows warnings, until they are turned off", function()
    local result = run "warn('a', 'b') warn '@off' warn 'c' warn '@on' warn('@', 'd')"
    assert.same({ status = 0, out = "", err = "Lua warning: ab\nLua warning: @d\n" }, result)
  end)

  it("prints as Lua does, and keeps a script's exit status", function()
    local result = run "print(1, nil, 'a') io.write 'b' print() os.exit(7)"
    assert.same({ status = 7, out = "1\tnil\ta\nb\n", err = "" }, result)
    assert.equal(1, run("os.exit(false)").status)
  end)
end)
