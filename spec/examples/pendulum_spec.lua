local Random = require "spec.support.random"
local json = require "dkjson"
local pal = require "spec.support.pal"
local rever = require "rever"
local shell = require "spec.support.shell"
local text = require "spec.support.text"

local EXTENSION = "examples/extensions/pendulum.lua"
local SQUARE = "examples/extensions/square.pal --use " .. EXTENSION
local SEEDS = tonumber(os.getenv "REVER_SEEDS") or 15

-- A source from lines that are joined by " / ".
local function lines(source)
  return (source:gsub(" / ", "\n"))
end

local function assemble(source, options)
  options = options or {}
  options.name, options.use = "p.pal", EXTENSION
  return rever.assemble(lines(source), options)
end

local function register(m, number)
  return m.vars.reg[number + 1]
end

local function outputs(...)
  local source = {}
  for index, word in ipairs { ... } do
    source[index] = ("XORI $1 %d / OUTPUT $1 / XORI $1 %d / "):format(word, word)
  end
  return table.concat(source) .. "FINISH"
end

describe("a PAL program", function()
  it("ends as on a model of Pendulum, and runs back", function()
    for seed = 1, SEEDS do
      local source = pal.program(Random.new(seed))
      local m = text.run(assemble(source))
      assert.same(pal.run(source), table.move(m.vars.reg, 1, 32, 1, {}), source)
    end
  end)

  it("is read as PendVM reads it", function()
    local m = text.run(
      assemble ";; pendulum pal file\r\n.START Main\r\nmain: DATA 010\r\nlast:DATA -0x10\r\n\z
      Main:\r\n  addi $0 0xFFFFFFFF ; $0 is a register like any other\r\n\z
      AddI $1 -last\r\nADDI $2 Main\r\nXORI $3 -2147483648\r\nfinish"
    )
    assert.same({ 8, -16 }, { m.vars.main, m.vars.last })
    assert.same({ -1, -1, 2, -0x80000000 }, table.move(m.vars.reg, 1, 4, 1, {}))
  end)

  it("has a variable for a label that ReveR cannot spell, or has a use for", function()
    local m = text.run(assemble "FINISH / reg: DATA 1 / RA: DATA 2 / a.b: DATA 3 / a_b: DATA 4")
    assert.same({ 1, 2, 3, 4 }, { m.vars._reg, m.vars._RA, m.vars._a_b, m.vars.a_b })
  end)

  it("may end by a branch straight to FINISH", function()
    local program = assemble "START / BGTZ $1 end / ADDI $2 5 / end: FINISH"
    for input, result in pairs { [0] = 5, [1] = 0 } do
      local m = rever.machine(program)
      m.vars.reg[2] = input
      assert.is.reversible(m)
      assert.same({ "halted", result }, { (m:run { steps = 1000 }), register(m, 2) })
    end
  end)

  it("compares equal words", function()
    local m =
      text.run(assemble "a: BEQ $1 $2 b / ADDI $3 1 / b: BEQ $1 $2 a / SLTIX $4 $1 0 / FINISH")
    assert.same({ 0, 0 }, { register(m, 3), register(m, 4) })
  end)

  it("may end at START, in reverse", function()
    local m = text.run(assemble "START / ADDI $1 1 / EMIT $2 / a: RBRA a / FINISH")
    assert.same({ 0, { 0, 0 } }, { register(m, 1), m.history })
  end)

  it("may pass a jump on from one SWAPBR to the next", function()
    local m = text.run(
      assemble "ADDI $1 2 / ADDI $2 3 / SWAPBR $1 / DATA 0 / SWAPBR $2 / DATA 0 / DATA 0 / \z
        SWAPBR $3 / FINISH"
    )
    assert.same({ 0, 2, 3 }, { register(m, 1), register(m, 2), register(m, 3) })
  end)

  it("prints by type words", function()
    local HELLO = { string.unpack("<i4i4", "Hello\0\0\0") }
    local _, printed = text.run(
      assemble(
        outputs(0, -5, 0xFF00, 1, -1, 0x10, 255, 0x100, HELLO[1], HELLO[2], 0x200, 0x3FC00000)
      )
    )
    assert.equal("-5\n4294967295ffHello1.500000", printed)
    assert.equal(
      "aA1.000000e+00",
      select(2, text.run(assemble(outputs(0x11, 10, 0x100, 0x420041, 0x201, 0x3F800000))))
    )
    assert.equal("0", select(2, text.run(assemble "OUT $0 / SHOW $0 / FINISH")))
    assert.equal("77\n", select(2, text.run(assemble(outputs(77)))))
  end)

  it("needs no tape for signed numbers and newlines, and one word for an EMIT", function()
    assert.same({}, text.run(assemble(outputs(0, 7, 0xFF00, 0, 8))).history)
    local m, printed = text.run(assemble "ADDI $1 42 / EMIT $1 / FINISH")
    assert.same({ { 42 }, 0, "00000042\n" }, { m.history, register(m, 1), printed })
  end)

  -- The source, the line, and the message.
  for _, case in ipairs {
    { "START / ADD $1 $1", 2, "ADD both reads and changes $1" },
    { "ANDX $1 $2 $1", 1, "ANDX both reads and changes $1" },
    { "EXCH $3 $3", 1, "EXCH both reads and changes $3" },
    { "START / BRA a / a: NEG $1", 2, "line 3, where it lands, has NEG, which is no branch" },
    { "BRA a / b: BRA a / a: BRA b", 1, "no partner: line 3, where it lands, branches to line 2" },
    { "loop: BRA Loop", 1, "there is no label 'Loop'; did you mean 'loop'?" },
    { "a: START / a: FINISH", 2, "the label 'a' is defined twice" },
    { "ADDDI $1 1", 1, "there is no instruction 'ADDDI'; did you mean 'ADDI'?" },
    { "ADDI $1", 1, "ADDI takes 2 operands, not 1" },
    { "NEG $32", 1, "expected a register from $0 to $31, not '$32'" },
    { "ADDI $1 0x100000000", 1, "a word is from -2147483648 to 4294967295" },
    { "ADDI $1 09", 1, "expected a number or a label, not '09'" },
    { "RL $1 32", 1, "a count of bits is from 0 to 31" },
    { "START / BRA a / a:", 2, "no instruction follows the label 'a'" },
    { ".start 0 / .start 0 / FINISH", 2, "a program has at most one .start" },
    { "DATA 1 / FINISH", 1, "the program would start in DATA" },
  } do
    it("is refused: " .. case[3], function()
      local message = text.failure(assemble, case[1])
      text.contains(message, ("p.pal:%d:"):format(case[2]))
      text.contains(message, case[3])
    end)
  end

  for _, case in ipairs {
    { "START / ADDI $2 1 / EXCH $1 $2 / FINISH", 3, "address 1 would change an instruction" },
    { "ADDI $2 -9999999 / EXCH $1 $2 / FINISH", 2, "address -9999999 is outside memory" },
    {
      "a: BRA b / b: BGTZ $1 a / FINISH",
      2,
      "from line 1 lands here, but this condition is false",
    },
    { "ADDI $1 2 / SWAPBR $1 / NEG $2 / NEG $2 / FINISH", 2, "SWAPBR jumps to the address 3" },
    { "START / DATA 1 / FINISH", 2, "control runs into DATA" },
    { "ADDI $2 9999999 / EXCH $1 $2 / FINISH", 2, "address 9999999 is outside memory" },
    { "a: START / BRA a", 2, "this branch has no partner, and START does not stop it" },
    { "a: RBRA a", 1, "runs off the end" },
    { ".start m / a: BRA b / m: NEG $1 / b: BRA a", 3, "control runs into the start" },
    { "START / NEG $1", 2, "control runs off the end of the program" },
  } do
    it("faults: " .. case[3], function()
      local status, fault = rever.machine(assemble(case[1])):run { steps = 1000 }
      assert.same({ "fault", case[2] }, { status, fault.line })
      text.contains(fault.message, case[3])
    end)
  end
end)

describe("the commands, on a PAL program", function()
  it("run it backward from its result", function()
    local result = shell.run("rever run --backward --set n=12 --set square=144 " .. SQUARE)
    text.contains(result.out, "square = 0\n")
  end)

  it("run it backward from the end that the user chooses, and print nothing", function()
    local source = "START / BGTZ $1 e / ADDI $2 5 / OUT $0 / OUT $2 / e: FINISH"
    local scratch <close> = shell.scratch { ["p.pal"] = lines(source) }
    local command = "rever run p.pal --backward --set 'reg[2]=5' --use " .. EXTENSION
    text.contains(scratch:run(command).err, "with --set IP=end2 or IP=end6")
    text.contains(scratch:run(command .. " --set IP=end2").err, "a run cannot have ended here")
    assert.matches("^reg%[32%] = {0, 0, 0,", scratch:run(command .. " --set IP=end6").out)
  end)

  it("give no warning that is about ReveR's words", function()
    local files = { ["p.pal"] = lines "a: RBRA b / b: BRA a / FINISH" }
    assert.equal("", shell.with(files, "rever run p.pal --use " .. EXTENSION).err)
  end)

  it("set a word by its PAL address", function()
    local result = shell.with(
      { ["p.pal"] = lines "ADDI $1 100 / EXCH $0 $1 / FINISH" },
      "rever run p.pal --set '[pal + 100]=7' --use " .. EXTENSION
    )
    assert.matches("^reg%[32%] = {7, 100,", result.out)
  end)

  it("run it without checks, confined, and from an image", function()
    local result = shell.with(
      { ["p.pisa"] = lines("EXCH $1 $0 / " .. outputs(0x10, 255, 0xFF00)) },
      ("rever asm p.pisa --use %s --unchecked --confine -o p.rvi && rever run p.rvi"):format(
        EXTENSION
      )
    )
    assert.matches("^ff\nreg%[32%]", result.out)
  end)

  it("stop at a line, in a call and in its reverse", function()
    local commands = "break 19\ncontinue\nprint reg[5]\ncontinue\nprint reg[5]\n"
    local result = shell.with({ commands = commands }, "rever debug <commands " .. SQUARE)
    assert.matches("19  SUB.*reg%[5%] = 0\n.*19  SUB.*reg%[5%] = 25\n", result.out)
  end)

  it("count all its steps by line", function()
    local figures = json.decode(shell.run("rever profile --json " .. SQUARE).out)
    local steps, sum = {}, 0
    for _, entry in ipairs(figures.lines) do
      steps[entry.line], sum = entry.steps, sum + entry.steps
    end
    assert.equal(figures.steps, sum)
    assert.equal(5 * steps[19], steps[15]) -- five rounds in each call
  end)

  it("prove it clean, and find the line of a fault", function()
    local result = shell.run("rever prove --any n=1..6 --clean square " .. SQUARE)
    assert.matches("^proved", result.out)
    result = shell.with(
      { ["p.pal"] = lines "a: BGTZ $1 b / FINISH / b: BNE $1 $2 a / FINISH" },
      "rever prove p.pal --any reg --time 20 --use " .. EXTENSION
    )
    assert.equal(1, result.status)
    assert.matches("p%.pal:3:.*this condition is false", result.out .. result.err)
  end)
end)
