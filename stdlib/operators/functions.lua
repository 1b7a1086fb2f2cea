-- The operators that are written as functions, and the variants of operators for other types than
-- the signed word. No text can spell a name that has a space in it.

local types = require "rever.stdlib.types"

local MIN = types.MIN

local function powers()
  return require "rever.stdlib.operators.powers"
end

---@param add fun(name: string, compute: function?, options: table)
local function define_conversions(add)
  for name, type in pairs(types.integers) do
    local lowest, highest = types.range(type)
    add(name, function(a)
      if type == types.bool then
        return a ~= 0 and 1 or 0
      end
      return types.wrap(type, a)
    end, {
      arity = 1,
      converts = type,
      means = function(apply, a)
        if type.bits == 32 then
          return a
        elseif type == types.bool then
          return apply("!=", a, 0)
        end
        return apply("+", apply("&", apply("-", a, lowest), highest - lowest), lowest)
      end,
    })
  end
end

---Any count is taken modulo the width.
---@param add fun(name: string, compute: function?, options: table)
---@param name "rotl"|"rotr"
local function define_rotations(add, name)
  local function leftward(apply, count, bits)
    return apply("once", apply("&", name == "rotl" and count or apply("-", count), bits - 1))
  end
  local variants = {}
  for _, type in ipairs { types.i8, types.i16, types.u8, types.u16 } do
    variants[type] = name .. " " .. type.name
    add(variants[type], nil, {
      means = function(apply, a, b)
        local count = leftward(apply, b, type.bits)
        local bits = type.is_signed and apply("once", apply("&", a, (1 << type.bits) - 1)) or a
        local twice = apply("*", bits, (1 << type.bits) + 1)
        return apply(type.name, apply(">>>", twice, apply("-", type.bits, count)))
      end,
    })
  end
  add(name, nil, {
    keeps_type = true,
    variants = variants,
    add_constant = function(out, z, sign, a, count)
      local left = (name == "rotl" and count or -count) & 31
      out:apply(require("rever.stdlib.operators.routines").get("rotate_by", left), z, sign, a)
    end,
    means = function(apply, a, b)
      local count = leftward(apply, b, 32)
      local high = apply(">>>", apply(">>>", a, 1), apply("-", 31, count))
      return apply("+", apply("<<", a, count), high)
    end,
  })
end

---Half the dividend is not negative, so the signed division gives all but the quotient's last bit.
local function unsigned_quotient(apply, a, b)
  local even = apply("once", apply("?:", apply(">", b, 0), apply("/", apply(">>>", a, 1), b), 0))
  local rest = apply("-", a, apply("*", apply("*", even, b), 2))
  return apply("+", apply("*", even, 2), apply("unsigned >=", rest, b))
end

---@param add fun(name: string, compute: function?, options: table)
---@param binary table<string, Operator>
local function define_unsigned(add, binary)
  for _, symbol in ipairs { "<", "<=", ">", ">=" } do
    add("unsigned " .. symbol, nil, {
      means = function(apply, a, b)
        return apply(symbol, apply("+", a, MIN), apply("+", b, MIN))
      end,
    })
  end
  add("unsigned /", nil, { fault = binary["/"].fault, means = unsigned_quotient })
  add("unsigned %", nil, {
    fault = binary["%"].fault,
    means = function(apply, a, b)
      return apply("-", a, apply("*", unsigned_quotient(apply, a, b), b))
    end,
  })
end

---@param add fun(name: string, compute: function?, options: table)
local function define_extremes(add)
  for name, symbol in pairs { min = "<", max = ">" } do
    local function means_with(comparison)
      return function(apply, a, b)
        return apply("?:", apply(comparison, a, b), a, b)
      end
    end
    add("unsigned " .. name, nil, { means = means_with("unsigned " .. symbol) })
    add(name, math[name], {
      yields = true,
      variants = { [types.u32] = "unsigned " .. name },
      means = means_with(symbol),
    })
  end
  add("abs", math.abs, {
    arity = 1,
    yields = true,
    variants = { [types.u32] = "u32" },
    means = function(apply, a)
      return apply("?:", apply(">", a, 0), a, apply("-", a))
    end,
  })
end

local NEGATIVE_EXPONENT = {
  unless = function(apply, exponent)
    return apply(">=", exponent, 0)
  end,
  text = function(exponent)
    return { "the exponent ", exponent, " is negative" }
  end,
  summary = "the exponent is negative",
}

---@param base integer|number a float shows whether the result is too large
---@param exponent integer
---@return integer|number
local function power(base, exponent)
  local result = 1
  while exponent > 0 do
    result = exponent & 1 == 1 and result * base or result
    base, exponent = base * base, exponent >> 1
  end
  return result
end

---About a * b / 2^31: each bit of |a| adds a shifted |b|. It is negated if either is negative.
---@param a integer
---@param b integer
---@return integer
local function fixed_product(a, b)
  a, b = types.wrap(types.word, a), types.wrap(types.word, b)
  local sum = 0
  for shift = 1, 31 do
    sum = sum + (math.abs(a) >> 31 - shift & 1) * (math.abs(b) >> shift)
  end
  return (a < 0 or b < 0) and -sum or sum
end

---@param add fun(name: string, compute: function?, options: table)
---@param binary table<string, Operator>
return function(add, binary)
  define_conversions(add)
  define_rotations(add, "rotl")
  define_rotations(add, "rotr")
  define_unsigned(add, binary)
  define_extremes(add)

  add("pow", power, {
    fault = NEGATIVE_EXPONENT,
    grows = true,
    follows_left = true,
    add = function(...)
      return powers().add(...)
    end,
  })
  add("fixmul", fixed_product, {
    add = function(out, z, sign, a, b)
      out:apply(require("rever.stdlib.operators.routines").get "fixed_product", z, sign, a, b)
    end,
  })

  -- Of an odd word, modulo 2^32. It is its own inverse in three bits, and each round doubles those.
  add("inverse of", nil, {
    arity = 1,
    means = function(apply, k)
      local inverse = k
      for _ = 1, 4 do
        inverse = apply("once", apply("*", inverse, apply("-", 2, apply("*", k, inverse))))
      end
      return inverse
    end,
  })
end
