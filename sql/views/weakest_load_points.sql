-- The loads of each network as given, the longest time without supply first.
-- rank: 1 for the longest time without supply in its network.
-- saidi_share: This load's share of its network's SAIDI, 0 to 1.
-- ens_mwh: Energy not supplied to this load. [MWh/year]
SELECT network,
    rank() OVER (PARTITION BY network ORDER BY round(unavailability_h, 9) DESC) AS rank,
    load_id, customers, interruptions_per_year, unavailability_h,
    customers * unavailability_h
        / nullif(sum(customers * unavailability_h) OVER (PARTITION BY network), 0) AS saidi_share,
    ens_mwh
FROM load_reliability JOIN network_loads USING (network, load_id)
WHERE variant = 'base' AND method = 'analytic'
ORDER BY round(unavailability_h, 9) DESC, customers DESC, network, load_id
