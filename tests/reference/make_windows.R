# Writes windows.csv: limits, landmarks and periods on periods.csv. Run it in this folder.
suppressMessages(library(survival))
all <- read.csv("periods.csv")
all$died <- as.integer(all$status == 1)
exact <- coxph.control(eps = 1e-13, toler.chol = 1e-14, iter.max = 50)
values <- list()
for (ties in c("efron", "breslow")) for (layout in c("plain", "strata", "entry", "rows")) {
  d <- if (layout == "rows") all else all[all$last == 1, ]
  if (layout %in% c("plain", "strata")) d$start <- 0
  rest <- if (layout == "plain") "" else "+ strata(g)"
  cut <- function(rows, at) survSplit(Surv(start, stop, died) ~ ., rows, cut = at, episode = "part")
  keep <- function(what, terms, rows) {
    formula <- as.formula(paste("Surv(start, stop, died) ~", terms, rest))
    fit <- coxph(formula, rows, ties = ties, control = exact)
    found <- list(estimate = coef(fit), error = sqrt(diag(vcov(fit))), events = fit$nevent)
    if (grepl("periods", what)) {
      steps <- diff(diag(length(coef(fit)))[which(startsWith(names(coef(fit)), "I(x1")), ])
      change <- steps %*% coef(fit)
      chi <- t(change) %*% solve(steps %*% vcov(fit) %*% t(steps), change)
      found$change <- pchisq(chi[1], nrow(steps), lower.tail = FALSE)
    }
    for (quantity in names(found)) values[[length(values) + 1]] <<- data.frame(
      case = paste(what, ties, layout), quantity, value = sprintf("%.12g", found[[quantity]]))
  }
  plain <- "x1 + x2 + x3"
  keep("limit", plain, subset(cut(d, 12), part == 1))
  keep("landmark", plain, subset(cut(d, 5), part == 2))
  keep("periods", paste("I(x1 * (stop <= 6)) + I(x1 * (stop > 6 & stop <= 12)) + I(x1 * (stop > 12))",
                        "+ x2 + I(x3 * (stop <= 9)) + I(x3 * (stop > 9))"), cut(d, c(6, 9, 12)))
  keep("window and periods", "I(x1 * (part == 2)) + I(x1 * (part == 3)) + x2 + x3",
       subset(cut(d, c(3, 9, 20)), part %in% 2:3))
}
write.csv(do.call(rbind, values), "windows.csv", row.names = FALSE, quote = FALSE)
