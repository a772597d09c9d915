# Writes description_values.csv from cohorts.csv. Run it in this folder.
suppressMessages(library(survival))
d <- read.csv("cohorts.csv", stringsAsFactors = TRUE)
d$event <- 1 * (d$cause == 1)
d$any <- 1 * (d$cause > 0)
times <- c(12, 36, 60)
values <- NULL
keep <- function(name, value) values <<- rbind(values, data.frame(name, value = as.vector(value)))

curves <- function(name, fit) {
  at <- summary(fit, times)
  keep(paste(name, "survival"), c(at$surv, at$upper, at$lower))
  keep(paste(name, "medians"), summary(fit)$table[, c("median", "0.95LCL", "0.95UCL")])
}
d$id <- seq_len(nrow(d))
plain <- survfit(Surv(time, any) ~ grade, d, conf.type = "log-log")
curves("plain", plain)
curves("entry", survfit(Surv(entry, time, any) ~ grade, d, conf.type = "log-log", id = id, robust = TRUE))
curves("weights", survfit(Surv(time, any) ~ grade, d, conf.type = "log-log", weights = w, robust = TRUE))
keep("logrank", survdiff(Surv(time, any) ~ grade, d)$pvalue)
keep("follow-up", quantile(survfit(Surv(time, 1 - any) ~ grade, d), conf.int = FALSE))
keep("incidence", summary(survfit(Surv(time, factor(cause)) ~ grade, d), times)$pstate[, 2])

alone <- function(name, fit) {
  fits <- lapply(c("age", "nodes", "grade"), fit)
  keep(paste(name, "alone"), do.call(rbind, lapply(fits, function(x) cbind(coef(x), confint(x)))))
  keep(paste(name, "tests"), sapply(fits, function(x) {
    pchisq(drop(coef(x) %*% solve(vcov(x), coef(x))), length(coef(x)), lower.tail = FALSE)
  }))
}
alone("plain", function(x) coxph(reformulate(x, "Surv(time, any)"), d))
alone("entry", function(x) coxph(reformulate(x, "Surv(entry, time, any)"), d))
alone("strata", function(x) coxph(reformulate(c(x, "strata(arm)"), "Surv(time, any)"), d))
alone("weights", function(x) coxph(reformulate(x, "Surv(time, any)"), d, weights = w, robust = TRUE))
write.csv(values, "description_values.csv", row.names = FALSE, quote = FALSE)
