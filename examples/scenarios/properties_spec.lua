-- Properties over many inputs. A failing case is shrunk, and printed with its seed.

local rever = require "rever"

local any = rever.any

local function structured(statements)
  return rever.assemble(".use structured\nvar x, y\n" .. statements)
end

describe("the square root", function()
  local program = rever.load "examples/structured/square_root.rvr"

  it("splits every n into a square and a rest", function()
    rever.for_all({ n = any.integer(0, 0x7FFFFFFF) }, function(inputs)
      local m, root = rever.machine(program, { set = inputs }), math.floor(math.sqrt(inputs.n))
      assert.halts(m, { root = root, n = inputs.n - root * root })
    end)
  end)
end)

describe("the sort", function()
  local program = rever.load "examples/structured/sort.rvr"

  it("sorts any words, and leaves no garbage", function()
    rever.for_all({ values = any.list(8) }, function(inputs)
      local m = rever.machine(program, { set = inputs })
      table.sort(inputs.values)
      assert.halts(m, { values = inputs.values })
      assert.is.clean(m, { "values", "origin" })
    end)
  end)
end)

describe("an exchange by three exclusive ors", function()
  it("is an exchange", function()
    local inputs = { x = any.word(), y = any.word() }
    assert.are.equivalent(structured "x ^= y\ny ^= x\nx ^= y", structured "x <=> y", inputs)
  end)
end)

describe("a Fibonacci step", function()
  it("is undone by the opposite statements in the opposite order", function()
    local inputs = { x = any.word(), y = any.word() }
    assert.is.inverse_of(structured "x <=> y\nx -= y", structured "x += y\nx <=> y", inputs)
  end)
end)
