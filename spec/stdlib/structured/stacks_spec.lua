local Random = require "spec.support.random"
local rever = require "rever"
local shell = require "spec.support.shell"
local text = require "spec.support.text"

-- Lines are separated by " ; " here.
local function compile(source, options)
  return rever.assemble(".use structured\n" .. source:gsub(" ; ", "\n"), options)
end

describe("stacks", function()
  for _, optimise in ipairs { true, false } do
    it(
      "follow a model through random pushes, pops and exchanges; optimise = " .. tostring(optimise),
      function()
        for seed = 1, 12 do
          local random, model, sum = Random.new(seed), { s = {}, t = {}, u = { 7, 8 } }, 0
          local lines =
            { "stack s, t, u ; var x, a[2], sum ; proc put(y, stack to) ; push(y, to) ; end" }
          for _ = 1, 40 do
            local name, other = random:pick { "s", "t", "u" }, random:pick { "s", "t", "u" }
            local target, word = random:pick { "x", "a[x + 1]", "RB" }, random:int(-99, 99)
            local pushing = target ~= "RB" and random:chance(50) and "call put" or "push"
            if random:chance(10) then
              lines[#lines + 1] = name .. " <=> " .. other
              model[name], model[other] = model[other], model[name]
            elseif model[name][1] and random:chance(50) then
              word = table.remove(model[name], 1)
              lines[#lines + 1] = ("sum += top(%s) ; %s(%s, %s) ; %s -= %d"):format(
                name,
                pushing == "push" and "pop" or "uncall put",
                target,
                name,
                target,
                word
              )
              sum = sum + word
            else
              table.insert(model[name], 1, word)
              lines[#lines + 1] = ("%s += %d ; %s(%s, %s)"):format(
                target,
                word,
                pushing,
                target,
                name
              )
            end
            lines[#lines + 1] = ("sum += size(%s) + empty(%s)"):format(name, other)
            sum = sum + #model[name] + (model[other][1] and 0 or 1)
          end
          local m =
            text.run(compile(table.concat(lines, " ; "), { optimise = optimise }), { u = { 7, 8 } })
          assert.same(
            { model.s, model.t, model.u, sum, 0 },
            { m.vars.s, m.vars.t, m.vars.u, m.vars.sum, m.vars.x }
          )
        end
      end
    )
  end

  it("may be local, inside a recursion, and then leave nothing behind", function()
    local program = compile "var n = 300, sum ; proc f(k) ; if k > 0 ; local stack s = nil ; \z
      with ; push(k, s) ; do ; local j = top(s) - 1 ; call f(j) ; delocal j = top(s) - 1 ; \z
      sum += top(s) ; end ; delocal stack s = nil ; fi ; end ; call f(n)"
    assert.equal(45150, text.run(program).vars.sum)
    assert.is.clean(program, { "sum" })
  end)

  it("use their cells again", function()
    local program =
      compile "stack s, t ; var x ; for i = 1, 5000 ; push(x, s) ; push(x, t) ; pop(x, s) ; pop(x, t) ; end"
    assert.equal("halted", rever.machine(program, { memory = #program.words + 40 }):run())
  end)

  it("never meet the machine's stack, whichever of them grows", function()
    local program =
      compile "stack s ; var x, y = 3 ; proc f() ; x += y * y ; push(x, s) ; call f() ; end ; call f()"
    for spare = 200, 215 do
      local m = rever.machine(program, { memory = #program.words + spare })
      local start, fault = m:clone(), select(2, m:run())
      assert.equal("assertion", fault.kind)
      assert.equal(("9"):rep(#m.vars.s), table.concat(m.vars.s))
      assert.equal("limit", m:step(-m.steps))
      assert.is_true(m == start)
    end
  end)

  it("are printed, set and reported top first", function()
    local files = { ["s.rvr"] = ".use structured\nstack s, t\nvar x = 3\npush(x, s)\nprint s, t" }
    local out = shell.with(files, "rever run s.rvr --set s=2,1").out
    assert.matches("^<3, 2, 1%] nil\nhalted.*\n  s = <3, 2, 1%]\n  t = nil\n  x = 0\n$", out)
    text.contains(shell.with(files, "rever run s.rvr --json").out, '"s":[3],"t":[],"x":0')
  end)

  for source, message in pairs {
    ["stack s ; var x ; x += s"] = "'s' is a stack",
    ["stack s ; var x ; x <=> s"] = "'s' is a stack",
    ["var x, y ; push(x, y)"] = "'y' is not a stack",
    ["stack s ; top(s) += 1"] = "cannot be changed",
    ["stack s ; var a[2] ; push(a[size(s)], s)"] = "the index reads 's'",
    ["stack s ; proc p(x) ; end ; call p(s)"] = "parameter 'x' is one word, and 's' is a stack",
    ["local stack s = nil ; delocal s = 0"] = "the innermost local here is 'stack s'",
  } do
    it("refuse " .. source, function()
      text.contains(text.failure(compile, source), message)
    end)
  end
end)
