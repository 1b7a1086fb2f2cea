local rever = require "rever"
local shell = require "spec.support.shell"
local text = require "spec.support.text"

-- Lines are separated by " | " here.
local function words(source, options)
  return text.words(source:gsub(" | ", "\n"), options)
end

describe("a text macro", function()
  for behaviour, case in pairs {
    ["has fresh labels in each expansion, forward references included"] = {
      ".macro m | #x | x: Nop | .endmacro | m | m",
      { 1, 0, 3, 0 },
    },
    ["leaves a caller's label the caller's, even under the same name"] = {
      ".macro m to | x: .word to, x | .endmacro | m x | x: Nop",
      { 2, 0, 0 },
    },
    ["passes its own label to another macro"] = {
      ".macro a to | x: #to | .endmacro | .macro b | a x | x: #x | .endmacro | b",
      { 1, 1 },
    },
    ["keeps an argument one value"] = {
      ".macro m arg | .word arg*3, -arg, 10-arg | .endmacro | m 1+2 | m x|1 | x:",
      { 9, -3, 7, 21, -7, 3 },
    },
    ["takes $ as the address of the word it stands in"] = {
      ".macro m a | .word a, a, $ | .endmacro | Nop | m $+1",
      { 0, 2, 3, 3 },
    },
    ["has defaults, which may use earlier parameters"] = {
      ".macro m a, b = a+1, c = 9 | .word a, b*2, c | .endmacro | m 1 | m 1,,3 | m 1,5",
      { 1, 4, 9, 1, 4, 3, 1, 10, 9 },
    },
    ["has variadic arguments"] = {
      ".macro m a, r... | .word count(r), a, r | .endmacro | m 7 | m 7, 8, 4+5",
      { 0, 7, 2, 7, 8, 9 },
    },
    ["takes registers, instructions and strings"] = {
      '.macro m r, i, s | Swap RA,r | i | .word s | .endmacro | m [MP], {Add RA,RB}, ",;"',
      { 10, 11, 44, 59 },
    },
    ["recurses, hundreds deep"] = {
      ".macro m n, sum | .if n | m n-1, sum+n | .else | #sum | .endif | .endmacro | m 900, 0",
      { 405450 },
    },
    ["defines a label or a constant that the caller names"] = {
      ".macro m l, c | l: Nop | .equ c = 5 | .endmacro | m here, N | .word here, N",
      { 0, 0, 5 },
    },
    ["has constants of its own"] = {
      ".macro m a | .equ t = a*2 | #t | .endmacro | m 1 | m 2",
      { 2, 4 },
    },
    ["defines macros, whose parameters hide its own"] = {
      ".macro def name, k, v | .macro name v | x: .word k, v, x | .endmacro | .endmacro \z
      | def p, 1, 0 | def q, 2, 0 | p 5 | q 6",
      { 1, 5, 0, 2, 6, 3 },
    },
    ["leaves strings, comments and mnemonics alone"] = {
      ".macro m a | Nop: .word 'a', a ; a | Nop | .endmacro | m 1",
      { 97, 1, 0 },
    },
    ["makes fresh the names in .local"] = {
      ".macro def n | n: Nop | .endmacro | .macro m | .local x | def x | #x | .endmacro | m | m",
      { 0, 0, 0, 2 },
    },
    ["leaves an instruction alone that starts like its label"] = {
      ".macro m | Inc: Inc RA | #Inc | .endmacro | m",
      { 3, 0 },
    },
    ["leaves a user's literal alone"] = {
      '.lua | asm:literal(require("lpeg").P "$a", function() return 10 end) | .endlua | \z
      .macro m a | .word $a, a | .endmacro | m 1',
      { 10, 1 },
    },
    ["may be named like the first word of a mnemonic"] = {
      ".macro swap a | Swap RA,a | .endmacro | swap RC | swap RA,RB",
      { 6, 5 },
    },
    ["shows its arguments and labels to a Lua block"] = {
      ".macro m n | x: | .lua | asm:word(n * 2, x) | .endlua | .endmacro | m 3 | m 4",
      { 6, 0, 8, 2 },
    },
  } do
    it(behaviour, function()
      assert.same(case[2], words(case[1]))
    end)
  end
end)

describe(".rept", function()
  it("repeats, with a counter and fresh labels", function()
    assert.same(
      { 0, 0, 2, 2 },
      words ".rept 2, i | x: .word i*2, x | .endrept | .rept 0 | Nop | .endrept"
    )
  end)

  it("nests", function()
    assert.same({ 0, 10, 11 }, words ".rept 2, i | .rept i+1, j | #i*10+j | .endrept | .endrept")
  end)
end)

describe(".if", function()
  local SOURCE =
    ".if !defined(N) | #0 | .elif N > 5 ; big | .if 0 | junk | .else | #1 | .endif | .else | #2 | .endif"

  it("takes one branch", function()
    assert.same({ 0 }, words(SOURCE))
    assert.same({ 1 }, words(SOURCE, { defines = { N = 9 } }))
    assert.same({ 2 }, words(SOURCE, { defines = { N = "1+1" } }))
  end)
end)

describe("-D", function()
  it("wins over .equ", function()
    assert.equal(
      "7\n1\n",
      shell.with(
        { ["p.rvr"] = ".equ N = 3\n.word N, F" },
        "rever asm p.rvr --format words -D N=7 -DF"
      ).out
    )
  end)
end)

describe(".include", function()
  local FILES = {
    ["src/main.rvr"] = '.include "sub/a.rvr"\n.include "c.rvr"',
    ["src/sub/a.rvr"] = '.include "b.rvr"',
    ["src/sub/b.rvr"] = "\u{FEFF}#1\r\n",
    ["lib/b.rvr"] = "#100",
    ["lib/c.rvr"] = "#2",
    ["loop.rvr"] = '.include "./loop2.rvr"',
    ["loop2.rvr"] = '.include "loop.rvr"',
    ["device.rvr"] = '.include "/dev/null"',
  }

  it("looks beside the including file, then in -I", function()
    assert.equal("1\n2\n", shell.with(FILES, "rever asm src/main.rvr -I lib --format words").out)
  end)

  it("says where it looked", function()
    text.contains(shell.with(FILES, "rever asm src/main.rvr -I x").err, "tried src/c.rvr, x/c.rvr")
  end)

  it("refuses a cycle, and what is not a file", function()
    text.contains(
      shell.with(FILES, "rever asm loop.rvr").err,
      "loop2.rvr:1:1: error: 'loop.rvr' includes itself"
    )
    text.contains(shell.with(FILES, "rever asm device.rvr").err, "not a plain file")
  end)

  it("never has its file overwritten", function()
    assert.equal(2, shell.with(FILES, "rever asm src/main.rvr -I lib -o lib/c.rvr").status)
  end)
end)

describe("the assembler refuses", function()
  for message, source in pairs {
    ["macros are nested more than 1000 deep"] = ".macro m\nm\nm\n.endmacro\nm",
    ["does this recursion end"] = '.lua\nasm:macro("m", function() asm:emit "m" end)\n.endlua\nm',
    ["cannot repeat 2000000000 times"] = ".rept 2000000000\nNop\n.endrept",
    ["more than 4194304 lines"] = ".rept 10000\n" .. ("Nop\n"):rep(1000) .. ".endrept",
    ["more than 65536 bytes"] = ".macro m a\nm a+a\n.endmacro\nm x",
    ["'.if' is nested more than 200 deep"] = (".if 1\n"):rep(5000) .. (".endif\n"):rep(5000),
    ["blocks are nested more than 200 deep"] = '.lua\nasm:block("b", "e", print)\n.endlua\n'
      .. ("b\n"):rep(300),
  } do
    it("with: " .. message, function()
      local failure = text.errors(source)
      text.contains(failure, message)
      assert.is_true(#failure < 3000)
    end)
  end
end)

describe("a short form", function()
  it("is entered and left with DIP = 1", function()
    local m = text.run "Inc DIP\nAdd RA,#5\nsub ra, # end\nend:"
    assert.same({ -6, 1 }, { m.RA, m.DIP })
    assert.same({ 1, 0, 13, 3, 2 }, rever.assemble("Add RA,#$").words)
  end)
end)
