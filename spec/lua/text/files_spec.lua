local shell = require "spec.support.shell"
local text = require "spec.support.text"

describe("an output file", function()
  local function after(command)
    local scratch <close> =
      shell.scratch { ["p.rvr"] = "Inc DIP\n.zero 100000", ["old.rvi"] = "old" }
    local result = scratch:run(command)
    assert.same(
      { "old", "examples\nold.rvi\np.rvr\n" },
      { scratch:read "old.rvi", scratch:run("ls").out }
    )
    return result
  end

  it("stays as it was when the disk is full, and the report is still shown", function()
    local result = after "ulimit -f 8; rever run p.rvr --save old.rvi"
    assert.equal(1, result.status)
    text.contains(result.out, "halted after")
    text.contains(result.err, "cannot write old.rvi: file too large")
  end)

  it("stays as it was when the process is ended", function()
    local endless = "echo 'Nop' | timeout 1 rever trace - -o old.rvi"
    assert.equal(124, after(endless).status)
  end)

  it("is never the input, under any name", function()
    for _, command in ipairs {
      "run p.rvr --save ./p.rvr",
      "disasm p.rvr -o p.rvr",
      "asm - -o p.rvr < p.rvr",
    } do
      text.contains(after("rever " .. command).err, "will not overwrite the input")
    end
    local script =
      'echo \'local r = require "rever" r.save(r.load "p.rvr", "p.rvr")\' | rever lua -'
    text.contains(after(script).err, "it is the program's source")
  end)

  it("keeps its permissions", function()
    local command = "chmod 600 a.rvi; rever asm examples/loop.rvr -o a.rvi; stat -c %a a.rvi"
    assert.equal("600\n", shell.with({ ["a.rvi"] = "" }, command).out)
  end)
end)

describe("standard output", function()
  local COMMANDS =
    { "run", "run --json", "asm", "disasm", "check --json", "trace", "profile", "debug" }

  it("may be a pipe that closes early, even where SIGPIPE is ignored", function()
    local result = shell.run "trap '' PIPE; rever trace examples/janus/hanoi.ja | head -1"
    assert.same({ 0, "" }, { result.status, result.err })
    assert.matches("^ *step[^\n]*\n$", result.out)
  end)

  it("gives an error if it cannot be written", function()
    for _, command in ipairs(COMMANDS) do
      local result = shell.run(("rever %s examples/loop.rvr > /dev/full"):format(command))
      assert.equal(1, result.status, command)
      text.contains(result.err, "cannot write to standard output: no space left")
    end
  end)
end)
