"""The example data sets by name. Free of heavy imports, so that `list` answers at once."""

EXAMPLES = {
    "world": "embedded: COVID-19 in 187 countries, January to July 2020, with 20 covariates; "
    "by default the 40 countries of Lee, Lei and Mallick to 14 May",
    "lee2020": "download: the data of Lee, Lei and Mallick (2020), 40 countries and 45 covariates",
}
