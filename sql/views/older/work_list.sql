-- The optimised plan, line by line.
-- done_on: Blank. Fill it in where the work is done, and an export can be read as work done.
SELECT * EXCLUDE (policy, reason_code, renewed), NULL::DATE AS done_on
FROM plan_work
WHERE policy = 'optimised'
ORDER BY year, action DESC, avoided_eur DESC, utility, station_id, network, branch_id
