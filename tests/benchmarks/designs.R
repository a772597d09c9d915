# Seconds that lean R takes for one lasso path and for one bootstrap replicate. See designs.py.
suppressMessages({library(survival); library(glmnet)})
folder <- commandArgs(TRUE)[1]
read <- function(name) read.csv(file.path(folder, paste0(name, ".csv")))
x <- as.matrix(read("x")); d <- read("response"); fit <- read("fit"); penalties <- read("penalties")[[1]]
seconds <- function(work) system.time(work)[["elapsed"]]
if (is.null(d$weights)) d$weights <- 1
if (!is.null(d$competing)) {
  d$state <- factor(d$event + 2 * d$competing); d$row <- seq_len(nrow(d))
  e <- finegray(Surv(time + 0.5, state) ~ row + unit, d, etype = "1")
  x <- x[e$row, ]
  d <- data.frame(entry = e$fgstart, time = e$fgstop, event = e$fgstatus, weights = e$fgwt, unit = e$unit)
}
late <- !is.null(d$entry)
y <- if (late) Surv(d$entry, d$time, d$event) else Surv(d$time + 0.5, d$event)
path <- seconds(glmnet(x, y, "cox", d$weights, lambda = penalties))

x <- x[, fit$column + 1]
robust <- as.logical(commandArgs(TRUE)[2])
replicate_once <- function() {
  units <- max(d$unit) + 1
  w <- d$weights * tabulate(sample.int(units, units, TRUE), units)[d$unit + 1]
  kept <- w > 0
  own <- (if (late) agreg.fit else coxph.fit)(x[kept, ], y[kept], NULL, NULL, fit$start, coxph.control(),
                                             w[kept], "efron", NULL, resid = robust)
  if (robust) {  # the studentized interval needs the sandwich in every replicate
    own <- structure(c(own[names(own) != "class"], list(x = x[kept, ], y = y[kept], weights = w[kept],
                                                        terms = terms(~1))), class = "coxph")
    crossprod(rowsum(residuals(own, "dfbeta", weighted = TRUE), d$unit[kept]))
  }
}
invisible(replicate_once())
cat(path, seconds(for (r in 1:5) replicate_once()) / 5, "\n")
