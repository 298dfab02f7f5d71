-- The optimised plan, line by line.
-- done_on: Blank. Fill it in where the work is done, and an export can be read as work done.
SELECT asset_kind, utility, station_id, network, branch_id, year, action, segments, age_years,
    cost_eur, crew_hours, avoided_eur, reason, driver, component, asset_group, asset_id,
    asset_key, unit, rating_kva, NULL::DATE AS done_on
FROM plan_work
WHERE policy = 'optimised'
ORDER BY year, action DESC, avoided_eur DESC, station_id IS NULL, utility, station_id, component,
    unit, network, branch_id, asset_group, asset_id
