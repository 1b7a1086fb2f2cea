-- `pebble`, against a search of the pebble game.

local plans = require "rever.stdlib.structured.front.pebbling.plan"
local rever = require "rever"
local shell = require "spec.support.shell"
local text = require "spec.support.text"
local wrap = require("spec.support.states").wrap

-- A position has a bit for each state with a pebble. Gives nil if the game cannot be won.
local function fewest_moves(rounds, pebbles)
  local moves, count, queue = { [0] = 0 }, { [0] = 0 }, { 0 }
  for _, position in ipairs(queue) do
    for state = 0, rounds - 1 do
      local after = position ~ 1 << state
      local used = count[position] + (after > position and 1 or -1)
      if
        (state == 0 or position >> state - 1 & 1 == 1)
        and used <= pebbles
        and not moves[after]
      then
        moves[after], count[after], queue[#queue + 1] = moves[position] + 1, used, after
      end
    end
  end
  return moves[1 << rounds - 1]
end

local function planned_moves(rounds, pebbles)
  local plan, known = plans.make(rounds, math.min(rounds, pebbles)), {}
  local function moves_in(game)
    if not known[game] then
      known[game] = 1
      for leg = plan.first[game + 1] + 1, plan.first[game + 2] do
        known[game] = known[game] + moves_in(plan.ahead[leg]) + moves_in(plan.behind[leg])
      end
    end
    return known[game]
  end
  return moves_in(plan.whole)
end

local function example(rounds, pebbles)
  return rever.load(
    "examples/structured/pebbles.rvr",
    { defines = { ROUNDS = rounds, PEBBLES = pebbles } }
  )
end

describe("the plan of a pebble game", function()
  it("has as few moves as a search finds", function()
    for rounds = 1, 11 do
      for pebbles = 1, rounds + 1 do
        local is_enough = pebbles >= plans.fewest_pebbles(rounds)
        assert.equal(
          fewest_moves(rounds, pebbles),
          is_enough and planned_moves(rounds, pebbles) or nil
        )
      end
    end
  end)

  it("keeps to Knill's recurrence for longer games", function()
    local fewer = { 1 }
    for pebbles = 2, 12 do
      local own = { 1 }
      for rounds = 2, math.min(150, 1 << pebbles - 1) do
        own[rounds] = math.huge
        for m = math.max(1, rounds - #fewer), math.min(rounds - 1, #fewer) do
          own[rounds] = math.min(own[rounds], own[m] + fewer[rounds - m] + fewer[m])
        end
        assert.equal(own[rounds], planned_moves(rounds, pebbles))
      end
      fewer = own
    end
  end)
end)

describe("'pebble'", function()
  it("makes those moves, uses the last state once, and leaves nothing", function()
    for _, case in ipairs { { 1, 1 }, { 2, 2 }, { 8, 4 }, { 11, 5 }, { 5, 9 } } do
      local source =
        '.use structured\nvar x, z\npebble x for %d using %d\nwrite "."\nx := 3 - 2 * x\ndo\nz += x\nend'
      local program, wanted = rever.assemble(source:format(case[1], case[2])), 0
      for _ = 1, case[1] do
        wanted = wrap(3 - 2 * wanted)
      end
      local m, printed = text.run(program)
      assert.same({ wanted, 2 * fewest_moves(case[1], case[2]) }, { m.vars.z, #printed })
      assert.is.clean(program, { "z" })
    end
  end)

  it("takes more space and fewer steps with each checkpoint", function()
    local last = { steps = math.huge, peak_words = 0 }
    for pebbles = 5, 8 do
      local figures = rever.profile(example(16, pebbles))
      assert.is_true(figures.steps < last.steps and figures.peak_words > last.peak_words)
      assert.equal(pebbles, figures.peaks.arena)
      last = figures
    end
  end)

  it("shows the debugger and coverage only what the user wrote", function()
    local files = {
      ["p.rvr"] = ".use structured\nvar x = 1, z\npebble x for 4 using 3\nx := x * 3\ndo\nz += x\nend\n",
      ["p_spec.lua"] = 'it("runs", function() assert.halts(require("rever").load "p.rvr") end)',
    }
    local session = shell.with(files, "printf 'step\\nstep\\nbacktrace\\n' | rever debug p.rvr").out
    assert.matches("#0  pebble%(%) at p.rvr:4\n#1  main%(%) at p.rvr:3\n", session)
    assert.is_nil(shell.with(files, "rever test p_spec.lua --coverage").out:find "one way")
  end)

  it("is undone by the text that 'rever invert' writes", function()
    local inverse =
      shell.run("rever invert examples/structured/pebbles.rvr -D ROUNDS=4 -D PEBBLES=3").out
    assert.equal(0, text.run(inverse, { result = 104080805 }).vars.result)
  end)

  it("hardly grows with the count of its moves", function()
    assert.is_true(#example(512, 10).words - #example(8, 4).words < 500)
  end)

  it("keeps arrays and locals, in a function, and under uncall", function()
    local m = text.run [[
      .use structured
      var z
      function fibonacci(start)
        local pair[2] = {0, start}
        local count
        local result
        pebble pair, count for 10 using 5
          local sum = pair[0] + pair[1]
          pair[0] := pair[1]
          pair[1] := sum
          count := count + 1
        do
          result += 100 * pair[0] + count
        end
        return result
      end
      proc take(u)
        local k = 2
        pebble k for 3 using 3
          k := k * k
        do
          u -= k + fibonacci(1)
        end
        delocal k = 2
      end
      uncall take(z)
    ]]
    assert.equal(256 + 5510, m.vars.z)
  end)
end)
