-- The assets of each network as given, over all failure modes, the largest part of SAIDI first.
-- rank: 1 for the largest part of its network's SAIDI.
SELECT network,
    row_number() OVER (
        PARTITION BY network ORDER BY round(sum(saidi_min), 9) DESC, asset_kind, asset_id
    ) AS rank,
    asset_kind, asset_id, sum(saifi) AS saifi, sum(saidi_min) AS saidi_min, sum(ens_mwh) AS ens_mwh,
    sum(saifi_share) AS saifi_share, sum(saidi_share) AS saidi_share, sum(ens_share) AS ens_share
FROM weak_points
WHERE variant = 'base'
GROUP BY network, asset_kind, asset_id
ORDER BY network, rank
