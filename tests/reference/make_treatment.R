# Writes treatment.csv, a synthetic table, and treatment_values.csv. Run it in this folder.
# It needs conda-forge's MatchIt: Debian's 4.5.1 makes pairs that lie outside the caliper.
suppressMessages({library(survival); library(MatchIt)})
set.seed(26)
n <- 360
d <- data.frame(age = round(rnorm(n, 60, 10), 2), size = round(rnorm(n, 30, 8), 2),
                grade = sample(c("I", "II", "III"), n, TRUE), site = sample(c("A", "B"), n, TRUE))
d$drug <- rbinom(n, 1, plogis(-0.8 - 0.05 * (d$age - 60) + 0.9 * (d$grade == "III")))
first <- rexp(n, exp(0.03 * (d$age - 60) + 0.7 * (d$grade == "III") - 0.4 * d$drug) / 70)
ends <- cbind(runif(n, 20, 120), first, rexp(n, 1 / 200))
d$time <- ceiling(apply(ends, 1, min))
d$cause <- apply(ends, 1, which.min) - 1
write.csv(d, "treatment.csv", row.names = FALSE, quote = FALSE)

values <- NULL
keep <- function(case, quantity, value) {
  values <<- rbind(values, data.frame(case, quantity, value = sprintf("%.12g", value)))
}
exact <- coxph.control(eps = 1e-13, toler.chol = 1e-14, iter.max = 50)
model <- drug ~ age + size + grade
e <- fitted(glm(model, binomial, d, control = list(epsilon = 1e-14)))
keep("all", "propensity", e[1:20])
keep("all", "crude", coef(coxph(Surv(time, cause == 1) ~ drug, d, control = exact)))
keep("all", "adjusted", coef(coxph(Surv(time, cause == 1) ~ drug + age + size + grade, d, control = exact))[1])
matched <- matchit(model, d, link = "linear.logit", caliper = 0.2, m.order = "largest")
weights <- list(overlap = abs(d$drug - e), matching = matched$weights,
                iptw = ifelse(d$drug == 1, mean(d$drug) / e, mean(1 - d$drug) / (1 - e)))
times <- c(24, 60)
for (method in names(weights)) {
  d$w <- weights[[method]]
  d$pair <- matched$subclass
  rows <- d[d$w > 0, ]
  keep(method, "weights", if (method == "matching") which(d$w > 0) else d$w[1:20])
  means <- sapply(0:1, function(arm) with(rows[rows$drug == arm, ], weighted.mean(age, w)))
  keep(method, "balance", diff(means) / sqrt(mean(tapply(d$age, d$drug, var))))
  keep(method, "ratio", coef(coxph(Surv(time, cause == 1) ~ drug, rows, weights = w, control = exact)))
  curves <- survfit(Surv(time, cause == 1) ~ drug, rows, weights = w)
  keep(method, "risk", -diff(t(matrix(summary(curves, times)$surv, 2))))
  keep(method, "rmst", sapply(times, function(x) diff(summary(curves, rmean = x)$table[, "rmean"])))
  both <- survfit(Surv(time, factor(cause)) ~ drug, rows, weights = w)
  keep(method, "incidence", diff(t(matrix(summary(both, times)$pstate[, 2], 2))))
  lost <- function(x) diff(summary(both, rmean = x)$table[3:4, "rmean"])
  keep(method, "time lost", sapply(times, lost))
}
fit <- coxph(Surv(time, cause == 1) ~ drug, d[matched$weights > 0, ], cluster = pair, control = exact)
keep("matching", "error", sqrt(vcov(fit)))
keep("overlap", "subgroups", sapply(c("A", "B"), function(part) {
  rows <- d[d$site == part, ]
  rows$w <- abs(rows$drug - fitted(glm(model, binomial, rows, control = list(epsilon = 1e-14))))
  coef(coxph(Surv(time, cause == 1) ~ drug, rows, weights = w, control = exact))
}))
write.csv(values, "treatment_values.csv", row.names = FALSE, quote = FALSE)
