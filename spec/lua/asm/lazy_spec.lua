local assembler = require "rever.asm"
local loader = require "rever.loader"
local shell = require "spec.support.shell"

local function load(path, is_lazy)
  local optimise = not path:find "sort"
  return assert(loader.load(path, { is_lazy = is_lazy, optimise = optimise }))
end

local function count_waiting(records)
  local count = 0
  for _, record in ipairs(records) do
    count = count + (getmetatable(record) and 1 or 0)
  end
  return count
end

describe("texts and variables that wait until they are read", function()
  for _, path in ipairs {
    "spec/data/everything.ja",
    "examples/structured/sort.rvr",
    "examples/extensions/exits.rvr",
    "examples/janus/hanoi.ja",
  } do
    it("are those of a full assembly, in " .. path, function()
      local full, brief = load(path), load(path, true)
      assert.same(full.words, brief.words)
      assert.equal(0, count_waiting(full.probes) + count_waiting(full.frames))
      -- Last first, since a run may ask in any order.
      for i = #full.probes, 1, -1 do
        assert.same(full.probes[i].text, brief.probes[i].text)
      end
      for i = #full.frames, 1, -1 do
        assert.same(full.frames[i].variables, brief.frames[i].variables)
      end
      assert.same(full.probes, brief.probes)
      assert.same(full.frames, brief.frames)
    end)
  end

  it("stay unread in a run that needs none", function()
    local program = load("examples/janus/hanoi.ja", true)
    local waiting = count_waiting(program.frames)
    local runner = require("rever.machine.run").start(program, {})
    assert.equal("halted", runner:run(1000000, false))
    assert.is_true(waiting > 10)
    assert.equal(waiting, count_waiting(program.frames))
  end)

  it("do not wait for users' Lua, which only the sandbox may run", function()
    local source = [[
      .use structured
      var x
      assert x == 0
      .lua
      asm.options.is_lazy = true
      asm:probe { assert = 1, lazy = function() return { "given at once" } end }
      .endlua
    ]]
    local program = assert(assembler.assemble(source, { name = "own.rvr", is_lazy = true }))
    assert.equal(0, count_waiting(program.probes) + count_waiting(program.frames))
    assert.same({ "given at once" }, program.probes[#program.probes - 1].text)
  end)

  it("do not put off an error in a text that the user wrote", function()
    local deep = "x"
    for _ = 1, 24 do
      deep = ("(%s) ? x : c"):format(deep)
    end
    local source = (".use structured\nvar x = 1, c\nassert x, %s\n"):format(deep)
    local result = shell.with({ ["deep.rvr"] = source }, "rever run deep.rvr")
    assert.equal(1, result.status)
    assert.matches("deep.rvr:3:1: error: this expression is too long", result.err)
  end)
end)
