# Writes rms_points.json: a logistic model fitted to made-up data, and the points that rms gives it.
# Run it in this folder with: Rscript rms_points.R
suppressMessages(library(rms))
set.seed(1915)
n <- 4000
age <- runif(n, 20, 85)
pressure <- runif(n, 90, 200)
cholesterol <- runif(n, 120, 320)
sex <- factor(sample(c("female", "male"), n, TRUE))
stage <- factor(sample(c("I", "II", "III"), n, TRUE))
odds <- -3 + 0.0009 * (pressure - 128)^2 + 0.03 * (age - 50) + c(0, 1.1, 0.5)[stage] +
  ifelse(sex == "male", 0.5 + 0.011 * (cholesterol - 200), 0.003 * (cholesterol - 200))
event <- runif(n) < plogis(odds)
knots <- c(100, 125, 155, 190)
spread <- datadist(age, pressure, cholesterol, sex, stage)
options(datadist = "spread")
fit <- lrm(event ~ age + rcs(pressure, knots) + stage + sex * cholesterol)
chart <- nomogram(fit, age = seq(20, 85, 5), pressure = seq(90, 200, 1), cholesterol = seq(120, 320, 20))

listed <- function(values) paste0("[", paste(values, collapse = ", "), "]")
quoted <- function(text) paste0('"', trimws(text), '"')
rows <- character()
for (name in setdiff(names(chart), c("total.points", "lp"))) {
  values <- chart[[name]][[1]]
  values <- if (is.numeric(values)) values else quoted(values)
  rows <- c(rows, sprintf('    %s: {"values": %s, "points": %s}', quoted(name), listed(values),
                          listed(round(chart[[name]]$points, 3))))
}
coefficients <- sprintf("%s: %.10g", quoted(names(coef(fit))), coef(fit))
writeLines(c("{", sprintf('  "rms": "%s",', packageVersion("rms")),
             sprintf('  "knots": %s,', listed(knots)),
             sprintf('  "coefficients": {%s},', paste(coefficients, collapse = ", ")),
             '  "rows": {', paste(rows, collapse = ",\n"), "  }", "}"), "rms_points.json")
