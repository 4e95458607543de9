# Figures from R's plm on the bundled data. From the repository's root:
#   Rscript tests/reference/dynamic.R > tests/reference/dynamic.csv
suppressMessages(library(plm))
d <- read.csv("panelmue/datasets/production.csv")
d <- transform(d, y = log(output / labour), k = log(capital / labour))
whole <- pdata.frame(d, index = c("country", "year"))
short <- pdata.frame(subset(d, year >= 1987 & year <= 1995), index = c("country", "year"))
emit <- function(name, value) cat(sprintf("%s,%.14g\n", paste0(name, "_", seq_along(value)), value), sep = "")
cat(sprintf("# plm %s\nname,value\n", packageVersion("plm")))

emit("cd", pcdtest(diff(whole$y), test = "cd")$statistic)
for (case in list(list("all", y ~ lag(y, 1) | lag(y, 2:99)),
                  list("capped", y ~ lag(y, 1) | lag(y, 2:3)),
                  list("exog", y ~ lag(y, 1) + k | lag(y, 2:4)))) {
  fit <- suppressWarnings(pgmm(case[[2]], data = short, effect = "individual", model = "onestep"))
  emit(paste0("gmm_", case[[1]]), coef(fit))
  emit(paste0("gmm_", case[[1]], "_se"), sqrt(diag(vcovHC(fit))))
}
