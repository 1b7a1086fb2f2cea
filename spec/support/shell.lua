-- Runs commands, and keeps scratch folders, for the specs.

local lfs = require "lfs"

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

-- Runs a bash command with the executable under test on PATH, and gives { out, err, status }.
function shell.run(command, folder)
  local errors = os.tmpname()
  local pipe = io.popen(
    ("cd %s && PATH=%s:$PATH bash -c %s 2>%s </dev/null"):format(
      shell.quote(folder or shell.root),
      shell.quote(shell.rever:match "(.*)/"),
      shell.quote(command),
      errors
    )
  )
  local result = { out = pipe:read "a" }
  result.status = select(3, pipe:close())
  result.err = shell.read(errors)
  os.remove(errors)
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

function Scratch:run(command)
  return shell.run(command, self.path)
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
