# Runs pracma for regenerate.py. Each line read is a function, two settings and the levels; one line answers it.
library(pracma)
cat(sprintf("R %s, pracma %s\n", getRversion(), packageVersion("pracma")))
for (line in readLines("stdin")) {
  words <- strsplit(line, " ")[[1]]
  numbers <- as.numeric(words[-1])
  half_window <- numbers[1]
  levels <- numbers[-(1:2)]
  if (words[1] == "hampel") {
    found <- hampel(levels, half_window, t0 = numbers[2])
    stopifnot(all(which(found$y != levels) == found$ind))
    answer <- rbind(found$ind, found$y[found$ind])
  } else {
    answer <- savgol(hampel(levels, half_window)$y, 2 * half_window + 1, forder = 4, dorder = numbers[2])
  }
  cat(sprintf("%.7f", answer), "\n")
}
