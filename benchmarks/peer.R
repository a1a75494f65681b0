# Time one piece of work in R's goffda. Usage: Rscript peer.R angles|test|fit FILE.csv. Prints seconds.
arguments <- commandArgs(trailingOnly = TRUE)
suppressMessages({library(goffda); library(glmnet)})
values <- as.matrix(read.csv(arguments[2], header = FALSE))
curves <- function(rows) fda.usc::fdata(values[rows, ], argvals = seq(0, 1, length.out = ncol(values)))
x <- curves(-nrow(values))
y <- curves(-1)
seconds <- function(work) system.time(work)[["elapsed"]]
cat(switch(arguments[1],
  angles = seconds(Adot(values)),
  test = seconds(flm_test(x, y, B = 1000, est_method = "fpcr_l1s", thre_p = 0.995, thre_q = 0.995,
                          verbose = FALSE, plot_dens = FALSE, plot_proc = FALSE, save_fit_flm = FALSE,
                          save_boot_stats = FALSE)),
  fit = seconds(flm_est(x, y, est_method = "fpcr_l1s", thre_p = 0.995, thre_q = 0.995, cv_1se = FALSE))
))
