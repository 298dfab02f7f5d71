-- How many station failures a year follow from each utility's ages at their last inspection?
SELECT utility, count(*) AS stations, sum(rate_per_year) AS failures_per_year
FROM latest_condition JOIN failure_rates USING (age_years)
WHERE component = 'station' AND group_by = 'all' AND model = 'wupper'
GROUP BY utility
ORDER BY utility
