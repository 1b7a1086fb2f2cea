-- What each instruction means, by the paper's Table 2, with no nanoprogram in sight.

local Random = require "spec.support.random"
local rever = require "rever"
local states = require "spec.support.states"

-- Each gets the registers, the memory by address, the immediate and the tape.
local MEANINGS = {
  { "Nop", function() end },
  {
    "Inc DIP",
    function(r)
      r.DIP = r.DIP + 1
    end,
  },
  {
    "Dec DIP",
    function(r)
      r.DIP = r.DIP - 1
    end,
  },
  {
    "Inc RA",
    function(r)
      r.RA = r.RA + 1
    end,
  },
  {
    "Dec RA",
    function(r)
      r.RA = r.RA - 1
    end,
  },
  {
    "Swap RA,RB",
    function(r)
      r.RA, r.RB = r.RB, r.RA
    end,
  },
  {
    "Swap RA,RC",
    function(r)
      r.RA, r.RC = r.RC, r.RA
    end,
  },
  {
    "Swap RA,DIP",
    function(r)
      r.RA, r.DIP = r.DIP, r.RA
    end,
  },
  {
    "Swap RA,SP",
    function(r)
      r.RA, r.SP = r.SP, r.RA
    end,
  },
  {
    "Swap RA,MP",
    function(r)
      r.RA, r.MP = r.MP, r.RA
    end,
  },
  {
    "Swap RA,[MP]",
    function(r, mem)
      r.RA, mem[r.MP] = mem[r.MP], r.RA
    end,
  },
  {
    "Add RA,RB",
    function(r)
      r.RA = r.RA + r.RB
    end,
  },
  {
    "Sub RA,RB",
    function(r)
      r.RA = r.RA - r.RB
    end,
  },
  {
    "Add RA,[IP+1]",
    function(r, _, nx)
      r.RA = r.RA + nx
    end,
  },
  {
    "Sub RA,[IP+1]",
    function(r, _, nx)
      r.RA = r.RA - nx
    end,
  },
  {
    "Add RA,IP",
    function(r)
      r.RA = r.RA + r.IP
    end,
  },
  {
    "Sub RA,IP",
    function(r)
      r.RA = r.RA - r.IP
    end,
  },
  {
    "Neg RA",
    function(r)
      r.RA = -r.RA
    end,
  },
  {
    "Jmp dNx",
    function(r, _, nx)
      r.DIP = r.DIP + nx
    end,
  },
  {
    "Subr",
    function(r, mem)
      r.DIP, mem[r.SP] = mem[r.SP] + 1, r.DIP
      r.SP = r.SP - 1
    end,
  },
  {
    "Ret",
    function(r, mem)
      r.SP = r.SP + 1
      r.DIP, mem[r.SP] = mem[r.SP], states.wrap(r.DIP - 1)
      r.DIP = mem[r.IP + 1] - r.DIP
    end,
  },
  {
    "CJmp dNx",
    function(r, _, nx)
      r.DIP = r.DIP + (r.RC > 0 and nx or 0)
    end,
  },
  {
    "CAdd RA,RB",
    function(r)
      r.RA = r.RA + (r.RC > 0 and r.RB or 0)
    end,
  },
  {
    "Push RA",
    function(r, mem)
      r.RA, mem[r.SP] = mem[r.SP], r.RA
      r.SP = r.SP - 1
    end,
  },
  {
    "Pop RA",
    function(r, mem)
      r.SP = r.SP + 1
      r.RA, mem[r.SP] = mem[r.SP], r.RA
    end,
  },
  {
    "Clear RA",
    function(r, _, _, tape)
      tape[#tape + 1], r.RA = r.RA, 0
    end,
  },
}

local function apply(meaning, state)
  local r, list = state.registers, state.memory
  local mem = table.move(list, 1, #list, 0, {})
  local opcode = mem[r.IP]
  meaning(r, mem, mem[r.IP + 1], state.history)
  r.CM, r.IP = opcode - mem[r.IP], r.IP + r.DIP
  table.move(mem, 0, #list - 1, 1, list)
  for name, word in pairs(r) do
    r[name] = states.wrap(word)
  end
end

describe("the instruction", function()
  for index, entry in ipairs(MEANINGS) do
    it(entry[1] .. " does what Table 2 says, and is undone by a step back", function()
      assert.same({ index - 1 }, rever.assemble(entry[1]).words)
      local random = Random.new(index)
      for _ = 1, 100 do
        local state = states.random(random, 12)
        state.memory[state.registers.IP + 1] = index - 1
        state.registers.DIP = random:word()
        local m = states.machine(state, "reference")
        local before = m:clone()
        apply(entry[2], state)
        assert.equal("limit", m:step(1))
        assert.same(state, states.of(m))
        assert.equal("limit", m:step(-1))
        assert.is_true(m == before)
      end
    end)
  end
end)
