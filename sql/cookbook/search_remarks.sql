-- Where have inspectors' remarks mentioned these words, in any letter case and with or without accents?
SELECT word, utility, station_id, inspected_on, remark
FROM unnest(['graffiti', 'schlüssel', 'key']) AS words(word)
LEFT JOIN inspections ON contains(strip_accents(lower(remark)), strip_accents(lower(word)))
ORDER BY word, inspected_on DESC, utility, station_id
