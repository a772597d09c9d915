# Writes cohorts.csv, a synthetic pair of cohorts, and prediction_values.csv, R's predictions and
# measures on them. Run it in this folder. The committed values are from riskRegression 2022.11.28.
# Given another folder, it writes the same there for the Rotterdam and GBSG cohorts of `survival`.
suppressMessages({library(survival); library(riskRegression); library(prodlim)})
folder <- c(commandArgs(TRUE), ".")[1]

synthetic <- function(n = 460) {
  set.seed(15)
  d <- data.frame(
    part = rep(c("old", "new"), c(260, n - 260)), age = round(rnorm(n, 60, 10)),
    nodes = rpois(n, 2), grade = sample(c("I", "II", "III"), n, TRUE),
    arm = sample(c("A", "B"), n, TRUE), w = round(runif(n, 0.5, 3), 1),
    centre = sample(40, n, TRUE)
  )
  first <- rexp(n, exp(0.03 * (d$age - 60) + 0.2 * d$nodes + 0.6 * (d$grade == "III")) / 90)
  other <- rexp(n, exp(0.06 * (d$age - 60)) / 150)
  end <- runif(n, 5, 110)
  d$time <- ceiling(pmin(first, other, end))
  d$cause <- ifelse(end < pmin(first, other), 0, ifelse(first < other, 1, 2))
  d$entry <- floor(d$time * runif(n) * rbinom(n, 1, 0.4))
  d
}
real <- function() {
  old <- with(rotterdam, data.frame(
    part = "old", age, nodes, grade = c("I", "II", "III")[pmax(grade, 2)], arm = c("A", "B")[hormon + 1],
    time = ifelse(recur == 1, rtime, dtime) / 30.4375, cause = pmax(recur, death)
  ))
  new <- with(gbsg, data.frame(
    part = "new", age, nodes, grade = c("I", "II", "III")[pmax(grade, 2)], arm = c("A", "B")[hormon + 1],
    time = rfstime / 30.4375, cause = status
  ))
  transform(rbind(old, new), time = round(time, 4))
}
d <- if (folder == ".") synthetic() else real()
write.csv(d, file.path(folder, "cohorts.csv"), row.names = FALSE, quote = FALSE)
d$event <- 1 * (d$cause == 1)
old <- d[d$part == "old", ]
new <- d[d$part == "new", ]
times <- c(12, 36, 60)
values <- NULL
keep <- function(name, value) values <<- rbind(values, data.frame(name, value = as.vector(value)))
risks <- function(fit, rows) t(sapply(seq_len(nrow(rows)), function(i) {
  1 - summary(survfit(fit, rows[i, ], se.fit = FALSE), times)$surv
}))
judge <- function(name, risk, outcome, concordant, slope) {
  # A patient who is censored at a horizon is free of the event there, and Score needs them later.
  new$time <- new$time + 1e-3 * (new$cause != 1 & new$time %in% times & (name == "plain" | new$cause == 0))
  found <- Score(list(m = risk), outcome, new, times = times, cause = 1, summary = "ipa")
  auc <- found$AUC$score
  brier <- found$Brier$score
  own <- brier$model == "m"
  keep(paste(name, "auc"), c(auc$AUC, auc$se))
  keep(paste(name, "brier"), c(brier$Brier[own], brier$se[own]))
  keep(paste(name, "brier_null"), brier$Brier[!own])
  keep(paste(name, "scaled_brier"), brier$IPA[own])
  observed <- prodlim(outcome, new)
  observed <- if (name == "plain") 1 - predict(observed, times = times) else predict(observed, cause = 1, times = times)
  keep(paste(name, "observed_expected"), observed / colMeans(risk))
  keep(paste(name, "concordance"), c(concordant$concordance, sqrt(concordant$var)))
  keep(paste(name, "calibration_slope"), c(coef(slope), sqrt(vcov(slope))))
}

plain <- coxph(Surv(time, event) ~ age + nodes + grade + arm, old)
risk <- risks(plain, new)
keep("plain risk", t(risk[1:5, ]))
new$score <- predict(plain, new)
judge(
  "plain", risk, Hist(time, event) ~ 1, concordance(Surv(time, event) ~ score, new, reverse = TRUE),
  coxph(Surv(time, event) ~ score, new)
)
reference <- coxph(Surv(time, event) ~ grade + nodes, old)
later <- transform(new, time = time + 1e-3 * (cause != 1 & time %in% times))
both <- Score(list(r = risks(reference, new), m = risk), Hist(time, event) ~ 1, later, times = times, null.model = FALSE)
keep("versus auc", with(both$AUC$contrasts, c(delta.AUC, se)))
keep("versus brier", with(both$Brier$contrasts, c(delta.Brier, se)))
ranked <- concordance(plain, reference, newdata = new)
keep("versus concordance", c(-diff(coef(ranked)), sqrt(c(1, -1) %*% vcov(ranked) %*% c(1, -1))))
group <- cut(new$score, c(-Inf, quantile(predict(plain), 1:2 / 3, type = 1) + 1e-9, Inf))
groups <- coxph(Surv(time, event) ~ group, new)
keep("plain groups", c(coef(groups), sqrt(diag(vcov(groups)))))
keep("plain logrank", survdiff(Surv(time, event) ~ group, new)$pvalue)

if (folder == ".") {
  few <- new[1:5, ]
  keep("strata risk", t(risks(coxph(Surv(time, event) ~ age + nodes + grade + strata(arm), old), few)))
  keep("weights risk", t(risks(update(plain, weights = w), few)))
  both <- coxph(Surv(time, factor(cause)) ~ age + nodes + grade + arm, old, id = seq_len(260), ties = "breslow")
  keep("cause-specific risk", summary(survfit(both, few), times)$pstate[, , 2])
  expanded <- finegray(Surv(time, factor(cause)) ~ ., old)
  gray <- coxph(Surv(fgstart, fgstop, fgstatus) ~ age + nodes + grade + arm, expanded, weights = fgwt)
  risk <- risks(gray, new)
  keep("fine_gray risk", t(risk[1:5, ]))
  new$score <- predict(gray, new)
  new$id <- seq_len(nrow(new))
  judge(
    "fine_gray", risk, Hist(time, cause) ~ 1,
    concordance(Surv(ifelse(cause == 2, 1e9, time), event) ~ score, new, reverse = TRUE),
    coxph(Surv(fgstart, fgstop, fgstatus) ~ score, finegray(Surv(time, factor(cause)) ~ ., new), weights = fgwt, cluster = id)
  )
  new$score <- predict(update(plain, weights = w), new)
  sampled <- concordance(Surv(time, event) ~ score, new, weights = w, cluster = centre, reverse = TRUE)
  keep("sampled concordance", c(sampled$concordance, sqrt(sampled$var)))

  curve <- function(name, fit) {
    at <- summary(fit, times)
    keep(paste(name, "curve"), if (is.null(at$pstate)) c(1 - at$surv, at$std.err) else c(at$pstate[, 2], at$std.err[, 2]))
  }
  curve("plain", survfit(Surv(time, event) ~ 1, d))
  curve("competing", survfit(Surv(time, factor(cause)) ~ 1, d))
  curve("weights", survfit(Surv(time, event) ~ 1, d, weights = w, robust = TRUE))
  curve("cluster", survfit(Surv(time, event) ~ 1, d, cluster = centre, robust = TRUE))
  curve("entry", survfit(Surv(entry, time, event) ~ 1, d, id = seq_len(460), robust = TRUE))
}
write.csv(values, file.path(folder, "prediction_values.csv"), row.names = FALSE, quote = FALSE)
