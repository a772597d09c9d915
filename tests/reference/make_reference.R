# Writes the synthetic samples and R's values on them. Run in this folder: Rscript make_reference.R
suppressMessages({library(survival); library(glmnet)})
set.seed(20240611)

make_data <- function(n, tied) {
  z <- matrix(rnorm(n * 8), n) %*% chol(0.5^abs(outer(1:8, 1:8, "-")))
  x <- cbind(z[, 1] * 12 + 60, z[, 2:5], z[, 6] > 0.8, z[, 7] > -0.5, z[, 8] > 0)
  x <- round(x, 3)
  colnames(x) <- paste0("x", 1:8)
  stratum <- sample(0:2, n, TRUE)
  eta <- 0.05 * (x[, 1] - 60) - 0.5 * x[, 3] + 0.2 * x[, 4] + 0.7 * x[, 6]
  failure <- rexp(n, exp(eta) * (1 + stratum / 2))
  censoring <- rexp(n, 0.5 * exp(0.5 * x[, 3]))
  time <- pmin(failure, censoring, 2.5)
  time <- if (tied) ceiling(time * 8) else round(time + runif(n) * 1e-3, 8)
  data.frame(time, event = as.integer(failure <= pmin(censoring, 2.5)), stratum,
             fold = sample(rep(0:4, length.out = n)), x)
}

records <- list()
keep <- function(case, quantity, values) {
  records[[length(records) + 1]] <<- data.frame(case, quantity, value = sprintf("%.12g", values))
}
exact <- coxph.control(eps = 1e-12, toler.chol = 1e-13, iter.max = 100, timefix = FALSE)

# The paper's algorithm as a plain loop, sharing nothing with BootCox but its description.
bootstrap <- function(d, x, censoring_model, replicates = 10000) {
  fit <- coxph(Surv(d$time, d$event) ~ x, control = exact)
  risk <- exp(drop(x %*% coef(fit)))
  grid <- sort(unique(d$time[d$event == 1]))
  hazard <- cumsum(sapply(grid, function(t) sum(d$event[d$time == t]) / sum(risk[d$time >= t])))
  group <- if (censoring_model == "km") rep(0, nrow(d)) else d$stratum
  curves <- lapply(split(d, group), function(part) {
    curve <- survfit(Surv(part$time - 1e-9 * part$event, 1 - part$event) ~ 1, timefix = FALSE)
    jump <- curve$n.event > 0
    list(time = c(curve$time[jump], max(part$time)), mass = -diff(c(1, curve$surv[jump], 0)))
  })
  draws <- replicate(replicates, {
    failure <- c(grid, Inf)[findInterval(rexp(nrow(d)) / risk, hazard, left.open = TRUE) + 1]
    end <- unsplit(Map(function(curve, rows) {
      curve$time[sample.int(length(curve$time), length(rows), TRUE, curve$mass)]
    }, curves, split(seq_len(nrow(d)), group)), group)
    again <- coxph.fit(x, Surv(pmin(failure, end), failure <= end), NULL, NULL, coef(fit), exact,
                       NULL, "efron", NULL, resid = FALSE)
    c(again$coefficients, sqrt(diag(again$var)))
  })
  beta <- t(draws[seq_len(ncol(x)), ])
  pivot <- sweep(beta, 2, coef(fit)) / t(draws[-seq_len(ncol(x)), ])
  error <- sqrt(diag(vcov(fit)))
  list(
    boot_percentile = t(apply(beta, 2, quantile, c(0.05, 0.95))),
    boot_wald = coef(fit) + outer(apply(beta, 2, sd), qnorm(c(0.05, 0.95))),
    boot_studentized = coef(fit) - t(apply(pivot, 2, quantile, c(0.95, 0.05))) * error
  )
}

for (case in c("untied", "tied")) {
  d <- make_data(200, case == "tied")
  write.csv(d, paste0(case, ".csv"), row.names = FALSE, quote = FALSE)
  x <- as.matrix(d[, paste0("x", 1:8)])
  y <- Surv(d$time, d$event)

  for (ties in c("efron", "breslow")) for (layout in c("plain", "strata")) {
    stratum <- if (layout == "strata") d$stratum else rep(0, nrow(d))
    fit <- coxph(y ~ x + strata(stratum), ties = ties, control = exact)
    name <- function(quantity) paste(ties, layout, quantity, sep = "_")
    keep(case, name("coefficients"), coef(fit))
    keep(case, name("errors"), sqrt(diag(vcov(fit))))
    keep(case, name("loglik"), fit$loglik[2])
    keep(case, name("schoenfeld_squares"), colSums(residuals(fit, "schoenfeld")^2))
    # The Breslow hazard at this fit's coefficients and the covariates' means.
    eta <- drop(scale(x, scale = FALSE) %*% coef(fit))
    at <- coxph(y ~ eta + strata(stratum), ties = "breslow", init = 1, iter.max = 0, timefix = FALSE)
    curve <- survfit(at, newdata = data.frame(eta = 0))
    keep(case, name("hazard"), curve$cumhaz[curve$n.event > 0])
  }

  top <- glmnet(x, y, family = "cox")$lambda[1]
  grid <- top * 1e-4^(0:99 / 99)
  keep(case, "lambda_max", top)
  cv <- cv.glmnet(x, y, family = "cox", lambda = grid, foldid = d$fold + 1, thresh = 1e-16)
  keep(case, "path", as.matrix(cv$glmnet.fit$beta))
  keep(case, "cv_mean", cv$cvm)
  keep(case, "cv_error", cv$cvsd)
  keep(case, "cv_choices", c(cv$lambda.min, cv$lambda.1se))
  # glmnet rescales penalty factors to sum to the number of columns.
  forced <- glmnet(x, y, family = "cox", penalty.factor = c(1, 0, rep(1, 6)),
                   lambda = 0.05 * 7 / 8, thresh = 1e-16)
  keep(case, "forced_x2_at_0.05", as.matrix(forced$beta))

  beta <- as.matrix(cv$glmnet.fit$beta)[, 15]
  step <- coxph(y ~ x, ties = "breslow", init = beta, iter.max = 0, timefix = FALSE)
  keep(case, "debiased_penalty", grid[15])
  keep(case, "debiased", beta + vcov(step) %*% colSums(residuals(step, "score")))
  keep(case, "debiased_errors", sqrt(diag(vcov(step))))

  for (model in c("km", "stratified")) {
    limits <- bootstrap(d, x[, c(1, 3, 6)], model)
    for (method in names(limits)) keep(case, paste(model, method, sep = "_"), limits[[method]])
  }
}
write.csv(do.call(rbind, records), "values.csv", row.names = FALSE, quote = FALSE)
cat(R.version.string, "survival", format(packageVersion("survival")),
    "glmnet", format(packageVersion("glmnet")), "\n", file = "versions.txt")
