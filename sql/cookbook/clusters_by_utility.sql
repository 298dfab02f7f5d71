-- How many of each utility's stations are green, yellow and red?
SELECT utility,
    count(*) FILTER (cluster = 'green') AS green,
    count(*) FILTER (cluster = 'yellow') AS yellow,
    count(*) FILTER (cluster = 'red') AS red
FROM latest_condition
GROUP BY utility
ORDER BY utility
