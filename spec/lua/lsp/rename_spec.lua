local Client = require "spec.support.lsp"
local lfs = require "lfs"
local text = require "spec.support.text"

-- The first file of a list is open, and the others are only on the disk.
local function start(list, capabilities, options)
  local files = {}
  for index = 1, #list, 2 do
    files[list[index]] = list[index + 1]
  end
  local client = Client.start(files, function(self)
    return { rootUri = self:uri "", capabilities = capabilities, initializationOptions = options }
  end)
  client:write(list[1], list[2])
  return client, files
end

local function ask(client, what, name, marked, new)
  return client:request("textDocument/" .. what, {
    textDocument = { uri = client:uri(name) },
    position = client:position(name, marked),
    newName = new,
  })
end

local function applied(source, edits)
  local lines = {}
  for line in (source .. "\n"):gmatch "(.-)\n" do
    lines[#lines + 1] = line
  end
  table.sort(edits, function(a, b)
    return a.range.start.character > b.range.start.character
  end)
  for _, edit in ipairs(edits) do
    local first, after = edit.range.start, edit.range["end"]
    local line = lines[first.line + 1]
    lines[first.line + 1] = line:sub(1, first.character)
      .. edit.newText
      .. line:sub(after.character + 1)
  end
  return table.concat(lines, "\n")
end

-- In the files, `«old»` marks each word that must change, and no other may.
local function renames(marked, list)
  local plain = {}
  for index, item in ipairs(list) do
    plain[index] = item:gsub("«(.-)»", "%1")
  end
  local client <close>, files = start(plain)
  local edit, failure = ask(client, "rename", list[1], marked, "fresh")
  assert.is_nil(failure)
  for index = 1, #list, 2 do
    local edits = edit.changes[client:uri(list[index])] or {}
    assert.equal(list[index + 1]:gsub("«.-»", "fresh"), applied(files[list[index]], edits), nil)
  end
end

local function refuses(reason, marked, new, list, options)
  local client <close> = start(list, nil, options)
  local edit, failure = ask(client, "rename", list[1], marked, new)
  assert.same({ nil, -32803 }, { edit, failure and failure.code }, reason)
  text.contains(failure.message, reason)
end

local S = ".use structured\n"

describe("rename", function()
  it("changes one name, and no other of that spelling", function()
    renames("var |x", {
      "a.rvr",
      S
        .. 'var «x» ; x\nproc p(x)\nx += 1\nend\ncall p(«x»)\nprint "x", «x»\nassert «x» == «x»',
    })
    renames("p(|x", { "a.rvr", S .. "var x\nproc p(«x»)\n«x» += 1\nend\ncall p(x)" })
    renames(
      "call |p",
      { "a.rvr", S .. "var x\nproc «p»(y)\ny += 1\nend\ncall «p»(x)\nuncall «p»(x)" }
    )
    renames("p.|x", { "a.rvr", S .. "record r { «x», y }\nvar x, r p\np.«x» += x" })
    renames("var |r", { "a.rvr", S .. "record «r» { x, y }\nvar «r» p\np.x += 1" })
    renames(
      "\n|m",
      { "a.rvr", ".macro «m»\n.body\n.endmacro\nInc DIP\n«m»\nInc RA\nend_«m»" }
    )
    renames("land |o", { "a.rvr", "Inc DIP\n.depart «o»\nNeg RA\n.land «o»" })
    renames("\n|m 1", { "a.rvr", ".macro «m» n\nAdd RA,#n\n.endmacro\nInc DIP\n«m» 1" })
    renames("#|n", { "a.rvr", ".macro m «n»\nAdd RA,#«n»\n.endmacro\nInc DIP\nn: m n" })
    renames(
      "#|n",
      { "a.rvr", ".equ «n» = 1\n.lua\nlocal n = 2\n.endlua\n.if 0\nAdd RA,#«n»\n.endif" }
    )
  end)

  it("knows functions, and locals that have no 'delocal'", function()
    local main = "var x, t\nx += «f»(t)\n"
    renames(
      "+= |f",
      { "a.rvr", S .. "function «f»(n)\nreturn n > 0 ? «f»(n - 1) : 0\nend\n" .. main }
    )
    renames(
      "local |t",
      { "a.rvr", S .. "var t\nfunction f(n)\nlocal «t» = n\nreturn «t»\nend\nt += f(1)" }
    )
    renames(
      "local |t",
      { "a.rvr", S .. "var t, x\nwith\nlocal «t» = 1\ndo\nx += «t»\nend\nt += 1" }
    )
    renames(
      "var |x",
      { "a.rvr", S .. "var «x»\npebble «x» for 2 using 2\n«x» := 1\ndo\nend" }
    )
  end)

  it("renames in Janus", function()
    local main = "procedure main()\n int t\n call f(t) // t\n"
    renames("int |t", {
      "a.ja",
      "procedure f(int a)\n local int «t» = 1\n a += «t»\n delocal int «t» = 1\n" .. main,
    })
    renames("call |f", {
      "a.ja",
      '#include "lib.ja"\n' .. main:gsub("call f", "call «f»"),
      "lib.ja",
      "procedure «f»(int f)\n f += 1",
    })
    renames("+= |N", { "a.ja", "#define «N» 4\nprocedure main()\n int x[«N»]\n x[0] += «N»" })
    renames(
      "+= |a",
      { "a.ja", " procedure f(int «a», int b)\n  b += «a»\n procedure g(int a) a += 1" }
    )
    local struct = "int x\nstruct P { int «x» }\nP p\nprocedure main()\n p.«x» += x"
    renames("p.|x", { "a.ja", struct })
  end)

  it("reaches included files, and the other programs that include those", function()
    renames("#|N", {
      "a.rvr",
      'Inc DIP\n.include "lib/n.rvr"\nAdd RA,#«N»',
      "lib/n.rvr",
      ".equ «N» = 2",
      "far/b.rvr",
      'Inc DIP\n.include "between.inc"\n.include "part.rvr"',
      "far/between.inc",
      '.include "../lib/n.rvr"',
      "far/part.rvr",
      "Add RA,#«N»",
      "other/c.rvr",
      'Inc DIP\n.include "n.rvr"\nAdd RA,#N',
      "other/n.rvr",
      ".equ N = 3",
    })
    renames("equ |N", {
      "a.rvr",
      '.equ «N» = 1\n.include "use.rvr"',
      "use.rvr",
      "Inc DIP\nAdd RA,#«N»",
      "b.rvr",
      '.equ «N» = 2\n.include "use.rvr"',
    })
    renames(
      "equ |N",
      { "n.rvr", ".equ «N» = 1", "b.rvr", '.include "n.rvr"\nInc DIP\nAdd RA,#«N»' }
    )
  end)

  it("finds a program that includes a file through a link", function()
    local client <close> =
      start { "a.rvr", ".equ N = 1", "b.rvr", '.include "it\'s.rvr"\nInc DIP\nAdd RA,#N' }
    assert(lfs.link("a.rvr", client.scratch.path .. "/my földer/it's.rvr", true))
    assert.equal(1, #ask(client, "rename", "a.rvr", "|N", "M").changes[client:uri "b.rvr"])
  end)

  it("sees a file that has changed unannounced, and gives versions where it can", function()
    local capabilities = { workspace = { workspaceEdit = { documentChanges = true } } }
    local client <close> =
      start({ "a.rvr", '.equ N = 1\n.include "b.rvr"', "b.rvr", "" }, capabilities)
    client:diagnostics "a.rvr"
    client.scratch:write("my földer/b.rvr", "Inc DIP\nAdd RA,#N")
    local changes = ask(client, "rename", "a.rvr", "|N", "M").documentChanges
    assert.same({ uri = client:uri "a.rvr", version = 1 }, changes[1].textDocument)
    assert.same({ uri = client:uri "b.rvr" }, changes[2].textDocument)
  end)

  it("says beforehand what can be renamed", function()
    local capabilities = { textDocument = { rename = { prepareSupport = true } } }
    local client <close> = start({ "a.rvr", "Inc DIP\ntop: Add RA,#top" }, capabilities)
    assert.same({ prepareProvider = true }, client.initialized.capabilities.renameProvider)
    local range = ask(client, "prepareRename", "a.rvr", "#t|op")
    assert.same({ 13, 16 }, { range.start.character, range["end"].character })
    text.contains(select(2, ask(client, "prepareRename", "a.rvr", "R|A")).message, "'RA' is no")
    assert.equal(-32602, select(2, ask(client, "rename", "a.rvr", "#t|op", 5)).code)
    local plain <close> = Client.start()
    assert.is_true(plain.initialized.capabilities.renameProvider)
  end)

  it("refuses a name that is none, or is taken", function()
    local files = { "a.rvr", S .. "var x, y\nproc p(a)\nfor i = 0, 1\na += x\nend\nend" }
    for _, new in ipairs { "", "1a", "a b", "é", "x'", "a@@1", "a\nb" } do
      refuses("a name has letters", "var |x", new, files)
    end
    refuses("'y' is already used at a.rvr:2", "var |x", "y", files)
    refuses("'i' is already used at a.rvr:4", "var |x", "i", files)
    refuses("already a variable 'y'", "p(|a", "y", files)
    refuses("a.rvr would not assemble", "var |x", "RA", files)
    refuses("keyword 'fi'", "int |x", "fi", { "a.ja", "procedure main()\n int x" })
    refuses("'M' is already used at b.rvr:2", "|N", "M", {
      "a.rvr",
      ".equ N = 1",
      "b.rvr",
      '.include "a.rvr"\n.equ M = 2',
    })
  end)

  it("refuses to change what a program means", function()
    local macro = S
      .. "var x\n.macro bump\nx += 1\n.endmacro\nproc p(x)\nbump\nend\nvar y\ncall p(y)"
    refuses("would be another program", "p(|x", "z", { "a.rvr", macro })
    refuses(
      "would be another program",
      "p(|x",
      "z",
      { "a.rvr", (macro:gsub("x %+= 1", "print x")) }
    )
    refuses("would not assemble", "|main", "z", { "a.ja", "procedure main()\n int x\n x += 1" })
  end)

  it("refuses what it cannot rename everywhere", function()
    local n, lua = ".equ N = 1\n", "asm:macro('m', function() asm:emit 'Add RA,#N' end)"
    refuses("a.rvr has errors", "|N", "M", { "a.rvr", n .. "Wrong" })
    refuses("b.rvr has errors", "|N", "M", { "a.rvr", n, "b.rvr", '.include "a.rvr"\nWrong' })
    refuses("named at a.rvr:3", "|N", "M", { "a.rvr", n .. '.if 0\n.include "b.rvr"\n.endif' })
    refuses(
      "named at b.rvr:2",
      "|N",
      "M",
      { "a.rvr", n, "b.rvr", '.if 0\n.include "a.rvr"\n.endif' }
    )
    refuses("the Lua in a.rvr", "|N", "M", { "a.rvr", n .. ".lua\n" .. lua .. "\n.endlua" })
    local extension = "return function(asm) " .. lua .. " end"
    refuses("the Lua in m.lua", "|N", "M", { "a.rvr", n .. '.use "m.lua"', "m.lua", extension })
    refuses("defined by Lua", "\n|m", "k", { "a.rvr", n .. '.use "m.lua"\nm', "m.lua", extension })
    refuses("server's options", "|N", "M", { "a.rvr", n }, { defines = { N = 1 } })
    local records = S .. "record r { x }\nrecord q { x }\nvar r p\np.x += 1"
    refuses("several records", "p.|x", "y", { "a.rvr", records })
    local unused = S .. ".macro bump\nt += 1\n.endmacro\nproc p(t)\n.if 0\nbump\n.endif\nend"
    refuses("the macro at a.rvr:3", "p(|t", "y", { "a.rvr", unused })
  end)
end)
