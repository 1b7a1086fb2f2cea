-- Every example halts and runs back, and is known here with what it must compute.

local rever = require "rever"
local shell = require "spec.support.shell"
local text = require "spec.support.text"
local wrap = require("spec.support.states").wrap

local ZEROS = { ("\0"):rep(31):byte(1, -1) }

local function enciphered()
  local left, right, key = 0x48656C6C, 0x6F212121, { 0x0BADC0DE, 271828, -314159, 0x5EED }
  for round = 0, 15 do
    left, right = right, wrap(left ~ (right << 5) + right // 8 + key[round % 4 + 1] + round)
  end
  return { left, right }
end

local function squared_plus_one(x, rounds)
  for _ = 1, rounds do
    x = wrap(x * x + 1)
  end
  return x
end

local function words_of(hex)
  local words = {}
  for digits in hex:gmatch "%x+" do
    words[#words + 1] = tonumber(digits, 16)
  end
  return words
end

-- For each example, some runs: registers or variables before, and after.
local RUNS = {
  ["jump.rvr"] = { { {}, { RA = 2 } } },
  ["conditional.rvr"] = {
    { { RC = 1 }, { RA = 100 } },
    { {}, { RA = 0 } },
    { { RC = -1 }, { RA = 0 } },
  },
  ["loop.rvr"] = { { {}, { RA = 0, RB = 55, RC = 0 } } },
  ["calls.rvr"] = { { {}, { RA = 6, SP = 1048575 } } },
  ["history.rvr"] = { { {}, { secret = 7, history = { 1234 } } } },
  ["macros.rvr"] = { { {}, { RA = 14, RB = 10, RC = 1 } } },
  ["extensions/times.rvr"] = { { {}, { RA = 42, RC = 0, SP = 1048575 } } },
  ["extensions/routines.rvr"] = { { {}, { RA = 34, RB = 21 } } },
  ["extensions/notation.rvr"] = { { {}, { RA = 768, RB = 4000 } } },
  ["extensions/instruction.rvr"] = { { {}, { RA = 99, RB = 0, RC = 7 } } },
  ["extensions/operation.rvr"] = { { {}, { x = 12345 ~ 7, z = 86415, steps = 44 } } },
  ["extensions/exits.rvr"] = { { {}, { position = 5, sum = 12 } } },
  ["extensions/shifts.rvr"] = { { {}, { y = 70 } } },
  ["extensions/gosub.rvr"] = { { {}, { x = 9, y = 27 } } },
  ["extensions/switch.rvr"] = { { {}, { days = 365 } } },
  ["extensions/modular.rvr"] = { { {}, { x = (243 + (1 << 20)) % 10007 } } },
  ["extensions/table.rvr"] = {
    { {}, { RA = 10 } },
    { { RC = 2, RB = 5 }, { RA = 30, RB = 5, RC = 2 } },
  },
  ["extensions/adder.real"] = {
    { { a = 1, ["in"] = 1 }, { ["in"] = 0, carry = 1 } },
    { { b = 1 }, { ["in"] = 1, carry = 0 } },
    use = "examples/extensions/revlib.lua",
  },
  ["extensions/square.pal"] = {
    { {}, { n = 5, square = 25 } },
    { { n = 12 }, { square = 144 } },
    use = "examples/extensions/pendulum.lua",
  },
  ["generators/polynomial.lua"] = { { {}, { y = 1705 } } },
  ["structured/fibonacci.rvr"] = { { {}, { x = 89, y = 144, n = 0 } } },
  ["structured/square_root.rvr"] = {
    { {}, { root = 31622, n = 49123 } },
    { { n = 0x7FFFFFFF }, { root = 46340, n = 88047 } },
    { { n = 0 }, { root = 0 } },
  },
  ["structured/pebbles.rvr"] = { { {}, { x = 3, result = squared_plus_one(3, 64) } } },
  ["structured/gcd.rvr"] = {
    { {}, { a = 21, count = 3 } },
    { { a = 1836311903, b = 1134903170 }, { a = 1 } },
  },
  ["structured/sort.rvr"] = {
    { {}, { values = { 4, 5, 8, 9, 15, 26, 31, 35 }, origin = { 1, 5, 7, 3, 2, 4, 0, 6 } } },
  },
  ["structured/run_length.rvr"] = { { {}, { used = 8, text = { 0, 0, 0, 0, 0, 0, 0, 0, 0, 0 } } } },
  ["structured/cipher.rvr"] = {
    { {}, { block = { 0x48656C6C, 0x6F212121 }, secret = enciphered() } },
  },
  -- The published test vectors: of "The SIMON and SPECK Families of Lightweight Block Ciphers", and RFC 8439.
  ["structured/speck.rvr"] = {
    { {}, { x = 0xA868, y = 0x42F2, key = { 0x1918, 0x1110, 0x0908, 0x0100 } } },
  },
  ["structured/chacha20.rvr"] = {
    {
      {},
      {
        block = words_of "e4e7f110 15593bd1 1fdd0f50 c47120a3 c7f4d1c7 0368c033 \z
    9aaa2204 4e6cd4c3 466482d2 09aa9f07 05d7c214 a2028bd9 d19c12b5 b94e16de e883d0cb 4e3c50a2",
      },
    },
  },
  ["structured/automaton.rvr"] = { { {}, { past = ZEROS } } },
  ["structured/collatz.rvr"] = { { {}, { on_tape = 111, clean = 111, length = 0 } } },
  ["janus/binary.ja"] = { { {}, { copy = 44, n = 0, bits = {} } } },
  ["janus/hanoi.ja"] = { { {}, { moves = 31, left = {}, right = { 1, 2, 3, 4, 5 } } } },
  ["janus/original.ja"] = { { {}, { values = { 1, 5, 14, 30, 55, 91 } } } },
  ["janus/pascal.ja"] = { { {}, { last = { 1, 4, 6, 4, 1 } } } },
  ["generators/sorting_network.lua"] = { { {}, { values = { 1, 5, 6, 10, 14, 15, 19, 20 } } } },
}

-- An extension is run by the program of the same name, and the scenarios and exercises by `rever test`.
local function programs()
  local paths = {}
  for _, path in ipairs(shell.find("examples", "*")) do
    local user = path:match "^examples/(extensions/.*)%.lua$"
    paths[#paths + 1] = not (
          user and RUNS[user .. ".rvr"]
          or path:find "_spec.lua$"
          or path:find "revlib"
          or path:find "pendulum"
          or path:find "playground"
          or path:find "exercises"
          or path:find "marking"
        )
        and path
      or nil
  end
  return paths
end

describe("the example", function()
  for _, path in ipairs(programs()) do
    local name = path:match "examples/(.*)"
    local use = RUNS[name] and RUNS[name].use
    local arguments = path .. (use and " --use " .. use or "")
    it(name .. " computes what it says, and runs back", function()
      local program = rever.load(path, { use = use })
      for _, run in ipairs(assert(RUNS[name], "no expected result")) do
        local m = rever.machine(program, { set = run[1] })
        assert.halts(m, run[2])
        if name == "history.rvr" or name == "structured/collatz.rvr" then
          assert.is_not.reversible(m)
        else
          assert.is.reversible(m)
        end
        text.run(program, run[1])
      end
    end)

    it(name .. " passes the checker", function()
      assert.equal(0, shell.run("rever check " .. arguments).status)
    end)

    it(
      name .. " assembles to the same words from its expanded source, and its disassembly",
      function()
        for _, command in ipairs { "rever asm --format source ", "rever disasm " } do
          local program, again =
            rever.load(path, { use = use }), rever.assemble(shell.run(command .. arguments).out)
          assert.same({ program.words, program.halts }, { again.words, again.halts })
        end
      end
    )
  end
end)

describe("the scenarios", function()
  it("pass", function()
    local result = shell.run "rever test examples/scenarios"
    assert.equal(0, result.status, result.out)
    assert.matches("%d%d successes", result.out)
  end)
end)

describe("the exercises of the guide", function()
  it("are solved by their solutions", function()
    local result = shell.run "cd examples/exercises/solutions && rever test .."
    assert.equal(0, result.status, result.out)
    text.contains(result.out, "4 successes")
  end)

  it("are not solved by a program that forgets, or that is slow", function()
    local result = shell.with({
      ["rotate.rvr"] = ".use structured\nvar a, b, c, t\nt := a\na := b\nb := c\nc := t",
      ["order.rvr"] = ".use structured\nvar low, high, swapped\n\z
        if low >= high\nlow <=> high\nswapped += 1\nfi swapped",
      ["divide.rvr"] = ".use structured\nvar n, d, quotient\nquotient := n / d\nn := n % d",
      ["eighth.rvr"] = ".use structured\nvar x, result\nresult += x * x * x * x * x * x * x * x",
    }, "rever test examples/exercises/*_spec.lua")
    text.contains(result.out, "0 successes / 4 failures")
  end)
end)

describe("the sorting network", function()
  it("sorts every input of zeros and ones, and so every input, at widths 1 to 9", function()
    for width = 1, 9 do
      local program =
        rever.load("examples/generators/sorting_network.lua", { defines = { WIDTH = width } })
      for bits = 0, (1 << width) - 1 do
        local m, first, expected = rever.machine(program), program.symbols.values, {}
        for index = 0, width - 1 do
          m.mem[first + index], expected[index + 1] = bits >> index & 1, bits >> index & 1
        end
        table.sort(expected)
        assert.equal("halted", m:run())
        assert.same(expected, table.move(m.mem, first, first + width - 1, 1, {}))
      end
    end
  end)
end)
