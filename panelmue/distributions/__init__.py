"""The finite-sample law and the bias of the pooled autoregressive estimator."""

from panelmue.distributions.functions import ar_bias, ar_cdf, ar_quantile

__all__ = ["ar_bias", "ar_cdf", "ar_quantile"]
