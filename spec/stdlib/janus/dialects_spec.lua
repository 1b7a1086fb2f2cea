-- The forms that real programs use, the three dialects, entries, includes and the inverse.

local rever = require "rever"
local shell = require "spec.support.shell"
local text = require "spec.support.text"

local function run(source, options, files)
  files = files or {}
  files["p.ja"] = source
  return shell.with(files, "rever run p.ja " .. (options or ""))
end

local function store(output)
  return (output:gsub("\n$", ""):gsub("\n", "; "))
end

-- Each has the program, its store, and any options.
local FORMS = {
  ["arrays that are 0"] = {
    "procedure main() int n = 2 u8 a[2] = 0 local int w[n][2][3] = 0, int v[2] = {1} \z
      a[1] += (u8) (w[1][1][2] + v[0]) v[0] -= 1 delocal int w[n][2][3] = 0, int v[] = 0",
    "a[2] = {0, 1}; n = 2",
  },
  ["characters, beside names with primes"] = {
    [[procedure main() int x' = 'N' int a[] = {'\n', '\'', '"', ';', '\0', ' '} x' -= 'A'+'#']],
    "a[6] = {10, 39, 34, 59, 0, 32}; x' = -22",
  },
  ["expressions as arguments"] = {
    "procedure f(int t, int v) t += v procedure main() int t int k = 4 call f(t, k * 2 + 1) uncall f(t, 3)",
    "k = 4; t = 6",
  },
  ["several locals, and one with no value"] = {
    "procedure main() int r local int a = 2, int b = a + 1, int c r += a * b + c \z
      delocal int a = 2, int b = 3, int c",
    "r = 6",
  },
  ["arrays of run-time size"] = {
    "procedure main() int n = 2 int a[n + 1] = {5} int b[size(a)] \z
      local int w[n][2] = {{n}} b[2] += w[0][0] + size(w) delocal int w[n][2] = {{n}}",
    "a[3] = {5, 0, 0}; b[3] = {0, 0, 4}; n = 2",
  },
  ["any rank, and rows"] = {
    "procedure f(int g[]) g[1][1] += size(g) call h(g[0]) procedure h(int r[]) r[0] += size(r) \z
      procedure main() int g[2][3] int k[3][2] call f(g) call f(k)",
    "g[2][3] = {{3, 0, 0}, {0, 2, 0}}; k[3][2] = {{2, 0}, {0, 3}, {0, 0}}",
  },
  ["push and pop of expressions"] = {
    "procedure main() stack s int a[] = {4} push(6 * 7, s) push((a[0]), s) push(1, s) pop(top(s) - 3, s)",
    "a[1] = {4}; s = <4, 42]",
  },
  ["sized integers"] = {
    "procedure main() constant u8 k = 0b1010 u8 a = 250 i8 b u32 c = 4294967295 u16 d \z
      a += k b -= (i8) a * 40 d += (u16) ((c + c) >> 17) if c > 5 then a += 300 / 2 fi c > 5",
    "a = 26; b = 96; c = 4294967295; d = 32767; k = 10",
  },
  ["ancillas, powers and complements"] = {
    "procedure main() int r' r' += 2 ** 3 ** 2 ancilla int t = ~5 r' += t",
    "r' = 58",
  },
  ["structs, chars, bools and macros"] = {
    '#define ADD(t, v) t += (v)\n#ifndef W\n#define W 3\n#else\n?\n#endif\nstruct Box { int w, char s[3] }\n\z
      procedure main() Box b = {W, "ok"}, c[1] bool f ADD(b.s[0], b.w); f ^= b.w == 3 b <=> c[0] \z
      b.w += f ? 1 : 1 / b.s[0]',
    "b = {w = 1, s = {0, 0, 0}}; c[1] = {{w = 3, s = {114, 107, 0}}}; f = true",
  },
  ["the spellings of 1982"] = {
    "; it's a comment\na b stack[2]\nprocedure main a += 17 ; a += 1\n\z
      if a # 0 then b += a \\ 5 fi a # 0 a : b \z
      stack != 6 ! 1 if ~(a = b) else error impossible fi 1",
    "a = 2; b = 17; stack[2] = {7, 0}",
  },
  ["the truth, shifts and words of classic Janus"] = {
    "t u v w procedure main t += 1 < 2 u += 1 + 1 << 2 v += (t - 7) >> 28 \z
      w += 4294967295 + (u << 40 + t - t)",
    "t = -1; u = 5; v = 15; w = -1",
    "--dialect classic",
  },
  ["the precedence, sizes and widths of PyJanus"] = {
    "procedure main() int m[2][3] int n u8 a = 200 \z
      if 1 = 1 || 1 = 2 && 1 = 2 then n += size(m) + (a + a) fi n > 0",
    "a = 200; m[2][3] = {{0, 0, 0}, {0, 0, 0}}; n = 406",
    "--dialect pyjanus",
  },
}

describe("Janus has", function()
  for name, case in pairs(FORMS) do
    it(name .. ", which run back and invert", function()
      local options = case[3] or ""
      local scratch <close> = shell.scratch { ["p.ja"] = case[1] }
      local result = scratch:run("rever run p.ja " .. options)
      assert.same({ case[2], "" }, { store(result.out), result.err })
      local start = scratch:run("rever run p.ja --steps 0 " .. options).out
      local set = (" %s --set %s"):format(options, shell.quote(result.out))
      assert.equal(start, scratch:run("rever run p.ja --backward" .. set).out)
      assert.equal(
        start,
        scratch:run(("rever invert p.ja %s -o q.j && rever run q.j%s"):format(options, set)).out
      )
    end)
  end
end)

describe("Janus warns", function()
  local function warnings(source, options)
    local result, list = run(source, options), {}
    assert.equal(0, result.status, result.err)
    for line, message in result.err:gmatch "p%.ja:(%d+):%d+: warning: ([^\n]*)" do
      list[#list + 1] = line .. ": " .. message
    end
    return table.concat(list, "\n")
  end

  it("once where a file has the marks of a dialect that means something else", function()
    for source, expected in pairs {
      ["t u procedure main t += 1 < 2 u += t >> 1"] = "^1: this looks like classic Janus.*dialect classic$",
      ["t procedure main t += 1 + 1 << 2"] = "where '%+' and '<<' bind in another order",
      ["procedure main() char c assert c = 0 || c = 1 && c = 0"] = "^1: this looks like PyJanus.* pyjanus$",
      ["#define N 2\nprocedure main() int m[N][N] int n n += size(m)"] = "^2: .* counts every element",
    } do
      assert.matches(expected, warnings(source))
      assert.equal("", warnings(source, "--dialect jana"))
    end
    assert.equal("", warnings "t procedure main if (t < 1) & (t > -1) then t += (1 + 1) << 2 fi t")
    assert.equal("", warnings "procedure main() int t t += 1 + 1 << 2")
  end)

  it(
    "of what leaves 32 bits, but not in classic Janus, a sized type, or with --unchecked",
    function()
      local source = "x y procedure main\nx += 2147483648\niterate int i = 1 to 9 y += x end"
      assert.equal(
        "2: 2147483648 does not fit in a signed 32-bit word, and wraps to -2147483648\n\z
        3: y += x does not fit in 32 bits, and wraps to 0 (y = -2147483648, x = -2147483648)",
        warnings(source)
      )
      assert.matches("^2: [^\n]*$", warnings(source, "--unchecked"))
      assert.equal(
        "",
        warnings("x procedure main x += 2147483648 x += 2147483648", "--dialect classic")
      )
      assert.equal("", warnings "procedure main() i32 x = 2147483647 int y = -2147483648 x += 1")
    end
  )

  it("of an unknown name, which faults only if a run gets to it", function()
    local source = "procedure spare() lost += 1\nprocedure main() int x\n\z
      if x = 1 && nowhere = 2 then skip fi false\nif x = 2 then call absent(x) fi x = 2"
    assert.matches(
      "^1: 'lost' is not .*\n3: 'nowhere' is not .*\n4: there is no procedure",
      warnings(source)
    )
    for x, message in ipairs { "'nowhere' is not declared", "there is no procedure 'absent'" } do
      for _, direction in ipairs(x == 1 and { "" } or { "", "--backward" }) do
        text.contains(
          run(source, ("--set x=%d %s"):format(x, direction)).err,
          "assertion fault: " .. message
        )
      end
    end
  end)
end)

describe("an entry", function()
  local LIBRARY =
    "procedure sum(int a[], int t) iterate int i = 0 to size(a) - 1 call add(t, a[i]) end\n\z
    procedure add(int t, int v) t += v\nprocedure corner(int m[], int t) m[1][0] += t"

  it("makes variables of its parameters, whose sizes come from --set", function()
    local result = run(
      LIBRARY,
      "--entry sum --entry corner --set a=@numbers --set 'm={{1},{2}}'",
      { numbers = "3 4 5" }
    )
    assert.equal("a[3] = {3, 4, 5}; m[2][1] = {{1}, {14}}; t = 12", store(result.out))
    result = run(LIBRARY, "--entry sum --backward --set a=1,2 --set t=10")
    assert.equal("a[2] = {1, 2}; t = 7", store(result.out))
    local program = rever.assemble(".use janus\n" .. LIBRARY, { entry = "sum" })
    assert.halts(rever.machine(program, { set = { a = { 5, 6 } } }), { t = 11 })
  end)

  it(
    "gives an array the rank and the sizes that any entry needs, and refuses another shape",
    function()
      local source =
        "procedure a(int m[], int t) t += size(m)\nprocedure b(int m[], int t) t += size(m[0])\n\z
      procedure c(int v[]) v[0] += 1\nprocedure d(int v[2]) v[1] += 2"
      local result = run(source, "--entry a --entry b --set 'm={{0,0,0}}'")
      assert.equal("m[1][3] = {{0, 0, 0}}; t = 4", store(result.out))
      assert.equal("v[2] = {1, 2}", store(run(source, "--entry c --entry d").out))
      text.contains(
        run(source, "--entry a --set 'm={{1},{2}}'").err,
        "must have 1 dimension, not 2"
      )
      text.contains(run(source, "--entry b --set m=1,2").err, "must have 2 dimensions, not 1")
      text.contains(run(source, "--entry c").err, "'v' has no elements; give them with --set v=...")
    end
  )

  it("does not take parameter 1 of f1 for parameter 11 of f, when it finds a rank", function()
    local source = ("procedure f(%sint m[]) m[0][1] += 1\n\z
      procedure f1(int m[]) call f(%sm)"):format(
      ("abcdeghijk"):gsub(".", "int %0, "),
      ("0, "):rep(10)
    )
    assert.equal("m[1][2] = {{0, 1}}", store(run(source, "--entry f1 --set 'm={{0,0}}'").out))
  end)

  it("warns of a value that wraps in an int", function()
    local result = run(LIBRARY, "--entry add --set v=3000000000")
    text.contains(result.err, "'v' is an int, in which 3000000000 wraps to -1294967296")
    assert.equal("", run("v procedure main v += 1", "--set v=3000000000 --dialect classic").err)
  end)

  it("is asked for, among the procedures that nothing calls", function()
    text.contains(run(LIBRARY).err, "choose a procedure with --entry. Nothing calls sum, corner\n")
    text.contains(
      run(LIBRARY, "--entry sun").err,
      "there is no procedure 'sun'; did you mean 'sum'?"
    )
    text.contains(
      shell.run("rever run examples/loop.rvr --entry f").err,
      "this language has no entry"
    )
  end)
end)

describe("a Janus file", function()
  it("includes others, each once, and the first declaration counts", function()
    local files = {
      ["lib/a.janus"] = 'n v[3]\n#include "b.j"\nprocedure f v[2] += n',
      ["lib/b.j"] = "n v[2] procedure g n += 4",
    }
    local result =
      run('#include "lib/a.janus"\n#include "lib/b.j"\nn procedure main call g call f', "", files)
    assert.same({ "n = 4; v[3] = {0, 0, 4}", "" }, { store(result.out), result.err })
    files["lib/b.j"] = "procedure g\n  error here"
    text.contains(
      run('#include "lib/a.janus"', "--entry g", files).err,
      "lib/b.j:2:3: error: assertion fault: here"
    )
  end)

  it("is known by its ending or by --language, and else gets a hint", function()
    local scratch <close> = shell.scratch {
      source = "x\nprocedure go\n  x += 1",
      ["old.janus"] = ".use janus\nx procedure main x += 1",
    }
    for _, ending in ipairs { "janus", "jan", "j", "j2" } do
      assert.equal(
        "x = 1\n",
        scratch:run(("cp source p.%s && rever run p.%s --entry go"):format(ending, ending)).out
      )
    end
    assert.equal("x = 1\n", scratch:run("rever run - --language janus --entry go < source").out)
    text.contains(
      scratch:run("rever run - < source").err,
      "note: if this is Janus, add --language janus"
    )
    text.contains(scratch:run("rever run old.janus").out, "x = 1")
  end)

  it("is told what it has in the place of other languages' forms", function()
    for source, message in pairs {
      ["procedure main() int x x := 1"] = "1:26: error: Janus has no ':='",
      ["procedure main() int x while x = 1"] = "Janus has no 'while'; it has 'from e1",
      ["procedure main() int x if x = 0 then skip fi x += 1"] = "1:43: error: 'fi' needs a condition",
      ["PROCEDURE main() int x"] = "keywords are in lower case",
    } do
      text.contains(run(source).err, message)
    end
  end)

  it("is told of a dialect that accepts it, and of no other", function()
    local counted = "procedure main() int x int y y += x < 0"
    local function first_error(...)
      return run(...).err:match "error: [^\n]*"
    end
    local advice = "; --dialect %s accepts this program"
    text.contains(first_error(counted), advice:format "pyjanus")
    text.contains(
      first_error('#include "a.ja"', "", { ["a.ja"] = counted }),
      advice:format "pyjanus"
    )
    text.contains(first_error "skip\nprocedure main skip += 1", advice:format "classic")
    text.contains(first_error("procedure main() int x", "--dialect classic"), advice:format "jana")
    assert.not_matches("dialect", run(counted .. " y[0] += 1").err)
  end)

  it("wraps sized integers in the debugger as in the program", function()
    local files = {
      ["p.ja"] = "procedure main() u8 c = 200 int x\nx += 1\nx += 1",
      commands = "break main\nbreak 3 if c + 100 = 44\nc\nc\np c + 100\np x\n",
    }
    text.contains(shell.with(files, "rever debug p.ja < commands").out, "c + 100 = 44\nx = 1\n")
    text.contains(
      shell.with(files, "rever debug p.ja --dialect pyjanus < commands").out,
      "c + 100 = 300\nx = 2"
    )
  end)

  it("is debugged in Janus", function()
    local files = {
      ["p.ja"] = "procedure main() int m[2][3] int x'\niterate int i = 1 to 3\nx' += i\nend",
      commands = "break 3 if i = 3\nc\np x' = 3\np 1 | 2 & 2\np size(m)\np x' == 3 && [0] > 0\n",
    }
    local output = shell.with(files, "rever debug p.ja < commands").out
    text.contains(output, "x' = 3 = true\n1 | 2 & 2 = 2\nsize(m) = 2\nx' == 3 && [0] > 0 = 1\n")
  end)
end)
