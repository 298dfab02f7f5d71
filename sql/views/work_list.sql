-- The optimised plan, line by line.
SELECT * EXCLUDE (policy, reason_code, renewed)
FROM plan_work
WHERE policy = 'optimised'
ORDER BY year, action DESC, avoided_eur DESC, utility, station_id, network, branch_id
