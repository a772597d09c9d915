# Writes periods.csv, a synthetic table, and designs.csv, R's values on it. Run it in this folder.
suppressMessages({library(survival); library(glmnet); library(cmprsk)})
set.seed(13)
n <- 160
patient <- rep(seq_len(n), sample(1:3, n, TRUE))
last <- !duplicated(patient, fromLast = TRUE)
d <- data.frame(patient, x1 = round(rnorm(length(patient)), 3), x2 = round(rnorm(n), 3)[patient],
                x3 = rbinom(length(patient), 1, 0.3))
span <- ceiling(4 * rexp(nrow(d), exp(0.6 * d$x1 - 0.7 * d$x3 + 0.3 * d$x2)))
d$stop <- ave(span, patient, FUN = cumsum) + rpois(n, 1.5)[patient]
d$start <- d$stop - span
d$status <- last * sample(0:2, nrow(d), TRUE, c(0.25, 0.5, 0.25))
d$w <- round(rlnorm(n, 1, 0.6), 2)[patient]
d$centre <- patient %% 32
d$g <- sample(1:3, n, TRUE)[patient]
d$last <- as.integer(last)
write.csv(d, "periods.csv", row.names = FALSE)

one <- d[last, ]
values <- list()
keep <- function(case, quantity, value) {
  values[[length(values) + 1]] <<- data.frame(case, quantity, value = sprintf("%.12g", value))
}
exact <- coxph.control(eps = 1e-13, toler.chol = 1e-14, iter.max = 50)
for (ties in c("efron", "breslow")) for (layout in c("plain", "strata")) {
  right <- paste("~ x1 + x2 + x3", if (layout == "strata") "+ strata(g)")
  model <- function(left) as.formula(paste(left, right))
  late <- model("Surv(start, stop, status == 1)")
  usual <- model("Surv(stop, status == 1)")
  rows <- finegray(update(model("Surv(stop, factor(status))"), ~ . + patient + centre + I(g)), one, etype = "1")
  rows$g <- as.integer(rows[["I(g)"]])
  staying <- model("Surv(fgstart, fgstop, fgstatus)")
  fits <- list(
    entry = coxph(late, one, ties = ties, control = exact),
    start_stop = coxph(late, d, ties = ties, control = exact),
    weights = coxph(usual, one, weights = w, robust = TRUE, ties = ties, control = exact),
    clusters = coxph(usual, one, cluster = centre, ties = ties, control = exact),
    all = coxph(late, d, weights = w, cluster = centre, ties = ties, control = exact),
    repeated = coxph(model("Surv(start, stop, status == 1 | x2 > 1)"), d, cluster = patient,
                     ties = ties, control = exact),
    fine_gray = coxph(staying, rows, weights = fgwt, cluster = patient, ties = ties, control = exact),
    fine_gray_clusters = coxph(staying, rows, weights = fgwt, cluster = centre, ties = ties,
                               control = exact))
  for (design in names(fits)) {
    fit <- fits[[design]]
    case <- paste(design, ties, layout)
    keep(case, "estimate", coef(fit))
    keep(case, "error", sqrt(diag(fit$var)))
    keep(case, "model_error", sqrt(diag(if (is.null(fit$naive.var)) fit$var else fit$naive.var)))
    at_zero <- survfit(fit, data.frame(x1 = 0, x2 = 0, x3 = 0), se.fit = FALSE)
    keep(case, "hazard", summary(at_zero, times = c(3, 6, 12), extend = TRUE)$cumhaz)
  }
}

x <- as.matrix(one[c("x1", "x2", "x3")])
penalties <- c(0.15, 0.08, 0.02)
glmnet.control(epsnr = 1e-13, mxitnr = 500)
for (design in c("entry", "weights")) {
  y <- with(one, if (design == "entry") Surv(start, stop, status == 1) else Surv(stop, status == 1))
  weights <- if (design == "weights") one$w else rep(1, n)
  fit <- glmnet(x, y, "cox", weights, lambda = penalties, thresh = 1e-18)
  keep(design, "lasso", as.matrix(coef(fit)))
}
# With no censoring at the time of an event, crr and finegray agree.
keep("crr", "estimate", crr(one$stop + 0.5 * (one$status == 0), one$status, x, gtol = 1e-12)$coef)
curves <- survfit(Surv(start, stop, factor(status)) ~ 1, one, weights = w, id = patient)
keep("curve", "incidence", summary(curves, times = c(3, 6, 12))$pstate[, 2])
write.csv(do.call(rbind, values), "designs.csv", row.names = FALSE, quote = FALSE)
