-- Ordinary code in a `with`, and functions.

local rever = require "rever"
local shell = require "spec.support.shell"
local text = require "spec.support.text"

local HEAD = ".use structured\nvar x = 12, y = 18, z, a[3] = {3, 1, 2}\n"
local GCD =
  "function gcd(a, b)\nwhile b != 0\nlocal t = a % b\na := b\nb := t\nend\nreturn a\nend\n"

-- In these sources a bar with blanks round it ends a line.
local function source_of(body)
  return HEAD .. body:gsub(" | ", "\n")
end

-- Gives z, once it has seen that nothing else changes, and that a run from the results alone undoes it.
local function z_of(body)
  local program = rever.assemble(source_of(body))
  assert.is.clean(program, { "z" })
  assert.is.reversible(program)
  return text.run(program).vars.z
end

local function peak_of(body, part)
  local figures = rever.profile(rever.assemble(source_of(body)), { steps = 1e8 })
  assert.equal("halted", figures.status)
  return figures.peaks[part or "log"]
end

local function fault_of(body, options)
  local result = shell.with({ p = source_of(body) }, "rever run p --steps 1e9 " .. (options or ""))
  return ("%s: %s"):format(result.err:match "p:(%d+):%d+: error: assertion fault: ([^\n]*)")
end

describe("ordinary code gives its value, and leaves nothing:", function()
  for _, case in ipairs {
    { 12, GCD .. "z += 2 * gcd(x, y)" },
    { -6, GCD .. "proc p(u, v) | u += gcd(v, 18) | end | uncall p(z, x)" },
    { 6, GCD .. "from z == 0 | z += 1 | until z == gcd(x, y)" },
    { 21, GCD .. "for i = 1, gcd(x, y) | z += i | end" },
    { 3, GCD .. "if y > 20 && gcd(1 / (y - 18), 1) | z += 1 | else | z += gcd(gcd(x, y), 9) | fi" },
    { 6, GCD .. "with | x := gcd(x, y) | do | z += x | end" },
    { 7, GCD .. "var g = gcd(21, 14) - 7 | z += g + 7" },
    {
      4,
      "function f(v[]) | return v[0] + 1 | end | with | a[1] += f(a) - 1 | do | z += a[1] | end",
    },
    { 4, "function f(v[size(a)]) | return v[2] | end | z += 2 * f(a)" },
    { 2, GCD .. ".borrow RB <=> a[gcd(x, 2)] | z += RB | .endborrow" },
    {
      4,
      GCD .. "var m[2][2] = {{1, 2}, {3, 4}} | .borrow RB <=> m[gcd(x, 1)][gcd(y, 5)] | \z
        z += RB | .endborrow",
    },
    { 44, "function f(u8 c) | c := c + 1 | return c | end | z += f(299)" },
    {
      5,
      "function f(n) | if n < 2 | return n | fi | return f(n - 1) + f(n - 2) | end | z += f(5)",
    },
    {
      4,
      "function f(n) | from n == 12 | loop | n -= 1 | if n < 5 | return n | end | until 0 | end | z += f(x)",
    },
    {
      13,
      "function f(n) | local t = n | t += 1 | if t > 5 | return t | end | delocal t = n + 1 | \z
        return 0 | end | z += f(x)",
    },
    { 12, "function f(n) | local w[n] | n := 0 | w[2] := 5 | return size(w) | end | z += f(x)" },
    {
      2,
      "function f(n) | local stack s = nil | push(n, s) | push(7, s) | return size(s) | end | z += f(x)",
    },
    {
      30,
      "proc sum(s, u, v) | s := u + v | end | function f(n) | local t | call sum(t, n, y) | \z
        return t | end | z += f(x)",
    },
    {
      2,
      "with | if x < 5 | local t = 1 | y := t | elif x < 20 | local t = 2 | y := t | end | do | z += y | end",
    },
    { 2, "if (x < 5) | z += 1 | elif (x < 20) | z += 2 | end" },
    { 0, 'function f(n) | return 1 / n | end | assert z == 0, "it is ", f(z)' },
    { 2, "with | a[a[1]] := 2 | a[a[1]] := a[1] | do | z += a[2] | end" },
    { 9, "with | for i = 100, 0, -7 | y := i | if i < 10 | break | end | end | do | z += y | end" },
    { 24, "reverse | with | x := x * 2 | do | z -= x | end | end" },
    { 1, "proc p() | if x > 0 | z -= 1 | end | end | uncall p()" },
    {
      25,
      "proc p() | again: | x := x * 2 | Inc RA | end | with | call p() | Inc RA | do | z += x + RA - 1 | end",
    },
    { 48, "with | with | x := x * 2 | do | y := x * 2 | end | do | z += y | end" },
    { 35, "z += min(x, y) + max(x, y) + abs(x - y) + (min(u32(-1), 3) == 3) - 2" },
    { 7, "function min(u, v, w) | return 7 | end | z += min(x, y, 1)" },
    {
      3,
      '.lua | asm:function_("abs", { means = function(u) return u / 4 end }) | .endlua | z += abs(x)',
    },
    {
      5,
      "var function = 2, return = 3, break, pebble | with | break += function + return | do | \z
        z += break | end",
    },
  } do
    it(case[2]:gsub(GCD:gsub("%p", "%%%0"), ""), function()
      assert.equal(case[1], z_of(case[2]))
    end)
  end
end)

describe("the log", function()
  for _, case in ipairs {
    { 1, "with | x := y | do | end" },
    { 0, "with | x := x + y * 2 | x := 1 + x - y | x := x ^ y | a[1] := a[1] - a[2] | do | end" },
    { 0, "with | local t | local w[2] | t := x * x | w[0] := t | w[1] := t | do | end" },
    { 0, "with | if x < y | z += 1 | else | a[0] += 1 | end | do | end" },
    { 1, "with | if x < y | x += 9 | end | do | end" },
    { 1, "with | while x > 0 | x -= 1 | end | do | end" },
    { 0, "proc p(u, v) | u := u + v | end | with | call p(x, y) | do | end" },
    { 1, "proc p(u, v) | u := u + v | end | with | call p(x, x) | do | end" },
    {
      0,
      "function f(n) | if n < 0 | return -1 | end | local t = n + 1 | return t | end | z += f(x)",
    },
    { 12, GCD .. "with | for i = 1, 50 | z += gcd(x, y) | end | do | end" },
  } do
    it(("has %d words for %s"):format(case[1], case[2]:match "[^\n]*$"), function()
      assert.equal(case[1], peak_of(case[2]))
    end)
  end

  it("lets a recursion cost a constant factor", function()
    local sum = "function f(n) | if n == 0 | return 0 | end | return n + f(n - 1) | end | z += f(x)"
    local program = rever.assemble(source_of(sum))
    local shallow, deep = text.run(program, { x = 100 }), text.run(program, { x = 1000 })
    assert.equal(500500, deep.vars.z)
    assert.is_true(deep.steps < 10.1 * shallow.steps)
  end)

  it("lets a recursion through a target's index or a bare 'fi' make each call once", function()
    local test = "function f(n) | if n > 0 && f(n - 1) | return 1 | fi | return 1 | end | z += f(y)"
    assert.halts_within(rever.assemble(source_of(test)), 100000)
    local body =
      "function f(n) | local w[2] | if n > 0 | w[f(n - 1)] := 1 | end | return 0 | end | z += f(y)"
    assert.halts_within(rever.assemble(source_of(body)), 100000)
  end)

  it("is not overwritten by a stack that is set before the run", function()
    local program =
      rever.assemble(source_of "stack s | with | x := y | do | end", { memory = 2000 })
    local m = rever.machine(program, { memory = 2000 })
    text.contains(
      text.failure(function()
        m.vars.s = { ("\1"):rep(400):byte(1, -1) }
      end),
      "room"
    )
  end)

  it("says when it is full, whatever else shares the memory", function()
    local endless = "with | while 1 | x := y | end | do | end"
    assert.matches(
      "^5: the log is full: it has %d+ words; %-%-memory",
      fault_of(endless, "--memory 3000")
    )
    local shared = endless .. " | stack s | local w[2] | push(x, s) | delocal w[2]"
    assert.matches(
      "^5: the log is full: .* assemble it with more",
      fault_of(shared, "--memory 6000")
    )
    local deep = "function f(n) | return f(n) | end | z += f(x)"
    assert.matches("the stack has run into the log", fault_of(deep, "--memory 3000"))
  end)
end)

describe("a fault is at its line", function()
  local misled =
    "this cannot be uncomputed: has the code after a 'do' changed what the code before it uses?"
  for _, case in ipairs {
    { "4: " .. misled, "with | x := y | do | y += 1 | end" },
    { "3: " .. misled, "with | if z == 0 | x := 0 | end | do | z += 1 | end" },
    { "4: " .. misled .. " (x = 6)", "with | while x > 5 | x -= 1 | end | do | x += 1 | end" },
    {
      "4: index 3 is out of range in a[a[0]]: the size is 3 (a[0] = 3)",
      "with | a[a[0]] := 1 | do | end",
    },
    { "7: " .. misled, "with | local t = x | do | x += 1 | end" },
    {
      "7: 'f' has come to its end without a 'return'",
      "function f(n) | if n < 0 | return 1 | end | end | z += f(x)",
    },
    {
      "4: division by zero in 1 / n (n = 0)",
      "function f(n) | return 1 / n | end | z += f(x - 12)",
    },
    {
      "6: f() could not be uncomputed: has the statement changed what it reads?",
      "function f() | return x | end | x += f()",
    },
  } do
    it("for " .. case[2], function()
      assert.equal(case[1], fault_of(case[2]))
    end)
  end
end)

describe("ordinary code", function()
  it("uses the history tape outside a 'with'", function()
    local m = text.run(
      source_of(GCD .. "x := gcd(x, y) | if y > 0 | y -= 20 | end | while 1 | break | end")
    )
    assert.same({ 6, -2 }, { m.vars.x, m.vars.y })
    assert.same({ 12, 1 }, { table.unpack(m.history, 1, 2) })
  end)

  it("cannot leave a zone, or change a pebble's state in its use", function()
    local zone = "while 1 | .zone q | break | .exit q if x | .endzone | end"
    text.contains(text.errors(source_of(zone)), "cannot leave a '.zone'")
    text.contains(
      text.errors(source_of "pebble x for 1 using 1 | do | x += 1 | end"),
      "may only read"
    )
  end)

  it("can be built from Lua", function()
    local m = text.run(rever.build(function(asm)
      local s = asm:use "structured"
      local x, z = s:var("x", 10), s:var "z"
      local root = s:function_("root", { "n" }, function(n)
        s:local_("r", 0, function(r)
          s:while_(1, function()
            s:branch((r * r):gt(n), function()
              s:break_()
            end)
            s:assign(r, r + 1)
          end)
          s:return_(r - 1)
        end, nil, { open = true })
      end)
      s:pebble({ x }, 2, 2, function()
        s:assign(x, x * x)
      end, function()
        s:add(z, root(x))
      end)
    end))
    assert.same({ 10, 100, {} }, { m.vars.x, m.vars.z, m.history })
  end)

  local files = { ["p.rvr"] = HEAD .. GCD .. "z += gcd(x, y)\n" }

  it("is stepped through in the debugger, with its variables", function()
    local commands =
      "break 11\\ncontinue\\nstep\\nbreak 7\\ncontinue\\nprint t\\nbacktrace\\nprint gcd(1, 2)\\n"
    local result = shell.with(files, ("printf '%s' | rever debug p.rvr 2>&1"):format(commands))
    text.contains(result.out, "t = 12")
    assert.matches("gcd.*p.rvr:7.*main.*p.rvr:11", result.out)
    text.contains(result.out, "'gcd' is part of the program")
  end)

  it("is proved equal to a formula", function()
    local source =
      source_of "function f(n) | while n >= 4 | n := n - 4 | end | return n | end | assert f(x) == x % 4"
    assert.matches("^proved", shell.with({ p = source }, "rever prove p --any x=0..20").out)
    assert.matches("^refuted", shell.with({ p = source }, "rever prove p --any x=-1..20").out)
  end)

  it("is covered by its own lines and branches", function()
    local spec = 'it("runs", function() assert.halts(require("rever").load "p.rvr") end)'
    local result = shell.with(
      { ["p.rvr"] = files["p.rvr"], ["p_spec.lua"] = spec },
      "rever test p_spec.lua --coverage"
    )
    assert.is_nil(result.out:find "never ran", result.out)
    assert.is_nil(result.out:find "one way", result.out)
    text.contains(result.out, "p.rvr")
  end)

  it("is inverted as text only where it has an inverse", function()
    local result = shell.with({ p = source_of "if x > 0 | x -= 20 | end" }, "rever invert p")
    assert.matches(
      "^p:3:1: error: cannot invert an 'if' ... 'end' whose branches change",
      result.err
    )
  end)
end)
