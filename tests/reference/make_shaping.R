# Writes shaping.csv, a synthetic table; imputed.csv, mice's imputations of it with some values
# removed; and shaping_values.csv, R's results on both. Run it in this folder.
# The committed values are from mice 3.15.0 and mitml 0.4.4.
suppressMessages({library(survival); library(splines); library(mice)})
set.seed(14)
n <- 180
d <- data.frame(age = round(rnorm(n, 60, 10)), crp = round(rlnorm(n), 2) + 0.01, bmi = round(rnorm(n, 26, 4), 1),
                size = round(rgamma(n, 3, 0.1)), grade = sample(c("I", "II", "III", "IV"), n, TRUE),
                therapy = sample(c("A", "B"), n, TRUE))
risk <- with(d, exp(0.04 * (age - 60) + 0.3 * log2(crp) + 0.03 * (bmi - 26)^2 - 0.8 * (therapy == "B") * (grade > "II")))
failure <- rexp(n, risk / 30); end <- rexp(n, 1 / 60)
d$time <- ceiling(pmin(failure, end)); d$event <- as.integer(failure <= end)
write.csv(d, "shaping.csv", row.names = FALSE)

values <- list()
keep <- function(case, quantity, value) {
  values[[length(values) + 1]] <<- data.frame(case, quantity, value = sprintf("%.12g", value))
}
exact <- coxph.control(eps = 1e-13, toler.chol = 1e-14, iter.max = 50)
cox <- function(right, data = d) coxph(as.formula(paste("Surv(time, event) ~", right)), data, control = exact)
sums <- function(case, fit, weights = diag(length(coef(fit)))) {
  keep(case, "estimate", weights %*% coef(fit))
  keep(case, "error", sqrt(diag(weights %*% vcov(fit) %*% t(weights))))
}
wald <- function(fit, at) pchisq(coef(fit)[at] %*% solve(vcov(fit)[at, at], coef(fit)[at]), length(at), lower.tail = FALSE)

sums("transforms", cox("I(age / 10) + log2(crp) + log2(bmi + 1) + cut(size, c(-Inf, 20, 50, Inf), right = FALSE) + factor(pmin(as.integer(factor(grade)), 3))"))
sums("above", cox("cut(size, c(-Inf, 20, 50, Inf))"))

basis <- ns(d$bmi, knots = c(24, 28), Boundary.knots = c(20, 33))
fit <- cox("age + basis")
against <- function(x) cbind(0, sweep(predict(basis, x), 2, predict(basis, 25)))
sums("spline points", fit, against(c(20, 28, 33)))
sums("spline tails", fit, against(c(12, 22.5, 45)))
keep("spline", "overall", wald(fit, 2:4))
keep("spline", "nonlinear", wald(cox("age + Hmisc::rcspline.eval(bmi, c(20, 24, 28, 33), inclx = TRUE)"), 3:4))

fit <- cox("age + grade + therapy + therapy:grade")
sums("factors", fit); keep("factors", "interaction", wald(fit, 6:8))
sums("subgroups", cox("age + grade + grade:therapy"), diag(8)[5:8, ])
sums("numbers", cox("age + log2(crp) + age:log2(crp)"))
sums("centred", cox("I((age - 60) / 10) * therapy"))

gappy <- d[c("age", "bmi", "grade", "time", "event")]; gappy$grade <- factor(gappy$grade)
gappy$age[runif(n) < 0.3] <- NA; gappy$grade[runif(n) < 0.2] <- NA
imputed <- mice(gappy, m = 4, printFlag = FALSE)
write.csv(complete(imputed, "long")[c(".imp", "age", "grade")], "imputed.csv", row.names = FALSE)
fits <- with(imputed, coxph(Surv(time, event) ~ age + bmi + grade, control = exact))
pooled <- pool(fits)
for (quantity in c("estimate", "t", "df", "fmi")) keep("pool", quantity, pooled$pooled[[quantity]])
limits <- summary(pooled, conf.int = TRUE, conf.level = 0.9)
keep("pool", "lower", limits[["5 %"]]); keep("pool", "p", limits$p.value)
q <- sapply(fits$analyses, coef); u <- simplify2array(lapply(fits$analyses, vcov))
keep("pool", "grade", mitml::testConstraints(qhat = q, uhat = u, constraints = rownames(q)[3:5])$test[, "P(>F)"])
write.csv(do.call(rbind, values), "shaping_values.csv", row.names = FALSE, quote = FALSE)
