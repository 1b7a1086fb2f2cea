-- The checker's rules for jumps, calls and returns.
--
-- Where one offset of a pair is wrong, the other still says what was meant. So the checker names
-- the fix, and goes on as if it had been made.

local Words = require "rever.checker.words"

local jumps = {}

local LONGEST_CHAIN = 8

---@param walk Walk
---@param address integer of the instruction whose immediate is wrong
---@param kind string
---@param message string
---@param fix string
local function wrong_offset(walk, address, kind, message, fix)
  walk:report(address + 1, kind, ("%s; this immediate should be %s"):format(message, fix), fix)
end

---@param walk Walk
---@param call { site: integer, caller?: table }
---@param procedure table
---@param ret integer
local function return_to(walk, call, procedure, ret)
  local words, site = walk.words, call.site
  local dip = words:immediate(ret) - (procedure.entry - site)
  local landing = ret + dip
  if not (words:is_jump(landing) and dip + words:immediate(landing) == 2) then
    landing = site + 2
    walk:derail(ret, 1)
    if words:immediate(ret) ~= procedure.entry - ret + 2 then
      wrong_offset(
        walk,
        ret,
        "return",
        "this Ret does not return to its caller",
        words:offset(procedure.entry, ret, 2)
      )
    elseif not words:is_jump(landing) then
      return walk:report(
        site,
        "return",
        "this call needs a second 'Jmp dNx' after it, for the return to land on"
      )
    else
      wrong_offset(
        walk,
        landing,
        "return",
        "the return does not restore the stride",
        words:offset(ret, site, 0)
      )
    end
  end
  walk:pass(landing, dip)
  walk:go(landing + 2, 2, call.caller, landing)
end

---@param walk Walk
local function call(walk, site, entry, caller)
  local procedure, record = walk.procedures[entry], { site = site, caller = caller }
  walk:pass(entry, entry - site)
  if not procedure then
    procedure = { entry = entry, calls = {}, rets = {} }
    walk.procedures[entry] = procedure
    walk:go(entry + 1, 1, procedure, entry)
  end
  table.insert(procedure.calls, record)
  for _, ret in ipairs(procedure.rets) do
    return_to(walk, record, procedure, ret)
  end
end

---@param walk Walk
---@param address integer
---@param dip integer
---@param procedure? table
function jumps.ret(walk, address, dip, procedure)
  if not procedure then
    return walk:fail(address, dip, "return", "control reaches this Ret without a call")
  elseif dip ~= 1 then
    return walk:fail(
      address,
      dip,
      "return",
      ("Ret needs DIP = 1, and here it is %d; a 'Dec DIP' is missing"):format(dip)
    )
  end
  table.insert(procedure.rets, address)
  for _, record in ipairs(procedure.calls) do
    return_to(walk, record, procedure, address)
  end
end

---Follow a jump if it comes down, perhaps by way of other jumps that send it on.
---@return boolean followed
local function follow(walk, from, dip, procedure)
  local words, hops = walk.words, {}
  local to = from + dip
  while #hops < LONGEST_CHAIN and words:is_jump(to) do
    hops[#hops + 1] = { to, dip }
    from, dip = to, dip + words:immediate(to)
    to = from + dip
    if dip == 2 or #hops == 1 and math.abs(dip - 2) <= 2 then
      break
    end
  end
  local is_call = words:is(to, Words.SUBR) and not hops[1]
  if not is_call and not (hops[1] and dip == 2) then
    return false
  end
  for _, hop in ipairs(hops) do
    walk:pass(hop[1], hop[2])
  end
  if is_call then
    call(walk, from, to, procedure)
  else
    walk:go(to, 2, procedure, from)
  end
  return true
end

---@param words Words
---@param from integer
---@param target integer
---@return integer? entry the Subr that a jump just misses, if it has the shape of a call
local function missed_call(words, from, target)
  for _, miss in ipairs { 1, -1, 2, -2, 3, -3, 4, -4 } do
    if words:is_jump(from + 2) and words:is(target + miss, Words.SUBR) then
      return target + miss
    end
  end
end

---Explain a jump that does not come down, unless it is really a landing.
---@return boolean is_landing
local function explain(walk, from, stride, procedure)
  local words = walk.words
  local target, source = from + stride + words:immediate(from), from + words:immediate(from) - 2
  local meant = words.landing_of[from]
    or not words.is_landing[from]
      and (words.claimant[from] ~= from and words.claimant[from] or missed_call(words, from, target))
  if meant then
    local cause = words.landing_of[from] and ("with DIP = %d here, "):format(stride) or ""
    wrong_offset(
      walk,
      from,
      "landing",
      cause .. "this jump misses its landing",
      words:offset(meant, from, -stride)
    )
    if words:is(meant, Words.SUBR) then
      call(walk, from, meant, procedure)
    else
      walk:go(meant + 2, 2, procedure, meant)
    end
  elseif not words.is_landing[from] and words:is_loose(target) and target ~= from then
    walk:pass(target, target - from)
    walk:derail(target, target - from)
    wrong_offset(
      walk,
      target,
      "stride",
      "this landing does not restore the stride",
      words:offset(from, target, 2)
    )
    walk:go(target + 2, 2, procedure, target)
    return false
  elseif words.is_landing[from] or words.aimed_at[from] or words:is_loose(source) then
    return true
  else
    walk:report(
      from,
      "landing",
      ("this jump has no landing: it goes to address %d, %s"):format(
        target,
        words:written(target) and ("which holds '%s'"):format(words:written(target))
          or "where there is no instruction"
      )
    )
  end
  return false
end

---Control has walked to a Jmp or CJmp.
---@param walk Walk
---@param address integer
---@param stride integer
---@param procedure? table
function jumps.visit(walk, address, stride, procedure)
  local taken, untaken = walk.words:strides(address, stride)
  if not follow(walk, address, taken, procedure) then
    -- A jump to DIP = 2 needs no landing, unless one is waiting for it.
    if taken == 2 and (walk.words.claimant[address] or address) == address then
      walk:go(address + 2, 2, procedure, address)
    elseif explain(walk, address, stride, procedure) and taken == untaken then
      walk:fail(
        address,
        stride,
        "fall",
        "control falls into this landing, which always acts; where it may, land on 'CJmp dNx'",
        "CJmp dNx"
      )
    end
  end
  if taken ~= untaken and untaken then
    walk:advance(address, untaken, procedure)
  end
end

return jumps
