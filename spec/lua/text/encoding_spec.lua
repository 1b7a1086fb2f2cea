local text = require "spec.support.text"

local CLEAN = "Inc DIP ; start\n:@1\nSwap RA,[MP]\n#@1-3\n"
local WORDS = { 1, 10, -2 }

local function wide(source, unit, mark)
  local units = { mark and string.pack(unit, 0xFEFF) or nil }
  for _, code in utf8.codes(source) do
    if code > 0xFFFF and unit:find "2" then
      code = code - 0x10000
      units[#units + 1] = string.pack(unit .. unit, 0xD800 + (code >> 10), 0xDC00 + (code & 0x3FF))
    else
      units[#units + 1] = string.pack(unit, code)
    end
  end
  return table.concat(units)
end

describe("source gives the same words", function()
  local russian = CLEAN:gsub("start", "начало программы 😀")
  for form, source in pairs {
    ["with CRLF"] = CLEAN:gsub("\n", "\r\n"),
    ["with CR"] = CLEAN:gsub("\n", "\r"),
    ["without a final newline"] = CLEAN:sub(1, -2),
    ["with tabs and form feeds"] = CLEAN:gsub(" ", "\t"):gsub("\n", "\n\f"),
    ["with a BOM"] = "\u{FEFF}" .. CLEAN,
    ["with DOS's end-of-file mark"] = CLEAN .. "\26",
    ["in UTF-16LE"] = wide(russian, "<I2", true),
    ["in UTF-16BE"] = wide(russian, ">I2", true),
    ["in UTF-16LE without a BOM"] = wide(russian, "<I2"),
    ["in UTF-16BE without a BOM"] = wide(CLEAN, ">I2"),
    ["in UTF-32"] = wide(russian, "<I4", true),
    ["with a comment in Windows-1251"] = CLEAN:gsub("start", "\xED\xE0\xF7\xE0\xEB\xEE"),
    ["with a comment in Shift JIS"] = CLEAN:gsub("start", "\x83\x5C\x95\x5C"),
    ["with no-break spaces"] = CLEAN:gsub(" ", "\u{A0}"),
    ["with no-break spaces in Latin-1"] = CLEAN:gsub(" ", "\xA0"),
    ["with Unicode minus signs"] = CLEAN:gsub("-", "\u{2212}"),
    ["with en dashes and zero-width spaces"] = CLEAN:gsub("-", "\u{200B}\u{2013}"),
    ["in capitals"] = CLEAN:upper(),
  } do
    it(form, function()
      assert.same(WORDS, text.words(source))
    end)
  end
end)

describe("source", function()
  it("counts lines alike whatever ends them", function()
    text.contains(text.errors "Nop\r\nNop\rNop\nBad", ":4:1:")
  end)

  it("is not guessed at where a legacy byte would change a word", function()
    text.contains(text.errors "#'\xE9'", "save the file as UTF-8")
  end)

  it("is refused when it is binary", function()
    assert.equal(
      "<text>: error: this is a binary file, not source text",
      text.errors "\127ELF\2\1\1\0\0\0\0\0\0\0\0\0"
    )
  end)
end)
