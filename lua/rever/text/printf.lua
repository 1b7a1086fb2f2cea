-- Shows a word by one of the conversions of C's printf.

local printf = {}

printf.WANTED = "%d, %u or %x, perhaps with a width as in %08x; or %c, %f or %e"

---@param format any
---@return boolean
function printf.is_format(format)
  return type(format) == "string"
    and (format:find "^%%[duxcfe]$" or format:find "^%%0?[1-9]%d?[dux]$") ~= nil
end

---@param format string
---@param word integer signed
---@return string
function printf.word(format, word)
  local conversion, bits = format:sub(-1), word & 0xFFFFFFFF
  if conversion == "d" then
    return format:format(word)
  elseif conversion == "c" then
    return string.char(bits & 0xFF)
  elseif conversion == "f" or conversion == "e" then
    return format:format((string.unpack("<f", string.pack("<I4", bits))))
  end
  return format:gsub("u", "d"):format(bits)
end

return printf
