"""The works that the methods paragraph cites."""

REFERENCES = {
    "cox": "Cox DR. Regression models and life-tables. J R Stat Soc Series B. 1972;34:187–220.",
    "efron": "Efron B. The efficiency of Cox's likelihood function for censored data. "
    "J Am Stat Assoc. 1977;72:557–565.",
    "breslow": "Breslow N. Covariance analysis of censored survival data. "
    "Biometrics. 1974;30:89–99.",
    "lasso": "Tibshirani R. The lasso method for variable selection in the Cox model. "
    "Stat Med. 1997;16:385–395.",
    "group": "Yuan M, Lin Y. Model selection and estimation in regression with grouped variables. "
    "J R Stat Soc Series B. 2006;68:49–67.",
    "elastic_net": "Simon N, Friedman J, Hastie T, Tibshirani R. Regularization paths for Cox's "
    "proportional hazards model via coordinate descent. J Stat Softw. 2011;39(5):1–13.",
    "fine_gray": "Fine JP, Gray RJ. A proportional hazards model for the subdistribution of a "
    "competing risk. J Am Stat Assoc. 1999;94:496–509.",
    "robust": "Lin DY, Wei LJ. The robust inference for the Cox proportional hazards model. "
    "J Am Stat Assoc. 1989;84:1074–1078.",
    "folds": "Verweij PJM, van Houwelingen HC. Cross-validation in survival analysis. "
    "Stat Med. 1993;12:2305–2314.",
    "spline": "Durrleman S, Simon R. Flexible regression models with cubic splines. "
    "Stat Med. 1989;8:551–561.",
    "chained": "van Buuren S, Groothuis-Oudshoorn K. mice: multivariate imputation by chained "
    "equations in R. J Stat Softw. 2011;45(3):1–67.",
    "hazard": "White IR, Royston P. Imputing missing covariate values for the Cox model. "
    "Stat Med. 2009;28:1982–1998.",
    "rubin": "Rubin DB. Multiple Imputation for Nonresponse in Surveys. New York: Wiley; 1987.",
    "schoenfeld": "Grambsch PM, Therneau TM. Proportional hazards tests and diagnostics based on "
    "weighted residuals. Biometrika. 1994;81:515–526.",
    "fdr": "Benjamini Y, Hochberg Y. Controlling the false discovery rate: a practical and "
    "powerful approach to multiple testing. J R Stat Soc Series B. 1995;57:289–300.",
    "tripod": "Collins GS, Moons KGM, Dhiman P, et al. TRIPOD+AI statement: updated guidance for "
    "reporting clinical prediction models that use regression or machine learning methods. "
    "BMJ. 2024;385:e078378.",
    "confounders": "Van Lancker K, Dukes O, Vansteelandt S. Ensuring valid inference for Cox "
    "hazard ratios after variable selection. Biometrics. 2023;79:3096–3110.",
    "overlap": "Li F, Morgan KL, Zaslavsky AM. Balancing covariates via propensity score "
    "weighting. J Am Stat Assoc. 2018;113:390–400.",
    "iptw": "Robins JM, Hernán MA, Brumback B. Marginal structural models and causal inference in "
    "epidemiology. Epidemiology. 2000;11:550–560.",
    "matching": "Austin PC. Optimal caliper widths for propensity-score matching when estimating "
    "differences in means and differences in proportions in observational studies. "
    "Pharm Stat. 2011;10:150–161.",
    "estimated_weights": "Lunceford JK, Davidian M. Stratification and weighting via the "
    "propensity score in estimation of causal treatment effects: a comparative study. "
    "Stat Med. 2004;23:2937–2960.",
    "e_value": "VanderWeele TJ, Ding P. Sensitivity analysis in observational research: "
    "introducing the E-value. Ann Intern Med. 2017;167:268–274.",
    "harrell": "Harrell FE, Califf RM, Pryor DB, Lee KL, Rosati RA. Evaluating the yield of "
    "medical tests. JAMA. 1982;247:2543–2546.",
    "brier": "Graf E, Schmoor C, Sauerbrei W, Schumacher M. Assessment and comparison of "
    "prognostic classification schemes for survival data. Stat Med. 1999;18:2529–2545.",
    "decision": "Vickers AJ, Elkin EB. Decision curve analysis: a novel method for evaluating "
    "prediction models. Med Decis Making. 2006;26:565–574.",
}


class Citations(dict[str, str]):
    """Numbers each reference when it is first cited."""

    def __missing__(self, reference: str) -> str:
        return self.setdefault(reference, f"[{len(self) + 1}]") if reference else ""
