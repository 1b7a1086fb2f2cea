local Random = require "spec.support.random"
local lpeg = require "lpeg"
local rever = require "rever"
local states = require "spec.support.states"
local text = require "spec.support.text"

-- A program that starts as all must, and goes on with what `extend` emits and then `source`.
local function build(extend, source)
  return rever.build(function(asm)
    asm:emit "Inc DIP"
    extend(asm)
    asm:emit(source or "")
  end)
end

local function data(extend, source)
  local words = build(extend, source).words
  return table.move(words, 2, #words, 1, {})
end

describe("asm:macro", function()
  it("gives its last parameter the rest of the line", function()
    assert.same(
      { 11, 11, 9, 4 },
      data(function(asm)
        asm:macro("twice", function(_, line)
          asm:emit(line, line)
        end)
        asm:macro("both", function(_, a, b)
          asm:emit("#" .. a .. "*3", "#" .. b)
        end)
      end, "twice Add RA,RB\nboth 1+2, 4")
    )
  end)

  it("splits every argument for a vararg function", function()
    assert.same(
      { 3 },
      data(function(asm)
        asm:macro("n", function(_, ...)
          asm:word(select("#", ...))
        end)
      end, "n f(1, 2), ',', {a, b}")
    )
  end)
end)

describe("asm:block", function()
  local function blocks(asm)
    asm:block("again", "done", function(_, args, body, other)
      for _ = 1, asm:evaluate(args[1]) do
        body()
      end
      asm:emit(other or "")
      asm:word(table.unpack((other or body).ending))
    end, { divider = "then" })
  end

  it("nests, has a divider, and gives a repeated body fresh labels", function()
    assert.same(
      { 1, 2, 7, 4, 5, 7, 3, 1 },
      data(blocks, "again 2\nagain 2\nx: #x\ndone 7\nthen\nInc RA\ndone x")
    )
  end)

  it("gives a repeated body fresh constants", function()
    assert.same({ 1, 2 }, data(blocks, "again 2\nx:\n.equ k = x\n#k\ndone"))
  end)

  it("may open in one emit and close in another", function()
    assert.same(
      { 3, 3 },
      data(function(asm)
        blocks(asm)
        asm:emit("again 2", "Inc RA", "done")
      end)
    )
  end)
end)

describe("asm:pair", function()
  local function skip(conditional, inner)
    return build(function(asm)
      local jump = asm:pair { conditional = conditional }
      jump:depart()
      asm:emit(inner)
      jump:land()
    end)
  end

  local function fault_of(program, rc, backward)
    local m = rever.machine(program)
    m.RC, m.IP, m.DIP = rc, backward and #program.words or 0, backward and 1 or 0
    local _, fault = m:run { steps = 1000, backward = backward }
    assert.same({ "assertion", "spec/lua/asm/lua/api_spec.lua" }, { fault.kind, fault.file })
    assert.same({ "fault", fault }, { m:run { backward = backward } })
    return fault.message
  end

  it("jumps always, or when RC > 0", function()
    assert.equal(0, text.run(skip(false, "Inc RA")).RA)
    assert.equal(0, text.run(skip(true, "Inc RA"), { RC = 1 }).RA)
    assert.equal(1, text.run(skip(true, "Inc RA"), { RC = 0 }).RA)
  end)

  it("faults where a landing does not restore DIP", function()
    text.contains(fault_of(skip(true, "Inc RA\nSwap RA,RC"), 0), "fell into this landing")
    text.contains(fault_of(skip("land", ""), 0), "did not restore DIP")
    text.contains(fault_of(skip("depart", ""), 0), "only its jump may reach")
  end)

  it("faults going backward too", function()
    text.contains(fault_of(skip(true, "Swap RA,RC\nDec RA\nSwap RA,RC"), 0, true), "going backward")
  end)

  it("keeps a probe before a bare landing for control that falls through", function()
    for _, filler in ipairs { "", "Nop\nNop" } do
      local program = build(function(asm)
        local jump = asm:pair { conditional = true, stride = 2 }
        asm:emit("Inc DIP", "Nop")
        jump:depart()
        asm:emit(filler)
        asm:print "fell"
        jump:land()
      end, "Dec DIP")
      assert.equal("fell\n", select(2, text.run(program, { RC = 0 })))
      assert.equal("", select(2, text.run(program, { RC = 1 })))
    end
  end)
end)

describe("the inverse of captured code", function()
  local LINES = {
    "Nop",
    "Inc RA",
    "Dec RA",
    "Neg RA",
    "Swap RA,RB",
    "Swap RA,RC",
    "Add RA,RB",
    "Sub RA,RB",
    "CAdd RA,RB",
    "Add RA,#5",
    "Sub RA,#-9",
    "Push RA\nNeg RA\nPop RA",
    "Rotate",
    "Flip RA,#3",
    "gosub step",
    "unsub step",
    "Inc DIP\n#99\nAdd RA,[IP+1]\n#7\nNeg RA\nNop\nDec DIP",
  }

  local function random_code(asm, random, depth)
    for _ = 1, 6 do
      if depth > 0 and random:chance(25) then
        local jump = asm:pair { conditional = true }
        jump:depart()
        asm:emit(random:pick { "Add RA,RB", "Neg RA\nSwap RA,RB" })
        jump:land()
      else
        asm:emit(random:pick(LINES))
      end
    end
  end

  it("undoes it, with pairs, calls and users' instructions inside", function()
    local random = Random.new(3)
    for _ = 1, 60 do
      local program = build(function(asm)
        asm:use "../../../../examples/extensions/routines.lua"
        asm:instruction("Rotate", "SWP RB, SWP RC")
        asm:instruction("Flip RA,[IP+1]", { "NX SUB", "NOT RA" })
        local code = asm:capture(function()
          random_code(asm, random, 1)
        end)
        asm:emit(code, code, code:inverse(), code:inverse():inverse():inverse())
      end, ".halt\nroutine step\nRotate\nAdd RA,#3\nend_routine")
      local inputs = { RA = random:word(), RB = random:word(), RC = random:word() }
      local m = text.run(program, inputs)
      assert.same({ inputs, 0 }, { { RA = m.RA, RB = m.RB, RC = m.RC }, m.mem[m.SP] })
    end
  end)

  it("of the paper's instructions needs no others", function()
    assert.same(
      { 17, 22, 17, 24 },
      data(function(asm)
        asm:emit(asm
          :capture(function()
            asm:emit("Push RA", "CAdd RA,RB")
          end)
          :inverse())
      end)
    )
  end)
end)

describe("values", function()
  it("do arithmetic, and resolve at layout", function()
    assert.same(
      { 1, -12, 1, 6 },
      data(function(asm)
        local a, b = asm:mark(), asm:label "b"
        asm:word(b - a - 2, -(b << 2) | a * 4)
        asm:emit("#" .. a:lt(b):and_(b:ne(0)))
        asm:mark(b)
        asm:emit("#" .. (b - a) .. "*2")
      end)
    )
  end)

  it("cannot grow without bound", function()
    text.contains(
      text.failure(build, function(asm)
        local sum = asm:label()
        for _ = 1, 100 do
          sum = sum + sum
        end
      end),
      "more than 20000 parts"
    )
  end)
end)

describe("probes", function()
  local program = build(function(asm)
    asm:print "start"
    asm:emit "Inc RA"
    asm:print(
      "RA = ",
      asm.registers.RA,
      ", ",
      asm:expr "[a] + a[1] * rb",
      " ",
      { address = "a", size = 2 }
    )
    asm:assert "RB != 9"
    asm:emit "Inc RA"
    asm:print "end"
  end, ".halt\na: .word 10, 20")

  it("print, and take no step", function()
    local m, output = text.run(program, { RB = 2 })
    assert.same({ 3, "start\nRA = 1, 50 {10, 20}\nend\n" }, { m.steps, output })
  end)

  it("act once each, however a run is cut up, and last first going backward", function()
    for _, engine in ipairs(states.ENGINES) do
      local lines = {}
      local m = rever.machine(program, {
        engine = engine,
        output = function(line)
          lines[#lines + 1] = line:sub(1, 2)
        end,
      })
      repeat
      until m:run { steps = 1 } == "halted"
      m:run()
      repeat
      until m:run { steps = 1, backward = true } == "start"
      assert.same({ "st", "RA", "en", "RA", "st" }, lines)
    end
  end)

  it("show a word by a format, from an image too, and refuse any other format", function()
    local function formatted(format, word)
      return build(function(asm)
        asm:print { value = word, format = format }
      end)
    end
    local path = os.tmpname()
    for _, case in ipairs {
      { "%05d", -12, "-0012" },
      { "%u", -1, "4294967295" },
      { "%4x", 255, "  ff" },
      { "%c", 0x141, "A" },
      { "%f", 0x3FC00000, "1.500000" },
      { "%e", -0x40000000, "-2.000000e+00" },
    } do
      rever.save(formatted(case[1], case[2]), path)
      assert.equal(case[3] .. "\n", select(2, text.run(rever.load(path))))
    end
    os.remove(path)
    for _, format in ipairs { "%s", "%d%d", "%100d", 7 } do
      text.contains(text.failure(formatted, format, 1), "a format is %d, %u or %x")
    end
  end)

  it("stop a run, but not m:step", function()
    local m = rever.machine(program, { output = function() end })
    m.RB = 9
    local status, fault = m:run()
    assert.same({ "fault", "RB != 9 is false", 2 }, { status, fault.message, m.steps })
    assert.equal("limit", m:step())
  end)
end)

describe("syntax", function()
  it("goes by precedence: instructions, macros, then the latest rule", function()
    assert.same(
      { 3, 100, 300, 200 },
      data(function(asm)
        asm:syntax(lpeg.P(1) ^ 1, function()
          asm:word(200)
        end)
        asm:syntax(lpeg.S "ab", function()
          asm:word(300)
        end)
        asm:macro("a", function()
          asm:word(100)
        end)
      end, "Inc RA\na\nb ; comment\nc")
    )
  end)

  it("adds operators at any level", function()
    assert.same(
      { 7, 18, 3, 8, 1 },
      data(function(asm)
        asm:operator("max", math.max, { like = "+" })
        asm:operator("**", function(a, b)
          return a ^ b
        end)
        asm:operator("abs", math.abs, { prefix = true })
        asm:operator("=", function(a, b)
          return a == b and 1 or 0
        end, { like = "==" })
      end, ".equ maximum = 1\n.word 2*3 max 4 + maximum, 2*3**2, abs -5 - 2, 1 << 3, 2 = 2 == 1")
    )
  end)

  it("does not leak into the next assembly", function()
    rever.assemble '.use "examples/extensions/notation.lua"\n.instruction "X" = NOP\n\z
      .lua\nG, string.G = 1, 1\n.endlua'
    for _, source in ipairs { "RA += 1", "#4K", "#2 ** 2", "X" } do
      text.errors(source)
    end
    assert.same({}, text.words ".lua\nassert(not G and not string.G)\n.endlua")
  end)
end)

describe("asm:pass", function()
  it("lowers users' own items, which captured code carries and inverts", function()
    local function bump(amount)
      return {
        kind = "bump",
        amount = amount,
        inverse = function(item)
          return bump(-item.amount)
        end,
      }
    end
    assert.same(
      { 5, 3, 4, -5 },
      data(function(asm)
        asm:pass(function(_, code)
          for item, place in code:items() do
            asm:at(place, function()
              asm:emit(item.kind == "bump" and "#" .. item.amount or item)
            end)
          end
        end)
        local code = asm:capture(function()
          asm:emit(bump(5), "Inc RA")
        end)
        asm:emit(code, code:inverse())
      end)
    )
  end)
end)

describe("a check stops", function()
  local USE = '.use "examples/extensions/routines.lua"\n'
  for message, source in pairs {
    ["a program starts with Inc DIP"] = "gosub f\n.halt\nroutine f\nend_routine",
    ["but DIP is 2"] = "Inc DIP\nInc DIP\nNop\ngosub f\n.halt\nroutine f\nend_routine",
    ["pop as many words as you push"] = "Inc DIP\ngosub f\n.halt\nroutine f\nPush RA\nend_routine",
    ["fell into a procedure"] = "Inc DIP\nroutine f\nend_routine",
    ["the stack has run into the program"] = "Inc DIP\ngosub f\n.halt\nroutine f\ngosub f\nend_routine",
  } do
    it("a run with: " .. message, function()
      text.contains(
        select(2, rever.machine(rever.assemble(USE .. source), { memory = 200 }):run()).message,
        message
      )
    end)
  end
end)

describe("an error in rever.build", function()
  it("is any use of an assembly that has ended", function()
    local kept
    rever.build(function(asm)
      kept = asm:capture(function() end)
    end)
    text.contains(
      text.failure(rever.build, function(asm)
        asm:emit(kept)
      end),
      "an assembly that has ended"
    )
  end)

  it("is reported at its line in the script", function()
    local line = debug.getinfo(1, "l").currentline
    local failure = text.failure(rever.build, function(asm)
      asm:emit "Bad"
    end)
    text.contains(failure, ("api_spec.lua:%d:7: error: unknown mnemonic 'Bad'"):format(line + 2))
  end)
end)
