-- Claims with far too many paths to follow one by one. Each has the arguments of `rever prove`.

local FOLDER = "tools/benchmarks/programs/claims/"

---@type { title: string, arguments: string }[]
return {
  {
    title = "counting and reversing 32 bits",
    arguments = FOLDER .. "bits.rvr --any x --clean count,reversed",
  },
  { title = "bubble sort of 8", arguments = FOLDER .. "sort.rvr --any a" },
  {
    title = "a search of 20 on a stack",
    arguments = ("%ssearch.ja --set items=0%s --any items --any key --clean found"):format(
      FOLDER,
      (",0"):rep(19)
    ),
  },
  {
    title = "bubble sort of 8, with its garbage on a stack, and its uncall",
    arguments = FOLDER .. "sort.ja --any a --clean sorted",
  },
  {
    title = "a function and its reversible twin",
    arguments = FOLDER .. "twins.rvr --any a --clean by_function,by_hand",
  },
}
