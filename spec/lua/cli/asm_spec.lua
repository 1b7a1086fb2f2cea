local shell = require "spec.support.shell"

local FILES = { ["p.rvr"] = "go: Inc DIP\n.halt\nn: .word -2\n", ["bad.rvr"] = "Bad", old = "old" }

describe("rever asm", function()
  for format, expected in pairs {
    words = "1\n0\n-2\n",
    hex = "00000001\n00000000\nfffffffe\n",
    json = '{"words":[1,0,-2],"symbols":{"go":0,"n":2},"halts":[1,3]}\n',
    source = [[
:go
Inc DIP              ; p.rvr:1: go: Inc DIP
.halt                ; p.rvr:2: .halt
:n
#-2                  ; p.rvr:3: n: .word -2
]],
    listing = [[
                 go:
      0  00000001    Inc DIP           ; p.rvr:1: go: Inc DIP
      1  00000000    .halt             ; p.rvr:2: .halt
                 n:
      2  fffffffe    #-2               ; p.rvr:3: n: .word -2
]],
  } do
    it("writes " .. format, function()
      assert.same(
        { status = 0, err = "", out = expected },
        shell.with(FILES, "rever asm p.rvr --format " .. format)
      )
    end)
  end

  it("takes the format from the ending of -o", function()
    assert.equal("1\n0\n-2\n", shell.with(FILES, "rever asm p.rvr -o p.words && cat p.words").out)
  end)

  it("leaves the old output when the source is wrong", function()
    assert.equal("1 old", shell.with(FILES, 'rever asm bad.rvr -o old; printf "$? "; cat old').out)
  end)
end)

describe("rever lua", function()
  it("passes on arguments, options too", function()
    assert.equal(
      "s.lua\t--json\t-h\n",
      shell.with({ ["s.lua"] = "print(arg[0], ...)" }, "rever lua s.lua --json -h").out
    )
  end)

  it("reports an error with the script's frames alone", function()
    local script = 'local function f()\n  require("rever").machine(1)\nend\nf()'
    assert.same({
      status = 1,
      out = "",
      err = "s.lua:2: rever.machine: the program must be a program or a list of words, got 1\n\z
        s.lua:4: note: called from here\n",
    }, shell.with({ ["s.lua"] = script }, "rever lua s.lua"))
  end)
end)
