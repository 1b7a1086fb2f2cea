-- Runs commands, and keeps scratch folders, for the specs.

local lfs = require "lfs"

local OUT_OF_TIME = 125

local shell = {
  root = lfs.currentdir(),
  rever = os.getenv "REVER" or lfs.currentdir() .. "/build/rever",
}

function shell.quote(word)
  return "'" .. word:gsub("'", [['\'']]) .. "'"
end

function shell.read(path)
  local file <close> = assert(io.open(path, "rb"))
  return file:read "a"
end

function shell.write(path, bytes)
  local file <close> = assert(io.open(path, "wb"))
  assert(file:write(bytes))
end

-- The files under a folder whose names match a `find` pattern, sorted.
function shell.find(folder, pattern)
  local pipe <close> = io.popen(("find %s -type f -name '%s' | sort"):format(folder, pattern))
  local paths = {}
  for path in pipe:lines() do
    paths[#paths + 1] = path
  end
  assert(#paths > 0, "no " .. pattern .. " under " .. folder)
  return paths
end

-- The start of a command line whose rest is bounded, in time and in the size of each file that it
-- writes, and gets every signal in its default state. See bounded.c.
function shell.bounded(seconds)
  local program = shell.root .. "/build/bounded"
  assert(lfs.attributes(program), "build/bounded is missing; tools/build makes it")
  return ("%s %d 64"):format(shell.quote(program), seconds or 120)
end

local function take(path)
  local bytes = shell.read(path)
  os.remove(path)
  return bytes
end

-- Runs a bash command with the executable under test on PATH, and gives { out, err, status }.
-- It is an error if that takes over so many seconds, or two minutes.
function shell.run(command, folder, seconds)
  local out, err = os.tmpname(), os.tmpname()
  local _, _, status = os.execute(
    ("cd %s && PATH=%s:$PATH %s bash -c %s >>%s 2>>%s </dev/null"):format(
      shell.quote(folder or shell.root),
      shell.quote(shell.rever:match "(.*)/"),
      shell.bounded(seconds),
      shell.quote(command),
      out,
      err
    )
  )
  local result = { status = status, out = take(out), err = take(err) }
  assert(status ~= OUT_OF_TIME, "out of time: " .. command)
  return result
end

local Scratch = {}
Scratch.__index = Scratch

function Scratch:__close()
  os.execute("rm -rf " .. shell.quote(self.path))
end

function Scratch:write(name, bytes)
  os.execute("mkdir -p " .. shell.quote((self.path .. "/" .. name):match "(.*)/"))
  shell.write(self.path .. "/" .. name, bytes)
end

function Scratch:read(name)
  return shell.read(self.path .. "/" .. name)
end

function Scratch:run(command, seconds)
  return shell.run(command, self.path, seconds)
end

-- A temporary folder with the given files and a link to examples/. Hold it in a <close> variable.
function shell.scratch(files)
  local scratch = setmetatable({ path = os.tmpname() }, Scratch)
  assert(os.remove(scratch.path) and lfs.mkdir(scratch.path))
  assert(lfs.link(shell.root .. "/examples", scratch.path .. "/examples", true))
  for name, bytes in pairs(files or {}) do
    scratch:write(name, bytes)
  end
  return scratch
end

-- Runs one command in a scratch folder.
function shell.with(files, command)
  local scratch <close> = shell.scratch(files)
  return scratch:run(command)
end

return shell
