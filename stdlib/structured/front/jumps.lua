-- Finds the jumps in plain code: the halves of pairs, and hand-written jumps whose offsets match.
--
-- To read an offset, the words get provisional addresses. Those are right within a stretch of plain
-- instructions and words, and far apart between stretches, whose distance is not known yet.

local jumps = {}

local FAR = 1 << 20
local SIZES = { instruction = 1, word = 1, halt = 1, label = 0, constant = 0, probe = 0, frame = 0 }

---@class Jump
---@field departure integer the index of a step
---@field landing integer
---@field always_departs boolean control does not fall through the departure
---@field only_lands boolean control does not fall through the landing

---@param scope StructuredScope
---@param node Value
---@param labels table<string, integer>
---@param here integer
---@return integer? offset nil unless it is a sum of numbers, constants and those labels
local function offset_of(scope, node, labels, here)
  if node.op == "$" then
    return here
  elseif node.op ~= "+" and node.op ~= "-" then
    return node.op == "name" and labels[node.name] or scope.asm:try(node)
  end
  local left = offset_of(scope, node.left, labels, here)
  if not node.right then
    return left and -left
  end
  local right = offset_of(scope, node.right, labels, here)
  return left and right and (node.op == "+" and left + right or left - right)
end

---@param steps FlowStep[]
---@return integer[] addresses by step
---@return table<string, integer> labels
local function provisional_addresses(steps)
  local addresses, labels, address = {}, {}, 0
  for index, step in ipairs(steps) do
    local item = step.item or {}
    addresses[index], address = address, address + (SIZES[item.kind] or FAR)
    if item.kind == "label" then
      labels[item.name] = address
    end
  end
  return addresses, labels
end

---A jump at S with the offset d goes to S + DIP + d. It matches one there that brings DIP back to 1 or 2.
---@param scope StructuredScope
---@param steps FlowStep[]
---@param list Jump[] gets them
local function add_hand_written(scope, steps, list)
  local addresses, labels = provisional_addresses(steps)
  local halves, half_at, pending = {}, {}, nil
  for index, step in ipairs(steps) do
    local item = step.item or {}
    local mnemonic = item.kind == "instruction" and scope.asm:describe(item.opcode).mnemonic
    if mnemonic == "Jmp dNx" or mnemonic == "CJmp dNx" then
      pending =
        { index = index, address = addresses[index], is_conditional = mnemonic ~= "Jmp dNx" }
    elseif pending and item.kind == "word" then
      pending.offset = offset_of(scope, item.value, labels, addresses[index])
      halves[#halves + 1], half_at[pending.address], pending = pending, pending, nil
    elseif SIZES[item.kind] ~= 0 then
      pending = nil
    end
  end
  local function landing_for(half, stride)
    local other = half_at[half.address + stride + half.offset]
    local after = other and other ~= half and other.offset and stride + half.offset + other.offset
    return (after == 1 or after == 2) and other
  end
  for _, half in ipairs(halves) do
    local other = half.offset and (landing_for(half, 2) or landing_for(half, 1))
    if other then
      list[#list + 1] = {
        departure = half.index,
        landing = other.index,
        always_departs = not half.is_conditional,
        only_lands = not other.is_conditional,
      }
    end
  end
end

---@param scope StructuredScope
---@param steps FlowStep[]
---@return Jump[] jumps with both halves among the steps
function jumps.find(scope, steps)
  local list, index_of = {}, {}
  for index, step in ipairs(steps) do
    if step.item and step.item.kind == "half" then
      index_of[step.item.name] = index
    end
  end
  for index, step in ipairs(steps) do
    local item = step.item
    local landing = item
      and item.kind == "half"
      and item.role == "depart"
      and index_of[item.other.name]
    if landing then
      list[#list + 1] = {
        departure = index,
        landing = landing,
        always_departs = not item.conditional,
        only_lands = not steps[landing].item.conditional,
      }
    end
  end
  add_hand_written(scope, steps, list)
  return list
end

return jumps
