local checker = require "rever.checker"
local json = require "dkjson"
local mutation = require "tools.benchmarks.mutation"
local rever = require "rever"
local shell = require "spec.support.shell"
local text = require "spec.support.text"

-- Lines are separated by " | " here. Each finding is given as "LINE kind [edit] [fix]",
-- where the edit is left out if it replaces the line.
local function findings(source)
  local program, list = rever.assemble((source:gsub(" | ", "\n"))), {}
  for i, finding in ipairs(checker.walk(program).findings) do
    list[i] = ("%d %s%s%s"):format(
      rever.locate(program, finding.address).line,
      finding.kind,
      finding.edit and finding.edit ~= "replace" and " " .. finding.edit or "",
      finding.fix and " " .. finding.fix or ""
    )
  end
  return table.concat(list, ", ")
end

local CALL =
  "Inc DIP | c: Jmp dNx | #%s | Jmp dNx | #%s | Dec DIP | .halt | p: Subr | %s | r: Ret | #%s"

local CALL_IN_LOOP =
  "Inc DIP | Inc DIP | Nop | top: CJmp dNx | #%s | c: Jmp dNx | #p-c-2 | Jmp dNx | \z
  #r-c | exit: CJmp dNx | #out-exit-2 | again: Jmp dNx | #top-again-2 | out: Jmp dNx | #exit-out+2 | \z
  Dec DIP | .halt | p: Subr | Inc RA | r: Ret | #p-r+2"

local STRIDE_3 = "Inc DIP | Inc DIP | Nop | Inc DIP | Nop | Nop | a: %s dNx | #b-a-3 | Nop | \z
  Inc RA | Nop | Nop | b: %s dNx | #%s | Nop | Dec DIP | Nop | Dec DIP"

describe("the checker", function()
  for _, case in ipairs {
    { "Inc RA", "1 start insert Inc DIP" },
    { "Inc DIP | Add RA,[IP+1] | #3", "3 immediate" },
    { "Inc DIP | Nop | x: .word 0", "3 immediate insert .halt" },
    { "Inc DIP | Inc DIP | Nop | Add RA,[IP+1] | Dec DIP", "4 immediate" },
    { "Inc DIP | Inc DIP | Inc RA | Dec DIP", "3 gap insert Nop, 4 gap insert Nop" },
    { "Inc DIP | Inc DIP | Nop | Inc RA | .halt | Nop", "4 gap insert Dec DIP" },
    { "Inc DIP | Jmp dNx | #3 | Nop | Nop | Nop | Nop", "2 landing" },
    { "Inc DIP | a: Jmp dNx | #b-a | Nop | b: Jmp dNx | #a-b+2 | Dec DIP", "3 landing b-a-1" },
    {
      "Inc DIP | :@1 | Jmp dNx | #@2-@1-1 | Nop | :@2 | Jmp dNx | #@1-@2+1 | Dec DIP",
      "8 stride @1-@2+2",
    },
    { "Inc DIP | Jmp dNx | #2 | Nop | Jmp dNx | #0 | Dec DIP", "6 stride -1" },
    {
      "Inc DIP | Inc DIP | Nop | a: CJmp dNx | #b-a-2 | Nop | Nop | b: Jmp dNx | #a-b+2 | Dec DIP",
      "8 fall CJmp dNx",
    },
    { CALL:format("p-c-1", "r-c", "Nop", "p-r+2"), "" },
    { CALL:format("p-c", "r-c", "Nop", "p-r+2"), "3 landing p-c-1" },
    { CALL:format("p-c-1", "r-c+1", "Nop", "p-r+2"), "5 return r-c" },
    { CALL:format("p-c-1", "r-c", "Nop", "p-r"), "11 return p-r+2" },
    { CALL:format("p-c-1", "r-c", "Inc DIP | Nop", "p-r+2"), "11 return insert Dec DIP" },
    { CALL:format("p-c-1", "r-c", "Nop", "p-r+2"):gsub(".halt", "Nop"), "8 subr insert .halt" },
    { "Inc DIP | Inc DIP | Nop | .halt", "4 halt" },
    { "Inc DIP | Ret | #0", "2 return" },
    { "Inc DIP | Dec DIP | Nop", "2 stuck delete" },
    { "Inc DIP | Inc DIP | Nop | Inc RA", "4 end insert Dec DIP" },
    { "Inc DIP | Clear RA | Swap RA,DIP | #99", "2 history, 3 computed" },
    {
      '.instruction "Skip" = SWP DIP, NOT RA, NEG RA, SWP DIP | Skip | Skip | Inc RA',
      "4 gap insert Nop, 4 end insert Dec DIP",
    },
    { CALL_IN_LOOP:format "again-top+2", "" },
    { CALL_IN_LOOP:format "again-top", "5 stride again-top+2" },
    { CALL_IN_LOOP:format "again-top-2", "5 stride again-top+2" },
    {
      CALL:format("p-c-1", "r-c", "Nop", "p-r+2"):gsub("c: Jmp", "c: CJmp"),
      "2 immediate Jmp dNx",
    },
    { "Inc DIP | a: Jmp dNx | #b-a-1 | Nop | b: Jmp dNx | Dec DIP | Inc RA", "5 immediate" },
    { "Inc DIP | Inc DIP | Nop | Inc DIP | Inc RA | Inc RA", "4 gap Dec DIP" },
    { "Inc DIP | a: Jmp dNx | #b-a-1 | Inc RA | b: Jmp dNx | Sub RA,[IP+1] | #5", "5 immediate" },
    { STRIDE_3:format("Jmp", "Jmp", "a-b+3"), "" },
    { STRIDE_3:format("CJmp", "CJmp", "a-b+3"), "" },
    { STRIDE_3:format("CJmp", "CJmp", "a-b+4"), "14 stride a-b+3" },
    {
      "Inc DIP | a: Jmp dNx | #b-a-1 | Nop | b: Jmp dNx | #a-b+3 | Nop | Dec DIP | Nop | Dec DIP",
      "",
    },
    { "Inc DIP | Jmp dNx | #2 | Nop | Dec DIP | Nop | Dec DIP", "" },
    { CALL:format("p-c-1", "r-c+1 | Nop | Dec DIP | Nop", "Nop", "p-r+2"), "" },
    { "Inc DIP | Jmp dNx | #1 | Add RA,[IP+1] | #5 | Dec DIP", "" },
    {
      "Inc DIP | a: Jmp dNx | #b-a-1 | Nop | b: Jmp dNx | #c-b-(b-a) | \z
      .zero 9 | c: Jmp dNx | #b-c+2 | Dec DIP",
      "",
    },
  } do
    it(("gives '%s' for %s"):format(case[2], case[1]), function()
      assert.equal(case[2], findings(case[1]))
    end)
  end

  it("gives one finding for a flipped sign, at the line that has it", function()
    local source = shell.read("examples/loop.rvr"):gsub("#top %- again %- 2", "#top - again + 2")
    assert.equal("37 landing top-again-2", findings(source))
  end)

  it("gives one finding for each of several mistakes", function()
    local source = shell
      .read("examples/loop.rvr")
      :gsub("#again %- top %+ 2", "#again - top + 1")
      :gsub("; count\n *Nop", "\n")
      :gsub("#out %- exit %- 2", "#exit - out - 2")
    assert.equal(
      "13 stride again-top+2, 18 gap insert Nop, 29 landing out-exit-2",
      findings(source)
    )
  end)

  it("tells a loop from a conditional, where a sign could be wrong at either end", function()
    local loop =
      "Inc DIP | Inc DIP | Nop | a: CJmp dNx | #b-a-2 | Swap RA,RC | Nop | Neg RA | Nop | \z
      Inc RA | Nop | Swap RA,RC | Nop | b: CJmp dNx | #a-b-2 | Dec DIP"
    assert.equal("5 stride b-a+2", findings(loop))
  end)

  it("catches 95% of the single mistakes that derail a run, and its first fix mends 90%", function()
    local counts = mutation.measure(mutation.SMALL)
    local context = table.concat(counts.failures, "\n")
    assert.is_true(counts.derailed > 450 and counts.caught >= 0.95 * counts.derailed, context)
    assert.is_true(math.min(counts.single, counts.mended) >= 0.9 * counts.derailed, context)
  end)

  it("does as well in compiled code", function()
    local counts = mutation.measure({ "examples/structured/fibonacci.rvr" }, 40)
    local context = table.concat(counts.failures, "\n")
    assert.is_true(counts.derailed > 30 and counts.mended >= 0.9 * counts.derailed, context)
  end)
end)

describe("rever check", function()
  local FILES = {
    ["bad.rvr"] = "Inc DIP\n:@1\nJmp dNx\n#@2-@1-1\nNop\n:@2\nJmp dNx\n#@1-@2+3\nDec DIP\nInc RA\nInc RA",
    ["broken.rvr"] = "Bad",
  }

  it("has status 1 for a finding, and 0 for notes alone", function()
    local result = shell.with(FILES, "rever check bad.rvr")
    assert.equal(1, result.status)
    text.contains(
      result.err,
      "bad.rvr:8:1: error: this landing does not restore the stride; this immediate should be @1-@2+2"
    )
    assert.equal(0, shell.run("rever check examples/history.rvr").status)
  end)

  it("prints JSON, for errors in the source too", function()
    local finding = json.decode(shell.with(FILES, "rever check bad.rvr --json").out).findings[1]
    assert.same(
      { "stride", 8, "replace", "@1-@2+2", 5 },
      { finding.kind, finding.line, finding.edit, finding.fix, finding.address }
    )
    assert.equal(
      "source",
      json.decode(shell.with(FILES, "rever check broken.rvr --json").out).findings[1].kind
    )
  end)

  it(
    "warns before a run, which then shows where control left the rails, however long ago",
    function()
      local result = shell.with(FILES, "rever run bad.rvr --json")
      assert.same({ step = 2, file = "bad.rvr", line = 7 }, json.decode(result.out).fault.derailed)
      text.contains(result.err, "bad.rvr:8:1: warning: this landing")
      text.contains(
        result.err,
        "bad.rvr:7:1: note: control left the rails here, at step 2, with DIP = 3"
      )
      text.contains(result.err, "step 1        DIP 1     bad.rvr:3: Jmp dNx")
    end
  )
end)

describe("after a fault", function()
  it("a landing on the wrong condition is found, which no static check can see", function()
    local source = "Inc DIP\nInc DIP\nNop\na: CJmp dNx\n#b-a-2\nInc RA\n.zero 5\nSwap RA,RC\nNop\n\z
      b: CJmp dNx\n#a-b+2\nDec DIP"
    text.contains(
      shell.with({ ["p.rvr"] = source }, "rever run p.rvr --steps 1e7").err,
      "p.rvr:10:4: note: control left the rails here, at step 7, with DIP = 2 and RC = 1"
    )
  end)

  it("of the data, there are just the last steps", function()
    local result =
      shell.with({ ["p.rvr"] = "Inc DIP\nDec RA\nSwap RA,MP\nSwap RA,[MP]" }, "rever run p.rvr")
    assert.is_nil(result.err:find "rails")
    text.contains(result.err, "step 2        DIP 1     p.rvr:3: Swap RA,MP")
  end)
end)
