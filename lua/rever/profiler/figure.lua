-- Draws a sweep as an SVG figure of three plots: time and space against what was varied, and against each
-- other.

local WIDTH, HEIGHT = 300, 250 -- of one plot, with its margins
local LEFT, RIGHT, TOP, BOTTOM = 62, 16, 24, 42
local TICK, MOST_MARKS, INK = 4, 100, "#1b4f8a"

---@class Axis
---@field title string
---@field low number
---@field high number
---@field step number between its ticks

---@alias Point { x: integer, y: integer, label?: string }

local ENTITIES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;" }

---@param text string
---@return string
local function escaped(text)
  return (text:gsub("%c", " "):gsub("[&<>]", ENTITIES))
end

---An axis with about five ticks, at whole multiples of 1, 2 or 5 times a power of ten.
---@param title string
---@param points Point[]
---@param field "x"|"y"
---@param is_from_zero boolean
---@return Axis
local function axis_for(title, points, field, is_from_zero)
  local low, high = is_from_zero and 0 or math.huge, -math.huge
  for _, point in ipairs(points) do
    low, high = math.min(low, point[field]), math.max(high, point[field])
  end
  local step, power = 1, 1
  while (high - low) / step > 6 do
    step = step == power and 2 * power or step == 2 * power and 5 * power or 10 * power
    power = step == 10 * power and step or power
  end
  low, high = low // step * step, -(-high // step) * step
  return { title = title, low = low, high = high > low and high or low + step, step = step }
end

local UNITS =
  { { 1e12, "trillions" }, { 1e9, "billions" }, { 1e6, "millions" }, { 1e3, "thousands" } }

---@param axis Axis
---@return number unit in which its ticks are written
---@return string title that names the unit
local function unit_of(axis)
  local largest = math.max(-axis.low, axis.high)
  for _, unit in ipairs(largest >= 10000 and UNITS or {}) do
    if largest >= unit[1] and axis.step >= unit[1] / 100 then
      return unit[1], ("%s (%s)"):format(axis.title, unit[2])
    end
  end
  return 1, axis.title
end

---@class Plot
---@field write fun(format: string, ...) one line
---@field x Axis
---@field y Axis
local Plot = {}
Plot.__index = Plot

---@param value number
---@return number
function Plot:across(value)
  return LEFT + (value - self.x.low) / (self.x.high - self.x.low) * (WIDTH - LEFT - RIGHT)
end

---@param value number
---@return number
function Plot:down(value)
  return HEIGHT
    - BOTTOM
    - (value - self.y.low) / (self.y.high - self.y.low) * (HEIGHT - TOP - BOTTOM)
end

function Plot:axes()
  local write, x, y, base = self.write, self.x, self.y, HEIGHT - BOTTOM
  local x_unit, x_title = unit_of(x)
  local y_unit, y_title = unit_of(y)
  for value = y.low, y.high, y.step do
    local at = self:down(value)
    write('<path d="M%d %.1fH%d" stroke="#ddd"/>', LEFT, at, WIDTH - RIGHT)
    write('<text x="%d" y="%.1f" text-anchor="end">%.10g</text>', LEFT - 6, at + 4, value / y_unit)
  end
  for value = x.low, x.high, x.step do
    local at = self:across(value)
    write('<path d="M%.1f %dv%d" stroke="black"/>', at, base, TICK)
    write('<text x="%.1f" y="%d" text-anchor="middle">%.10g</text>', at, base + 17, value / x_unit)
  end
  write('<path d="M%d %dV%dH%d" fill="none" stroke="black"/>', LEFT, TOP, base, WIDTH - RIGHT)
  local title = '<text transform="translate(%d %d) rotate(%d)" text-anchor="middle">%s</text>'
  write(title, (LEFT + WIDTH - RIGHT) // 2, HEIGHT - 8, 0, escaped(x_title))
  write(title, 18, (TOP + base) // 2, -90, escaped(y_title))
end

---@param points Point[]
function Plot:curve(points)
  local corners = {}
  for i, point in ipairs(points) do
    corners[i] = ("%.1f,%.1f"):format(self:across(point.x), self:down(point.y))
  end
  local line = '<polyline points="%s" fill="none" stroke="%s" stroke-width="1.2"/>'
  self.write(line, table.concat(corners, " "), INK)
  for _, point in ipairs(points) do
    local x, y = self:across(point.x), self:down(point.y)
    if #points <= MOST_MARKS then
      self.write('<circle cx="%.1f" cy="%.1f" r="2.2" fill="%s"/>', x, y, INK)
    end
    if point.label then
      local is_right = x > (LEFT + WIDTH) / 2
      local text = '<text x="%.1f" y="%.1f" text-anchor="%s" font-size="10">%s</text>'
      self.write(
        text,
        x + (is_right and 2 or 5),
        y - 7,
        is_right and "end" or "start",
        escaped(point.label)
      )
    end
  end
end

---@param name string of what was varied
---@param rows SweepRow[] at least one, all with figures
---@param write Write
return function(name, rows, write)
  local function line(format, ...)
    write(format:format(...), "\n")
  end
  local titles = { value = name, steps = "steps", peak_words = "peak words" }
  local plots = { { "value", "steps" }, { "value", "peak_words" }, { "peak_words", "steps" } }
  local sorted = table.move(rows, 1, #rows, 1, {})
  table.sort(sorted, function(a, b)
    return a.value < b.value
  end)
  local size =
    '<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %d %d" role="img"'
  line(size, #plots * WIDTH, HEIGHT, #plots * WIDTH, HEIGHT)
  line ' font-family="Helvetica, Arial, sans-serif" font-size="12">'
  line("<title>Steps and peak words for each value of %s</title>", escaped(name))
  line '<rect width="100%%" height="100%%" fill="white"/>'
  for number, fields in ipairs(plots) do
    local points, is_trade_off = {}, fields[1] ~= "value"
    for i, row in ipairs(sorted) do
      local is_labelled = is_trade_off and (i == 1 or i == #sorted)
      local label = is_labelled and ("%s = %d"):format(name, row.value) or nil
      points[i] = { x = row[fields[1]], y = row[fields[2]], label = label }
    end
    local plot = setmetatable({ write = line }, Plot)
    plot.x = axis_for(titles[fields[1]], points, "x", false)
    plot.y = axis_for(titles[fields[2]], points, "y", true)
    line('<g transform="translate(%d 0)">', (number - 1) * WIDTH)
    line('<text x="4" y="14">(%s)</text>', ("abc"):sub(number, number))
    plot:axes()
    plot:curve(points)
    line "</g>"
  end
  line "</svg>"
end
