-- The stations in service that have an open finding at an ageing point, the worst first.
-- rank: 1 for the highest condition index. Equal indices share a rank.
SELECT rank() OVER (ORDER BY condition_index DESC) AS rank, *
FROM latest_condition
WHERE worst_grade > 1
ORDER BY rank, worst_grade DESC, age_years DESC NULLS LAST, utility, station_id
