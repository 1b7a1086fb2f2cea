local core = require "rever.core"
local json = require "dkjson"
local limits = require("rever.base.limits").served
local origins = require "rever.playground.origins"
local shell = require "spec.support.shell"
local text = require "spec.support.text"

local PRODUCT = ".use structured\nvar x = 6, y\ny += x * 7\nprint y"
local ENDLESS = "Inc RA" -- DIP stays 0
local SLOW = '.use structured\nvar n\nprint "begun"\n\z
  for i = 1, 2000000000\nfor j = 1, 2000000000\nn += 1\nend\nend'

describe("rever serve #http", function()
  local server, url

  lazy_setup(function()
    server, url =
      core.child(shell.rever, "serve", "--port", "0", "--origin", "https://class.example/"), ""
    for _ = 1, 60 do
      url = url:find "\n" and url or url .. assert(select(2, server:exchange("", 0, 1)))
    end
    url = assert(url:match "^(http://127%.0%.0%.1:%d+/)\n")
  end)
  lazy_teardown(function()
    server:stop()
  end)

  -- The status and the body of the answer. A body that is a table is sent as JSON.
  local function ask(path, body, options)
    local result = shell.with(
      { body = type(body) == "table" and json.encode(body) or body },
      ("curl -sS -w '\\n%%{http_code}' %s %s %s"):format(
        options or "",
        body and "--data-binary @body" or "",
        url .. path
      )
    )
    local answer, status = result.out:match "^(.*)\n(%d+)$"
    return tonumber(status), answer
  end

  local function post(path, request)
    local status, answer = ask(path, request)
    return assert(json.decode(answer)), status
  end

  local function first_message(request)
    local answer, status = post("run", request)
    return ("%d %s"):format(status, answer.diagnostics[1].message)
  end

  it("answers /run with the object of rever run --json", function()
    for _, case in ipairs {
      { "program.rvr", PRODUCT, { set = { "x=5" } }, "--set x=5" },
      { "program.rvr", PRODUCT, { set = { "y=42" }, backward = true }, "--set y=42 --backward" },
      {
        "program.rvr",
        "var x\nread x",
        { language = "structured", input = "7" },
        "--use structured --input 7",
      },
      { "program.rvr", PRODUCT .. "\nassert y == 1", {}, "" },
      { "program.ja", shell.read "examples/janus/hanoi.ja", { language = "janus" }, "" },
    } do
      local name, source, request, options = table.unpack(case)
      request.source = source
      local expected =
        shell.with({ [name] = source }, ("rever run --json %s %s"):format(name, options))
      assert.same({ json.decode(expected.out), 200 }, { post("run", request) })
    end
  end)

  it("answers with diagnostics at their lines", function()
    local answer, status = post("run", { source = ".use structured\nvar x\nx += yy" })
    local expected = { severity = "error", message = "unknown name 'yy'", line = 3, column = 6 }
    assert.same({ 422, { diagnostics = { expected } } }, { status, answer })
    text.contains(first_message { source = PRODUCT, set = { "z=1" } }, "422 --set z=1: ")
    text.contains(first_message { source = " " }, "422 the file is empty")
  end)

  it("says what is wrong with a request", function()
    for body, message in pairs {
      [""] = "the body is not JSON",
      ['{"source":"a",1:2}'] = "the body is not JSON",
      ["{"] = "the body is not JSON",
      [("["):rep(250000)] = "the body is not JSON",
      ["[]"] = "the body must be one JSON object",
      ["{}"] = "the request has no 'source'",
      ['{"source":1}'] = "'source' must be a string",
      ['{"sorce":""}'] = "a request has no member 'sorce'; did you mean 'source'?",
      ['{"source":"","set":[1]}'] = "'set' must be a list of strings",
      ['{"source":"","language":"./x.lua"}'] = "'language' must be one of: assembly, janus",
    } do
      text.contains(first_message(body), "400 " .. message)
    end
    assert.same({ 404, 405, 405 }, { (ask "nothing"), (ask "run"), (ask("", "{}")) })
    assert.equal(413, (ask("run", ("x"):rep(limits.body_bytes + 1))))
    assert.equal(
      413,
      (ask("run", ("x"):rep(limits.body_bytes + 1), "-H 'Transfer-Encoding: chunked'"))
    )
  end)

  it("refuses a foreign Host or Origin", function()
    for header, status in pairs {
      ["Host: other.example"] = 403,
      ["Host: localhost.other.example"] = 403,
      ["Origin: http://other.example"] = 403,
      ["Origin: http://127.0.0.1:1"] = 403,
      ["Origin: null"] = 403,
      ["Origin: " .. url:sub(1, -2)] = 200,
      ["Host: localhost"] = 200,
      ["Host: class.example"] = 200,
      ["Origin: https://class.example"] = 200,
    } do
      assert.equal(status, (ask("run", { source = PRODUCT }, "-H " .. shell.quote(header))), header)
    end
  end)

  it("keeps the host's files out of reach", function()
    local scratch <close> = shell.scratch { ["n.txt"] = "424242", ["x.lua"] = "error(424242)" }
    for _, request in ipairs {
      { source = '.include "examples/loop.rvr"' },
      { source = ('.incbin "%s/n.txt"'):format(scratch.path) },
      { source = ('.use "%s/x.lua"'):format(scratch.path) },
      { source = '.lua\nrequire "examples.extensions.times"\n.endlua' },
      { source = '#include "examples/janus/hanoi.ja"', language = "janus" },
      { source = PRODUCT, set = { ("x=@%s/n.txt"):format(scratch.path) } },
      { source = PRODUCT .. "\nread x", input = ("@%s/n.txt"):format(scratch.path) },
    } do
      local status, answer = ask("run", request)
      assert.equal(422, status, answer)
      assert.not_matches("424242", answer)
      assert.is_truthy(answer:find "cannot find" or answer:find "no file can be read", answer)
    end
  end)

  it("gives the output so far at a limit, and serves others meanwhile", function()
    local result = shell.with(
      {
        endless = json.encode {
          source = SLOW,
        },
        short = json.encode { source = PRODUCT },
      },
      ("curl -sS -d @endless %srun & sleep 0.3; curl -sS -d @short %srun; echo; wait"):format(
        url,
        url
      )
    )
    local short, endless = result.out:match "(.-)\n(.*)"
    endless = json.decode(endless)
    assert.equal(42, json.decode(short).variables.y)
    assert.same({ "limit", "time", "begun\n" }, { endless.status, endless.limit, endless.output })

    local loud = post("run", { source = '.lua\nasm:print(("x"):rep(999))\n.endlua\n' .. ENDLESS })
    assert.same(
      { "limit", "output", limits.output_bytes },
      { loud.status, loud.limit, #loud.output }
    )
    local last = post("run", { source = ".use structured\nvar a[400000]\nprint a" })
    assert.same({ "limit", "output" }, { last.status, last.limit })
    local greedy = ".lua\nlocal t = {} for i = 1, 1e9 do t[i] = i end\n.endlua"
    text.contains(first_message { source = greedy }, "422 the assembly needed more than 128 MB")
  end)

  it("gives the result of a run that is too long for the player", function()
    local answer =
      post("play", { source = ".use structured\nvar n\nfor i = 1, 100000\nn += 2\nend" })
    text.contains(answer.transcript, "n = 200000")
    assert.same({ "halted", "limit" }, { answer.summary.status, answer.recording.status })
    assert.equal(answer.summary.steps, answer.profile.steps)
  end)

  it("runs every example of its menu, and back from its result unless it erases", function()
    local examples = json.decode(select(2, ask "playground.js"):match "SETUP = (.-);\n").examples
    assert.is_true(#examples > 15)
    for _, example in ipairs(examples) do
      local request = { source = example.source, language = example.language }
      local answer = post("play", request)
      assert.equal("halted", answer.summary.status, example.title)
      local inputs = answer.summary.inputs
      assert.equal(answer.profile.bits_erased == 0, inputs ~= nil, example.title)
      if inputs then
        request.set, request.backward = { inputs.set ~= "" and inputs.set or nil }, true
        assert.equal("start", post("run", request).status, example.title)
      end
    end
  end)

  it("gives inputs that lead back, with the input, unnamed words and the halt", function()
    local function there_and_back(request)
      local inputs = post("play", request).summary.inputs
      request.set, request.backward = { inputs.set }, true
      request.input = request.input and inputs.input
      return (post("run", request))
    end
    local back = there_and_back {
      source = ".use structured\nvar x, y\nread x\ny += x\nread x",
      input = "5,7,9",
    }
    assert.same({ { x = 0, y = 0 }, { 5, 7 } }, { back.variables, back.input })
    back =
      there_and_back { source = "Inc DIP\nSwap RA,MP\nInc RA\nSwap RA,[MP]", set = { "RA=100" } }
    assert.same({ 100, 0 }, { back.registers.RA, back.registers.MP })
    back = there_and_back { source = ".use structured\nvar a = 1\nif a == 0\n.halt\nfi\na += 1" }
    assert.same({ "start", 1 }, { back.status, back.variables.a })
  end)

  it("adds a run's warnings to its object", function()
    local source = "procedure main()\nint x = 2147483647\nx += 1"
    text.contains(
      post("run", { source = source, language = "janus" }).warnings[1],
      "program.ja:3:1: warning"
    )
  end)

  it("says why it cannot listen", function()
    local result = shell.run("rever serve --port " .. url:match ":(%d+)")
    assert.equal(1, result.status)
    text.contains(result.err, "cannot listen at 127.0.0.1, port ")
  end)
end)

describe("the playground's own names", function()
  it("include the address that a request has arrived at, and no other", function()
    local function is_own(host, address)
      return origins.is_own({ host = host, address = address }, { host = "::", origins = {} })
    end
    assert.is_true(is_own("192.0.2.7:8080", "::ffff:192.0.2.7"))
    assert.is_true(is_own("[2001:db8::1]:8080", "2001:db8::1"))
    assert.is_false(is_own("192.0.2.8:8080", "192.0.2.7"))
    assert.is_false(is_own(nil, "192.0.2.7"))
  end)
end)
