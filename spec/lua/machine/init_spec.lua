local rever = require "rever"
local text = require "spec.support.text"

local PROGRAM = rever.assemble(
  "Inc DIP\nInc RA\nInc RA\n.halt\nn: .word 4\na: .word 1, 2, 3",
  { name = "demo.rvr" }
)

describe("a machine", function()
  local m
  before_each(function()
    m = rever.machine(PROGRAM, { memory = 64 })
  end)

  it("starts with SP at the last address and all else at zero", function()
    assert.equal("machine at step 0: CM 0, IP 0, DIP 0, SP 63, MP 0, RA 0, RB 0, RC 0", tostring(m))
    assert.equal(1048575, rever.machine({}).SP)
  end)

  it("reads and writes signed words", function()
    m.RA, m.RB, m.mem[50], m.vars.n = -5, 0xFFFFFFFF, 7.0, -9
    assert.same({ -5, -1, 7, -9, -9 }, { m.RA, m.RB, m.mem[50], m.vars.n, m.mem[4] })
  end)

  it("shows an array as a live list", function()
    m.vars.a[2] = 20
    assert.same({ 1, 20, 3 }, m.vars.a)
    m.vars.a = { 7, 8, 9 }
    assert.equal("7 8 9", table.concat(m.vars.a, " "))
    assert.same({ n = 4, a = { 7, 8, 9 } }, m.vars)
  end)

  it("hands out a copy of the tape", function()
    m.history = { 1, -2 }
    m.history[1] = 99
    assert.same({ 1, -2 }, m.history)
  end)

  it("stops at a halt, a budget and the start", function()
    assert.same({ "limit", 2 }, { m:run { steps = 2.0 }, m.steps })
    assert.same({ "halted", 3 }, { m:run { steps = 1 }, m.steps })
    assert.same({ "halted", 3 }, { m:run(), m.steps })
    assert.same({ "start", 0 }, { m:run { backward = true }, m.steps })
  end)

  it("takes its inputs as an option", function()
    m = rever.machine(PROGRAM, { set = { RB = 2, a = { 4, 5, 6 }, [99] = 7 } })
    assert.same({ 2, 5, 7 }, { m.RB, m.vars.a[2], m.mem[99] })
  end)

  it("stops at a label or an address, either way", function()
    m = rever.machine(rever.load "examples/loop.rvr")
    local sums = {}
    while m:run { stop_at = "exit" } == "stopped" do
      sums[#sums + 1] = m.RB
    end
    assert.same({ 1, 3, 6, 10, 15, 21, 28, 36, 45, 55 }, sums)
    assert.same(
      { "stopped", { reason = "stop_at" } },
      { m:run { backward = true, stop_at = { 1, 2 } } }
    )
    assert.equal(1, m.steps)
  end)

  it("stops at a change, and for a compiled variable not at a mere read", function()
    assert.same(
      { "stopped", { reason = "watch", name = "RA", old = 0, new = 1 } },
      { m:run { watch = { "RA", "a", 60 } } }
    )
    m = rever.machine(
      rever.assemble ".use structured\nvar x = 3, y, a[2]\ny += x * a[1]\nx += 2\na[1] += x\ny += x"
    )
    assert.same(
      { reason = "watch", name = "x", old = 3, new = 5 },
      select(2, m:run { watch = { "x", "a" } })
    )
    assert.equal("a[1]", select(2, m:run { watch = { "x", "a" } }).name)
    assert.equal("halted", m:run { watch = "x" })
    assert.same(
      { reason = "watch", name = "x", old = 5, new = 3 },
      select(2, m:run { watch = "x", backward = true })
    )
  end)

  it("calls a hook after each step, which may stop it", function()
    local seen = {}
    local function hook(each)
      seen[#seen + 1] = each.IP
      return each.IP == 2
    end
    assert.same({ "stopped", { reason = "hook" } }, { m:run { hook = hook } })
    assert.same({ "halted", { 1, 2, 3 } }, { m:run { hook = hook }, seen })
  end)

  it("halts just past the end of a full memory", function()
    assert.equal("halted", rever.machine({ 1, 3 }, { memory = 2 }):run())
  end)

  it("steps past halts", function()
    assert.same({ "limit", 4 }, { m:step(4), m.IP })
  end)

  it("gives a fault its source line", function()
    m.mem[2] = 99
    local status, fault = m:run()
    assert.same(
      { "fault", "opcode", "99 is not an instruction", "demo.rvr", 3 },
      { status, fault.kind, fault.message, fault.file, fault.line }
    )
  end)

  it("is equal to its clone until registers, memory or tape differ", function()
    for _, change in ipairs {
      function(copy)
        copy.RC = 1
      end,
      function(copy)
        copy.mem[63] = 1
      end,
      function(copy)
        copy.history = { 0 }
      end,
    } do
      local copy = m:clone()
      assert.is_true(copy == m)
      change(copy)
      assert.is_false(copy == m)
    end
    assert.is_false(m == {})
  end)

  it("keeps its state when a write is refused", function()
    m.history = { 5 }
    local before = m:clone()
    text.failure(function()
      m.history = { 1, "x" }
    end)
    text.failure(function()
      m.vars.a = { 0, 0, "x" }
    end)
    assert.is_true(m == before)
  end)

  for message, action in pairs {
    ["m.RA must be an integer from"] = function()
      m.RA = 1 << 32
    end,
    ['m.RB must be an integer from -2147483648 to 4294967295, got "1"'] = function()
      m.RB = "1"
    end,
    ["no field 'ra'; did you mean 'RA'?"] = function()
      print(m.ra)
    end,
    ["m.steps cannot be assigned"] = function()
      m.steps = 1
    end,
    ["m.mem: the address must be an integer from 0 to 63, got 64"] = function()
      print(m.mem[64])
    end,
    ["m.mem[3] must be"] = function()
      m.mem[3] = 1.5
    end,
    ["no variable 'N'; did you mean 'n'?"] = function()
      m.vars.N = 1
    end,
    ["m.vars.a has 3 elements, and this list has 1"] = function()
      m.vars.a = { 1 }
    end,
    ["its first element is m.vars.a[1]"] = function()
      print(m.vars.a[0])
    end,
    ["m.history[2] must be"] = function()
      m.history = { 1, {} }
    end,
    ["no option 'step'; did you mean 'steps'?"] = function()
      m:run { step = 1 }
    end,
    ["option 'steps' must be a non-negative integer, got -1"] = function()
      m:run { steps = -1 }
    end,
    ["m:step: the count must be an integer"] = function()
      m:step "x"
    end,
    ["m:run (note the colon)"] = function()
      m.run {}
    end,
    ["the program must be a program or a list of words"] = function()
      rever.machine "Nop"
    end,
    ["program.words[2] must be a 32-bit integer"] = function()
      rever.machine { 1, "x" }
    end,
    ["option 'memory' must be an integer from 1"] = function()
      rever.machine({}, { memory = 0 })
    end,
    ["the program has 2 words"] = function()
      rever.machine({ 0, 0 }, { memory = 1 })
    end,
    ["option 'engine' must be one of"] = function()
      rever.machine({}, { engine = "x" })
    end,
    ["rever.assemble: the text must be a string, got nil"] = function()
      rever.assemble()
    end,
  } do
    it("raises, at the caller's line: " .. message, function()
      local failure = text.failure(action)
      text.contains(failure, message)
      assert.matches("^spec/lua/machine/init_spec.lua:%d+: ", failure)
    end)
  end
end)
