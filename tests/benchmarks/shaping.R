# mice, cv.glmnet on the stacked data sets, and pooled refits. Prints the seconds of each.
suppressMessages({ library(mice); library(glmnet); library(survival) })
data <- read.csv(commandArgs(TRUE)[1], stringsAsFactors = TRUE, na.strings = "")
m <- 20
clock <- function(work) system.time(work)[["elapsed"]]

imputing <- clock({
  data$hazard <- nelsonaalen(data, time, event)
  predictors <- make.predictorMatrix(data)
  predictors[, "time"] <- 0
  # Matching for factors too, as in BootCox. mice's default for them is slower.
  imputed <- suppressWarnings(
    mice(data, m, "pmm", predictors, maxit = 10, seed = 1, printFlag = FALSE)
  )
})
selecting <- clock({
  long <- complete(imputed, "long")
  x <- model.matrix(~ ., long[setdiff(names(data), c("time", "event", "hazard"))])[, -1]
  folds <- rep(sample(rep_len(1:10, nrow(data))), m)
  path <- cv.glmnet(x, Surv(long$time + 1e-6, long$event), family = "cox", foldid = folds)
  kept <- as.vector(coef(path, "lambda.min") != 0)
})
refitting <- clock(pool(as.mira(lapply(1:m, function(k) {
  coxph(Surv(data$time, data$event) ~ x[long$.imp == k, kept])
}))))
cat(imputing, selecting, refitting)
