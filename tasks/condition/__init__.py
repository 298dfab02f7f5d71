"""The condition of assets: grades and findings, lab tests, ageing lines and Markov models."""
