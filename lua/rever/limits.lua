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
  probe_depth = 1000,
  macro_depth = 1000,
  block_depth = 200,
  reading_depth = 4000,
  expansions = 1 << 20,
  expanded_lines = 1 << 22,
  expanded_bytes = 128 << 20,
  expanded_line_bytes = 1 << 16,
  page_steps = 100000,
  page_steps_asked = 2000000,
  lua_seconds = 10,
  lua_bytes = 1 << 30,
}
