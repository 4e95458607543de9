# Figures from R's systemfit on plm's Grunfeld data. From the repository's root:
#   Rscript tests/reference/sur.R > tests/reference/sur.csv
suppressMessages({library(plm); library(systemfit)})
data("Grunfeld", package = "plm")
emit <- function(name, value) cat(sprintf("%s,%.14g\n", paste0(name, "_", seq_along(value)), value), sep = "")
cat(sprintf("# systemfit %s\nname,value\n", packageVersion("systemfit")))

slopes <- function(values) {
  values <- values[!grepl("Intercept", names(values))]
  values[order(as.integer(sub("^X?([0-9]+).*", "\\1", names(values))))]
}
for (case in list(list("ols", "OLS", 1, 10), list("sur", "SUR", 1, 10), list("iterated", "SUR", 5000, 5))) {
  # With all ten firms the likelihood is unbounded, and the iteration ends in a singular matrix.
  firms <- pdata.frame(subset(Grunfeld, firm <= case[[4]]), index = c("firm", "year"))
  fit <- systemfit(inv ~ value + capital, method = case[[2]], data = firms, maxiter = case[[3]], tol = 1e-13)
  emit(case[[1]], slopes(coef(fit)))
  emit(paste0(case[[1]], "_se"), slopes(sqrt(diag(vcov(fit)))))
}
