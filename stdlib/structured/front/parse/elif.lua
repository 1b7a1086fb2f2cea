-- `elif`, which is an `if` of its own after `else`. Its line leaves a mark in the first part of the
-- block, and the block is cut up at the marks when it closes.

local statements = require "rever.stdlib.structured.forms.statements"

local elif = {}

---@alias Branch { test: Value, place: Place, items: table[], places: Place[] }

---@param test Value
---@param place Place
---@param body table captured code
---@return Branch[]
local function branches_of(test, place, body)
  local branches = { { test = test, place = place, items = {}, places = {} } }
  for item, item_place in body:items() do
    local last = branches[#branches]
    if item.kind == statements.KIND and item.form == "elif" then
      table.insert(branches, { test = item.value, place = item_place, items = {}, places = {} })
    else
      table.insert(last.items, item)
      table.insert(last.places, item_place)
    end
  end
  return branches
end

---@param asm table
---@param branch Branch
---@param ending table
---@return table code
local function code_of(asm, branch, ending)
  local code = asm:capture(function()
    for i, item in ipairs(branch.items) do
      asm:at(branch.places[i], function()
        asm:emit(item)
      end)
    end
  end)
  code.ending = ending
  return code
end

---A local without a `delocal` ends at the next `elif`, so that mark and all after it are laid down outside.
---@param asm table
---@param body table captured code
---@param build_local fun(body: table)
function elif.end_local(asm, body, build_local)
  local branches = branches_of(asm:expr(0), asm:place(), body)
  build_local(
    code_of(asm, branches[1], branches[2] and { place = branches[2].place } or body.ending)
  )
  for i = 2, #branches do
    local place = branches[i].place
    asm:at(place, function()
      asm:emit(
        statements.item({ form = "elif", value = branches[i].test }, place),
        code_of(asm, branches[i], body.ending)
      )
    end)
  end
end

---@param asm table
---@param build table
---@param test Value
---@param body table captured code, up to `else`
---@param other? table
---@param assertions Value[]|false none, or one for each test; false after `end`
---@return integer count of the marks that it took
function elif.split(asm, build, test, body, other, assertions)
  local branches, ending = branches_of(test, asm:place(), body), (other or body).ending
  if assertions and assertions[1] and #assertions ~= #branches then
    local message = "'fi' takes one assertion for each test, which is %d here, or none"
    asm:error(message:format(#branches), ending.place)
  elseif #branches > 200 then
    asm:error "an 'if' has at most 200 tests"
  end
  for i = #branches, 1, -1 do
    local branch = branches[i]
    local code = code_of(asm, branch, ending)
    other = asm:capture(function()
      asm:at(branch.place, function()
        if assertions then
          build:if_(branch.test, code, other, assertions[i])
        else
          build:branch(branch.test, code, other)
        end
      end)
    end)
    other.ending = ending
  end
  asm:emit(other)
  return #branches - 1
end

return elif
