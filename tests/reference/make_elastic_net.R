# Writes elastic_net.csv: glmnet's elastic net on tied.csv, per original unit. Run it in this folder.
library(glmnet)
table <- read.csv("tied.csv")
x <- as.matrix(table[grep("^x[0-9]", names(table))])
penalties <- c(0.3, 0.1, 0.03, 0.01)
rows <- lapply(c(0.5, 0.1), function(alpha) {
  fit <- glmnet(x, cbind(time = table$time, status = table$event), family = "cox", alpha = alpha,
                lambda = penalties, thresh = 1e-16)
  data.frame(l1_ratio = alpha, penalty = penalties, t(as.matrix(coef(fit))))
})
write.csv(do.call(rbind, rows), "elastic_net.csv", row.names = FALSE)
