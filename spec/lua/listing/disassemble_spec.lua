local Random = require "spec.support.random"
local disassemble = require "rever.listing.disassemble"
local programs = require "rever.program"
local rever = require "rever"

local function source_of(words)
  local pieces = {}
  disassemble(programs.from_words(words), function(...)
    pieces[#pieces + 1] = table.concat { ... }
  end)
  return table.concat(pieces)
end

describe("the disassembler", function()
  it("recovers labels for the pairs, calls and returns in bare words", function()
    local pair = "Inc DIP\n:@1\nJmp dNx\n#@2-@1-1\nInc RA\n:@2\nJmp dNx\n#@1-@2+2\nDec DIP\n"
    assert.equal(pair, source_of(rever.assemble(pair).words))
    local calls = source_of(rever.load("examples/calls.rvr").words)
    assert.same({ 8, nil }, { select(2, calls:gsub("#@%d+%-@%d+", "")), calls:match "#%-?%d" })
  end)

  it("gives source for any words at all", function()
    for seed = 1, 200 do
      local random, words = Random.new(seed), {}
      for i = 1, random:int(1, 40) do
        words[i] =
          random:pick { random:int(0, 25), random:int(15, 21), random:int(-6, 6), random:word() }
      end
      assert.same(words, rever.assemble(source_of(words)).words)
    end
  end)
end)
