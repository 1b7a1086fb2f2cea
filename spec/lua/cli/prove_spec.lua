local json = require "dkjson"
local shell = require "spec.support.shell"
local text = require "spec.support.text"

local FILES = {
  ["abs.rvr"] = ".use structured\nvar x, sign\nif x < 0\n  sign += 1\n  x *= -1\nfi sign\nassert x >= 0\n",
  ["loop.rvr"] = ".use structured\nvar n, s\nfor i = 1, n\n  s += i\nend\n",
  ["bits.rvr"] = ".use structured\nvar a[40], s\nfor i = 0, 39\n  if a[i] > 0\n    s += 1\n  fi\nend\n",
  ["sizes.rvr"] = ".use structured\nvar a[40]\nfor i = 0, 39\n"
    .. "  local w[1 + (a[i] & 3)]\n  delocal w[1 + (a[i] & 3)]\nend\n",
  ["hard.rvr"] = ".use structured\nvar x, y, z\nassert x * (y | z) + x * (y & z) == x * y + x * z\n",
  ["typed.rvr"] = ".use structured\nrecord P { u8 a, i8 b }\nvar P p\nvar u32 u\nvar m[2][2]\n"
    .. "assert p.a - p.b < 383 || u < 0xFFFFFFFF || m[1][0] != N\n",
  ["sized.ja"] = "procedure main()\n  int n\n  int a[n]\n  int t\n  stack s\n  read t\n"
    .. "  if n = 3 then assert(a[2] + t + top(s) != 100) fi n = 3\n",
}

local function run(command)
  return shell.with(FILES, command)
end

describe("rever prove", function()
  it("says just what it has proved", function()
    assert.same({
      status = 0,
      err = "",
      out = "proved: it halts without a fault and changes nothing but x, sign, on 2 paths, for all of\n"
        .. "  x in -2147483647..2147483647\n",
    }, run "rever prove abs.rvr --any x=-0x7FFFFFFF..0x7FFFFFFF --clean x,sign")
  end)

  it("proves the square root for all inputs below 2^16, and the cipher's round trip", function()
    local root =
      run "rever prove examples/structured/square_root.rvr --any n=0..65535 --time 600 --json"
    local result = json.decode(root.out)
    assert.same(
      { verdict = "proved", inputs = {}, ranges = { n = { 0, 65535 } }, paths = result.paths },
      result
    )
    assert.is_true(result.paths >= 1 and result.paths <= 256)
    local cipher = "rever prove examples/structured/cipher.rvr --any block --any key --clean "
    assert.same({ 0, 1 }, { run(cipher .. "secret").status, run(cipher .. "''").status })
  end)

  it("refutes with the fault at its line, and a command that replays it", function()
    local scratch <close> = shell.scratch(FILES)
    local result = scratch:run "rever prove abs.rvr --any x"
    assert.equal(1, result.status)
    text.contains(result.out, "refuted: it faults for\n  x = -2147483648\n")
    text.contains(result.err, "abs.rvr:7:1: error: assertion fault")
    local replay = scratch:run("echo continue | " .. result.out:match "To replay it: (.*)\n")
    text.contains(replay.err, "abs.rvr:7:1: error: assertion fault")
  end)

  it(
    "says that a saved machine is proved from its state, and refuses one that has halted",
    function()
      local prove =
        "rever run abs.rvr --save a.rvi %s >/dev/null; rever prove a.rvi --any sign=0..0"
      text.contains(
        run(prove:format "--steps 1").out,
        "proved: from its saved state at step 1, it halts"
      )
      text.contains(run(prove:format "").err, "it starts at a halt")
    end
  )

  it("proves nothing of a program without its checks", function()
    local scratch <close> = shell.scratch { ["p.rvr"] = ".use structured\nvar x\nassert x != 5" }
    text.contains(scratch:run("rever prove p.rvr --any x --unchecked").out, "refuted")
    for _, save in ipairs { "asm p.rvr --unchecked -o", "run p.rvr --unchecked --steps 0 --save" } do
      local result = scratch:run(("rever %s p.rvi && rever prove p.rvi --any x"):format(save))
      assert.equal(2, result.status)
      text.contains(result.err, "p.rvi was assembled without its checks")
    end
  end)

  it("warns where it cannot refuse a program without its checks", function()
    local scratch <close> = shell.scratch {
      ["p.rvr"] = ".use structured\nvar x\nx += 1\nassert x != 5",
      ["p_spec.lua"] = [[
        local rever = require "rever"
        it("holds", function()
          local program = rever.load("p.rvr", { unchecked = true })
          assert.halts(program, { prove = { x = rever.any.word() } })
        end)]],
      ["old.lua"] = [[
        local rever = require "rever"
        for _, name in ipairs { "checked", "unchecked" } do
          local program = rever.load("p.rvr", { unchecked = name == "unchecked" })
          program.is_unchecked = nil -- as in an image of version 0.1
          rever.save(program, name .. ".rvi")
        end]],
    }
    local warning = "p.rvr has no run-time checks"
    text.contains(scratch:run("rever test p_spec.lua").err, warning)
    text.contains(scratch:run("rever lua old.lua; rever prove unchecked.rvi --any x").err, warning)
    assert.equal("", scratch:run("rever prove checked.rvi --any x=0..3").err)
  end)

  it("shows what a program that is not clean has changed", function()
    local result = run "rever prove abs.rvr --any x=-9..9 --clean x"
    text.contains(result.out, "refuted: it is not clean for\n  x = -1\n")
    text.contains(result.out, "sign is 1, but was 0; last changed at abs.rvr:4")
  end)

  it("takes records, unsigned words, elements, stacks, the input and sizes as unknown", function()
    local scratch <close> = shell.scratch(FILES)
    for command, inputs in pairs {
      ["typed.rvr -D N=5 --any p --any u --any 'm[1]'"] = {
        p = { a = 255, b = -128 },
        u = 0xFFFFFFFF,
        ["m[1]"] = { 5, 0 },
      },
      ["sized.ja --set s=0,0 --input 0 --any a=0..30 --any n=1..5 --any s=0..30 --any input=0..40"] = {
        n = 3,
        a = { 0, 0, 30 },
        s = { 30, 0 },
        input = { 40 },
      },
    } do
      local result = json.decode(scratch:run("rever prove --json " .. command).out)
      assert.same({ "refuted", inputs }, { result.verdict, result.inputs })
      local again = json.decode(scratch:run(result.replay:gsub("debug", "run") .. " --json").out)
      assert.equal(result.fault.message, again.fault.message)
    end
  end)

  it("gives up at its time limit, and says where", function()
    for arguments, note in pairs {
      ["loop.rvr --any n"] = "loop.rvr:3:1: note: a path was still going round this loop",
      ["sizes.rvr --any a"] = "sizes.rvr:3:1: note: the proof was held up in this loop",
      ["hard.rvr --any x --any y --any z"] = "hard.rvr:3:1: note: the solver could not decide",
    } do
      local result = run("rever prove --time 2 " .. arguments)
      assert.equal(4, result.status)
      text.contains(result.out, "unknown: the time limit of 2 seconds was reached")
      text.contains(result.err, note)
    end
  end)

  it("keeps to its time limit inside an arm that is hard to merge", function()
    local start = ".use structured\nvar x, y, ones, t, c[61], a[1000] = {%s}\nfor bit = 0, 19\n"
      .. "if x >>> bit & 1\nones += 1\nfi\nend\nif ones == 12\n%s\nfi ones == 12\n"
    for _, arm in ipairs {
      "for i = 0, 59\nc[i + 1] += c[i] + (c[i] - y > 0)\nend\nif c[60] > 3\nt += 1\nfi t",
      "for i = 1, 20000\nt += a[y]\nend",
    } do
      local scratch <close> =
        shell.scratch { ["p.rvr"] = start:format(("7,"):rep(999) .. "7", arm) }
      local result = scratch:run("rever prove p.rvr --any x --any y=0..999 --time 2", 30)
      assert.is_true(result.status == 0 or result.status == 4, result.out)
    end
  end)

  it(
    "shows progress on a terminal, and takes the solver with it when it is stopped #linux",
    function()
      local scratch <close> = shell.scratch(FILES)
      scratch:write(
        "bin/z3",
        ('#!/bin/sh\necho $$ >> pids\nexec %s "$@"\n'):format(
          scratch:run("command -v z3").out:match "%S+"
        )
      )
      local prove = "rever prove hard.rvr --any x --any y --any z"
      local start = "chmod +x bin/z3; export PATH=$PWD/bin:$PATH TERM=xterm; "
      local shown = scratch:run(
        start
          .. ("script -qec 'timeout --foreground --preserve-status -s INT 3 %s' /dev/null"):format(
            prove
          )
      )
      assert.equal(130, shown.status)
      text.contains(shown.out, "1 path covered; Ctrl-C stops")
      text.contains(shown.out, "interrupted: with 1 path covered")
      scratch:run(start .. "timeout --foreground -s KILL 2.5 " .. prove .. "; sleep 0.2")
      for pid in scratch:read("pids"):gmatch "%d+" do
        assert.is_nil(scratch:run("ps -o stat= -p " .. pid).out:find "^[^Z]")
      end
    end
  )

  it("says what to install if there is no solver, and does not trust a broken one", function()
    local missing = run "r=$(command -v rever); PATH=/nonexistent $r prove abs.rvr --any x"
    assert.equal(2, missing.status)
    text.contains(missing.err, "install Debian's package z3")
    local scratch <close> = shell.scratch(FILES)
    scratch:write(
      "z3",
      "#!/bin/sh\nwhile read -r line; do echo '(error \"no\")'; echo unsat; echo that is all; done\n"
    )
    local broken = scratch:run "chmod +x z3; PATH=$PWD:$PATH rever prove abs.rvr --any x"
    assert.equal(4, broken.status)
    text.contains(broken.out, 'the solver failed: (error "no")')
  end)

  for arguments, message in pairs {
    ["abs.rvr"] = "name the unknown inputs with --any",
    ["abs.rvr --any sing"] = "--any sing: there is no register or variable 'sing'; did you mean 'sign'?",
    ["abs.rvr --any x=5"] = "write a range as LOW..HIGH",
    ["abs.rvr --any x=5..1"] = "the range is empty",
    ["abs.rvr --any x=0..1,2"] = "is not one number",
    ["abs.rvr --any x=-1..0xFFFFFFFF"] = "more numbers than a word holds",
    ["abs.rvr --any 'x y'"] = "NAME is a register",
    ["abs.rvr --any x --clean y"] = "--clean y: there is no register or variable 'y'",
    ["abs.rvr --any x --time 0"] = "--time takes a positive number",
    ["bits.rvr --any 'a[40]'"] = "the index of 'a' runs from 0 to 39",
    ["bits.rvr --any a --clean 'a[1]'"] = "an output is a whole variable",
    ["typed.rvr -D N=1 --any p=0..200"] = "200 does not fit in i8",
    ["bits.rvr --any 'a[1]' --any a=0..3"] = "'a[1]' and 'a' overlap",
    ["sized.ja --any s"] = "it has no elements",
  } do
    it("refuses " .. arguments, function()
      local result = run("rever prove " .. arguments)
      assert.equal(2, result.status)
      text.contains(result.err, message)
    end)
  end
end)
