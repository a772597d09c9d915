# Lean R for a treatment's effect. It prints the seconds for the estimates, and for 200 resamples.
suppressMessages({library(survival); library(glmnet)})
d <- read.csv(commandArgs(TRUE)[1])
x <- as.matrix(d[-(1:3)])
y <- Surv(d$time, d$event)
kept <- function(beta) which(as.vector(beta) != 0)
balanced <- function(rows, columns) {
  a <- d$treated[rows]
  w <- abs(a - glm.fit(cbind(1, x[rows, columns]), a, family = binomial())$fitted.values)
  fit <- coxph.fit(cbind(a), y[rows], NULL, NULL, 0, coxph.control(), w, "efron", NULL, FALSE)
  curves <- survfit(y[rows] ~ a, weights = w, se.fit = FALSE)
  c(fit$coefficients, diff(summary(curves, 60)$surv), diff(summary(curves, rmean = 60)$table[, "rmean"]))
}
estimating <- system.time({
  free <- c(0, rep(1, ncol(x)))
  outcome <- cv.glmnet(cbind(d$treated, x), y, family = "cox", penalty.factor = free)
  level <- 0.6 * sqrt(2 * log(ncol(x)))
  arm <- glmnet(x, d$treated, family = "binomial", lambda = level * sd(d$treated) / sqrt(nrow(x)))
  left <- glmnet(x, Surv(d$time, 1 - d$event), family = "cox", lambda = level * sqrt(sum(1 - d$event)) / nrow(x))
  columns <- Reduce(union, list(kept(coef(outcome, "lambda.min")[-1]), kept(arm$beta), kept(left$beta)))
  coxph(y ~ d$treated + x[, columns])
  balanced(seq_len(nrow(x)), columns)
})[3]
resampling <- system.time(replicate(20, balanced(sample(nrow(x), replace = TRUE), columns)))[3]
cat(estimating, 10 * resampling)
