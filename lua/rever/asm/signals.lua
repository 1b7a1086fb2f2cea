-- The errors that the assembler raises to give something up, once the cause has been recorded.

return {
  ---Gives up the assembly.
  ABORT = setmetatable({}, { __metatable = "abort" }),
  ---Gives up one statement.
  SKIP = setmetatable({}, { __metatable = "skip" }),
}
