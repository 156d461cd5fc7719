# Rscript farrington.R COUNTS.csv WEEKS ALERTS.csv: the improved Farrington method on the last weeks of each column.
suppressMessages(library(surveillance))
given <- commandArgs(trailingOnly = TRUE)
counts <- as.matrix(read.csv(given[1], check.names = FALSE))
tested <- (nrow(counts) - as.integer(given[2]) + 1):nrow(counts)
control <- list(
  range = tested, b = 5, w = 3, noPeriods = 10, pastWeeksNotIncluded = 26, weightsThreshold = 2.58,
  pThresholdTrend = 1, thresholdMethod = "nbPlugin", alpha = 0.01, limit54 = c(0, 4)
)
found <- suppressWarnings(farringtonFlexible(sts(counts, frequency = 52), control))
write.csv(alarms(found) * 1, given[3], row.names = FALSE)
