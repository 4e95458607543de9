# Figures from R's plm on the bundled data. From the repository's root:
#   Rscript tests/reference/static.R > tests/reference/static.csv
suppressMessages(library(plm))
d <- transform(read.csv("panelmue/datasets/production.csv"), y = log(output), k = log(capital), l = log(labour))
emit <- function(name, value) cat(sprintf("%s,%.14g\n", paste0(name, "_", seq_along(value)), value), sep = "")
cat(sprintf("# plm %s\nname,value\n", packageVersion("plm")))
both <- function(name, fit, v = vcov(fit), keep = names(coef(fit))) emit(name, c(coef(fit)[keep], sqrt(diag(v))[keep]))

for (shape in c("balanced", "unbalanced")) {
  p <- pdata.frame(if (shape == "balanced") subset(d, year >= 1990) else d, index = c("country", "year"))
  label <- function(...) paste(shape, ..., sep = "_")
  fits <- list(none = plm(y ~ k + l, p, model = "pooling"), entity = plm(y ~ k + l, p),
               twoway = plm(y ~ k + l, p, effect = "twoways"), between = plm(y ~ k + l, p, model = "between"))
  for (name in names(fits)) {
    both(label(name, "nonrobust"), fits[[name]])
    if (name == "between") next
    both(label(name, "cluster"), fits[[name]], vcovHC(fits[[name]], type = "sss"))
    both(label(name, "hc0"), fits[[name]], vcovHC(fits[[name]]))
    both(label(name, "scc"), fits[[name]], vcovSCC(fits[[name]]))
  }
  for (trend in c(FALSE, TRUE)) {
    terms <- if (trend) "ct" else "c"
    for (model in c("mg", "dmg", "cmg"))
      both(label(model, terms), pmg(y ~ k + l, p, model = model, trend = trend), keep = c("k", "l"))
    # Centring changes no slope or error in exact arithmetic; without it pcce rounds at 1e-7.
    centred <- p
    for (name in c("y", "k", "l")) centred[[name]] <- p[[name]] - mean(p[[name]])
    both(label("ccep", terms), pcce(y ~ k + l, centred, model = "p", trend = trend))
  }
  emit(label("dependence"), sapply(c("cd", "lm", "sclm"), function(test) pcdtest(fits$entity, test = test)$statistic))
}
