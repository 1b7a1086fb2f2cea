local json = require "dkjson"
local rever = require "rever"
local shell = require "spec.support.shell"
local text = require "spec.support.text"

local function run(source, command)
  return shell.with({ ["p.rvr"] = source:gsub(" | ", "\n") }, command)
end

-- The branch makes RC positive, so the landing acts though control falls in. No walk can see that.
local LOOPS = "Inc DIP | Inc DIP | Nop | a: CJmp dNx | #b-a-2 | Swap RA,RC | Nop | Inc RA | Nop | \z
  Swap RA,RC | Nop | b: CJmp dNx | #a-b+2 | Dec DIP"

describe("a run that has left the rails, and loops,", function()
  local WARNING = "p.rvr:12:4: warning: control left the rails here, at step 6, with DIP = 2 and \z
    RC = 1: control falls into this landing"

  it("is explained at its limit", function()
    local result = run(LOOPS, "rever run p.rvr --steps 1e6 --round-trip")
    assert.equal(0, result.status)
    text.contains(result.err, WARNING)
    text.contains(result.out, "1,000,000 steps backward restored the start")
  end)

  it("is explained once, while it goes on", function()
    local result = run(
      LOOPS,
      "rever run p.rvr 2> log & until grep -q rails log; do sleep 0.05; done; kill -INT $!; wait; cat log"
    )
    text.contains(result.out, WARNING)
    assert.equal(1, select(2, result.out:gsub("rails", "")))
  end)

  it("is explained by a failing assertion", function()
    local program = rever.assemble(LOOPS:gsub(" | ", "\n"), { name = "p.rvr" })
    local failure = text.failure(assert.halts_within, program, 1000)
    text.contains(failure.message or failure, WARNING)
  end)

  it("is not mistaken for a sound loop, or for one that rewrites its jumps", function()
    assert.equal("", shell.run("rever run examples/loop.rvr -D LAST=1000000 --steps 1e6").err)
    local rewrites =
      "Inc DIP | Add RA,#a+1 | Swap RA,MP | Swap RA,[MP] | Add RA,#3 | Swap RA,[MP] | \z
      a: Jmp dNx | #b-a-1 | Nop | b: Jmp dNx | #a-b+2 | Dec DIP | c: Jmp dNx | #a-c+2 | Dec DIP"
    assert.is_nil(run(rewrites, "rever run p.rvr --steps 15").err:find "rails")
  end)
end)

describe("a fault going backward", function()
  local function derailed(source, options)
    local result = run(source, "rever run p.rvr --json --backward " .. options)
    return json.decode(result.out).fault, result.err
  end

  it("is traced to the jump that outputs of no forward run cannot pass", function()
    local source = "Inc DIP | Inc DIP | Nop | a: CJmp dNx | #b-a-2 | Swap RA,RC | Nop | \z
      b: CJmp dNx | #a-b+2 | Dec DIP"
    local fault, shown = derailed(source, "--set RA=1")
    assert.same({ file = "p.rvr", line = 4, step = -3 }, fault.derailed)
    text.contains(shown, "no forward run leaves this 'CJmp'")
  end)

  it("is traced to a wrong offset", function()
    local source = "Inc DIP | a: Jmp dNx | #b-a-1 | Nop | b: Jmp dNx | #a-b+5 | Dec DIP | Inc RA"
    local fault, shown = derailed(source, "")
    assert.equal(5, fault.derailed.line)
    assert.matches("left the rails[^\n]*should be a%-b%+2", shown)
  end)

  it("is explained though it is a fault of the tape", function()
    local source = "Inc DIP | Clear RA | a: Jmp dNx | #b-a-1 | Nop | b: Jmp dNx | #a-b+1 | Dec DIP"
    local fault = derailed(source, "")
    assert.same({ "history", 6 }, { fault.kind, fault.derailed.line })
  end)
end)
