-- Images: a program, with or without a saved state, as a file. docs/images.md gives the format.
--
-- An image stores a program's fields as they are. Whoever changes one of them, other than by adding an
-- optional key, must raise the version, and add a step to migrations.lua.

local core = require "rever.core"

local image = {}

local MAGIC, VERSION = "\x89RVI\r\n\x1a\n", 2
local HEADER, CHECKSUM = "<c8I4i8", "<I4"

---@param bytes string
---@return boolean whether they are meant to be an image, whole or not
function image.recognise(bytes)
  return bytes:sub(1, 4) == MAGIC:sub(1, 4)
end

---Frames share the entries for their variables, so an image lists those once, as `bindings`.
---@param data table a program's fields
local function pack_frames(data)
  local frames, bindings, number_of = {}, {}, {}
  local function number(entry)
    if entry and not number_of[entry] then
      local packed =
        { name = entry.name, role = entry.role, value = entry.value, outer = number(entry.outer) }
      bindings[#bindings + 1], number_of[entry] = packed, #bindings + 1
    end
    return number_of[entry]
  end
  for i, frame in ipairs(data.frames) do
    frames[i] = {}
    for field, content in pairs(frame) do
      frames[i][field] = content
    end
    frames[i].variables, frames[i].locals = {}, number(frame.locals)
    for j, entry in ipairs(frame.variables) do
      frames[i].variables[j] = number(entry)
    end
  end
  data.frames, data.bindings = frames, bindings
end

---A number that leads nowhere becomes a string, which the check of the program then refuses.
---@param data table
local function unpack_frames(data)
  local bindings = data.bindings
  local function entry(number)
    return number and (bindings[number] or "a wrong number")
  end
  for _, binding in ipairs(bindings or {}) do
    binding.outer = entry(binding.outer)
  end
  for _, frame in ipairs(bindings and data.frames or {}) do
    frame.locals = entry(frame.locals)
    for i, number in ipairs(frame.variables) do
      frame.variables[i] = entry(number)
    end
  end
  data.bindings = nil
end

---@param program Program
---@param write Write
function image.write(program, write)
  local data = require("rever.program.integrity").data(program)
  pack_frames(data)
  local body = require("rever.text.cbor").encode(data)
  local header = HEADER:pack(MAGIC, VERSION, #body)
  write(header, body, CHECKSUM:pack(core.crc32(body, core.crc32(header))))
end

local BAD_CHECKSUM = "the image is corrupt: its checksum does not match"

image.HEADER_BYTES = HEADER:packsize()

---@param bytes string a file's first HEADER_BYTES, or more
---@param size integer of the whole file
---@return string? cause if that cannot be an image that we read
function image.fault_in_header(bytes, size)
  local room = size - HEADER:packsize() - CHECKSUM:packsize()
  if bytes:sub(1, #MAGIC) ~= MAGIC:sub(1, #bytes) then
    return image.recognise(bytes)
        and "the image is corrupt: its first bytes have changed; was it copied as text?"
      or "this is not a ReveR image, or its first bytes are corrupt"
  elseif room < 0 then
    return ("the image is truncated: it has only %d bytes"):format(size)
  end
  local _, version, length = HEADER:unpack(bytes)
  if version > VERSION then
    local message =
      "the image has format version %d, and ReveR %s reads up to %d; it needs a newer ReveR"
    return message:format(version, core.VERSION, VERSION)
  elseif length > room then
    return ("the image is truncated: its content has %d bytes of %d"):format(room, length)
  elseif version < 1 or length < room then
    return BAD_CHECKSUM
  end
end

---@param bytes string
---@return Program? program
---@return string? cause
function image.decode(bytes)
  local cause, last = image.fault_in_header(bytes, #bytes), #bytes - CHECKSUM:packsize()
  if cause or core.crc32(bytes, 0, last) ~= CHECKSUM:unpack(bytes, last + 1) then
    return nil, cause or BAD_CHECKSUM
  end
  local _, version, _, first = HEADER:unpack(bytes)
  local program, position = require("rever.text.cbor").decode(bytes, first, last)
  local fault = position and ("byte %d cannot be read"):format(position - 1)
  -- These trip over data that is no program, and the check below then says what is wrong.
  pcall(function()
    for old = version, VERSION - 1 do
      require("rever.program.migrations")[old](program)
    end
    unpack_frames(program)
  end)
  fault = fault or require("rever.program.integrity").fault_in(program)
  if fault then
    return nil, "the image is corrupt: " .. fault
  end
  return program
end

return image
