-- Every stated limit that the Lua side enforces. docs/limits.md lists them for users.

return {
  default_memory = 1 << 20,
  default_history = 1 << 26,
  program_words = 1 << 24,
  file_bytes = 64 << 20,
  file_lines = (1 << 24) - 1,
  errors = 50,
  expression_depth = 200,
  expression_size = 20000,
}
