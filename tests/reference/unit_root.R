# Figures from R's plm on the bundled data. From the repository's root:
#   Rscript tests/reference/unit_root.R > tests/reference/unit_root_plm.csv
suppressMessages(library(plm))
rates <- pdata.frame(read.csv("panelmue/datasets/real_exchange_rates.csv"), index = c("country", "year"))
output <- pdata.frame(transform(read.csv("panelmue/datasets/production.csv"), y = log(output)),
                      index = c("country", "year"))
emit <- function(name, value) cat(sprintf("%s,%.14g\n", paste0(name, "_", seq_along(value)), value), sep = "")
cat(sprintf("# plm %s\nname,value\n", packageVersion("plm")))

for (trend in c("n", "c", "ct")) {
  exo <- c(n = "none", c = "intercept", ct = "trend")[[trend]]
  run <- function(x, test, ...) purtest(x, test = test, exo = exo, ...)
  value <- function(...) run(...)$statistic$statistic
  emit(paste0("llc_", trend), c(value(rates$q, "levinlin", lags = 2),
                                value(rates$q, "levinlin", lags = "AIC", pmax = 4)))
  emit(paste0("fisher_", trend), sapply(c("madwu", "Pm", "invnormal", "logit"), function(test)
    value(rates$q, test, lags = 1, dfcor = TRUE, p.approx = "MacKinnon1994")))
  if (trend == "n") next
  for (case in list(list("rates", rates$q), list("output", output$y))) {
    fit <- run(case[[2]], "ips", lags = "SIC", pmax = 3, dfcor = TRUE)
    emit(paste0("ips_", case[[1]], "_", trend),
         c(mean(sapply(fit$idres, `[[`, "trho")), fit$statistic$statistic))
  }
  emit(paste0("hadri_", trend), c(value(rates$q, "hadri", Hcons = TRUE),
                                  value(rates$q, "hadri", Hcons = FALSE, dfcor = TRUE)))
  type <- c(c = "drift", ct = "trend")[[trend]]
  emit(paste0("cips_", trend), sapply(c(FALSE, TRUE), function(cut)
    suppressWarnings(cipstest(rates$q, lags = 2, type = type, truncated = cut))$statistic))
}
emit("ips_table", c(plm:::adj.ips.wtbar[1:5, c("15", "25", "50", "100"), , ]))
