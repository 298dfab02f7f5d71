-- The optimised plan, line by line.
-- asset_kind: The kind of asset: station, cable, group or breaker.
-- utility: The asset's utility; null if its network or group names none.
-- component: The component that is renewed alone; null for work on a whole asset.
-- done_on: Blank. Fill it in where the work is done, and an export can be read as work done.
SELECT * EXCLUDE (policy, reason_code, renewed), NULL::DATE AS done_on
FROM (
    FROM plan_work
    UNION ALL BY NAME SELECT *, 'station' AS asset_kind FROM plan_component_work
    UNION ALL BY NAME FROM plan_group_work
)
WHERE policy = 'optimised'
ORDER BY year, action DESC, avoided_eur DESC, station_id IS NULL, utility, station_id, component,
    network, branch_id, asset_group, asset_id
