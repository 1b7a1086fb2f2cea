-- Claims that only a search which merges can decide, as each has millions of paths.

local claims = require "tools.benchmarks.programs.claims"
local json = require "dkjson"
local rever = require "rever"
local shell = require "spec.support.shell"
local text = require "spec.support.text"

local any = rever.any
local X = { x = any.word() }

-- `arm` runs for each bit of x that is set.
local function for_each_bit(arm, rest)
  local source =
    ".use structured\nvar x, y, z\nstack s\nfor i = 0, 31\nif x >>> i & 1\n%s\nfi\nend\n%s"
  return rever.assemble(source:format(arm, rest or ""))
end

local function fails_for(inputs, assertion, ...)
  local problem = text.failure(assertion, ...)
  text.contains(problem.message or problem, "it fails for " .. inputs .. "\n")
end

local function steps(program, x)
  local m = rever.machine(program, { set = { x = x } })
  m:run()
  return m.steps
end

describe("merging paths", function()
  for _, claim in ipairs(claims) do
    it("proves " .. claim.title, function()
      local result = shell.run("rever prove " .. claim.arguments)
      assert.matches("^proved: .* merged path", result.out)
    end)
  end

  it("finds a fault on one path in 2^32, and the replay has it too", function()
    local scratch <close> = shell.scratch {
      ["p.rvr"] = ".use structured\nvar x, y, a[2]\nfor i = 0, 31\n"
        .. "if x >>> i & 1\ny += 1 << (31 - i)\nfi\nend\n"
        .. "if y == 0x52345678\na[x & 3] += 1\nfi",
    }
    local result = json.decode(scratch:run("rever prove p.rvr --any x --json").out)
    assert.same({ "refuted", { x = 0x1E6A2C4A } }, { result.verdict, result.inputs })
    text.contains(scratch:run((result.replay:gsub("debug", "run"))).err, "p.rvr:9:")
  end)

  it("skips routines where scratch has been uncomputed across a join", function()
    local source =
      ".use structured\nvar x, y\nfor i = 0, 19\nif x >>> i & 1\ny += 1 << i\nfi y >>> i & 1\nend"
    assert.halts(rever.assemble(source), { prove = X })
  end)

  it("makes a counterexample small", function()
    fails_for("{x = 1048575}", assert.halts, for_each_bit("y += 1", "assert y != 20"), {
      prove = { x = any.integer(0, 0x7FFFFFFF) },
    })
  end)

  it("counts the steps of the arms that each input takes", function()
    local program = for_each_bit "y += i + 1"
    local most = steps(program, -1)
    assert.halts_within(program, most, { prove = X })
    fails_for("{x = -1}", assert.halts_within, program, most - 1, { prove = X })
  end)

  it("joins arms that push different numbers of words", function()
    local program = rever.assemble(
      ".use structured\nvar a[32], y, z\nstack s\nfor i = 0, 31\nif a[i] > 0\n"
        .. "z += i\npush(z, s)\ny += 1\nfi\nend\nassert size(s) == y"
    )
    assert.halts(program, { prove = { a = any.list(32) } })
  end)

  it("sees the tape that one arm in 2^32 has written", function()
    local program = for_each_bit("z += 1 << i", "if z == 0x1F2E3D4C\ny := 1\nfi")
    fails_for("{x = 523124044}", assert.is.reversible, program, { prove = X })
  end)

  it("proves two programs equivalent, with what they print after their branches", function()
    local by_bits = for_each_bit("y += 1 << i", "print y")
    local whole = rever.assemble ".use structured\nvar x, y, z\nstack s\ny += x\nprint y"
    assert.are.equivalent(by_bits, whole, X, { prove = true })
  end)

  it("does not merge away what one arm prints", function()
    local quiet = for_each_bit "y += 1 << i"
    local loud = for_each_bit("y += 1 << i", 'if y == 0x1F2E3D4C\nprint "here"\nfi')
    fails_for("{x = 523124044}", assert.are.equivalent, quiet, loud, X, { prove = true })
  end)
end)
