-- A counted loop:  times N ... end_times.  N is at least 1, and RC is 0 before and after.
-- The counter waits on the stack while the body runs, so loops nest.

return function(asm)
  asm:block("times", "end_times", function(_, args, body)
    local last = asm:expr(args[1] or asm:error "times needs a count") - 1
    local again = asm:pair { conditional = "land" }
    local exit = asm:pair { conditional = "depart" }

    asm:assert(last:ge(0), "times needs a count of at least 1")
    again:land() -- the counter, in RC, is 0 only on entry
    asm:emit("Swap RA,RC", "Push RA", "Swap RA,RC")
    body()
    asm:emit("Swap RA,RC", "Pop RA", "Inc RA", "Sub RA,#" .. last, "Swap RA,RC")
    exit:depart() -- RC is 1 in the last round, and not above 0 before
    asm:emit("Swap RA,RC", "Add RA,#" .. last, "Swap RA,RC")
    again:depart()
    exit:land()
    asm:emit("Swap RA,RC", "Dec RA", "Swap RA,RC")
  end)
end
